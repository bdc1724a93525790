//! The options for reading a file, with a preview of the result.

use std::path::{Path, PathBuf};

use egui::{ComboBox, DragValue, Grid, Label, TextEdit, Ui};
use sightline_visibility::unstable::formats::{
    Field, FileError, HeightUnit, ReadOptions, Reading, Report, read_scene,
};
use sightline_visibility::unstable::scene::{Certainty, UpAxis};
use sightline_visibility::{Object, Scene};

use super::thumbnail::{self, Thumbnail};
use crate::output::words::{self, UNITS, counted, grouped};
use crate::session::worker::{Poll, Worker};
use crate::tokens;
use crate::ui::context::waker;
use crate::ui::widgets::surfaces::pending;

/// In bytes. A larger file is previewed only on request, since reading cannot be cancelled.
const MAX_AUTO_PREVIEW_BYTES: u64 = 64 << 20;

#[derive(Default)]
pub struct ImportOptions {
    worker: Option<Worker<(PathBuf, ReadOptions), Result<Preview, FileError>>>,
    /// The last successful reading of this file. Its fields and layers stay on offer while a wrong
    /// option makes reading fail.
    reading: Option<(PathBuf, Reading)>,
    /// The coordinate system, as typed.
    system: Option<String>,
    previews_large_files: bool,
}

struct Preview {
    path: PathBuf,
    thumbnail: Thumbnail,
    report: Report,
    facts: Vec<String>,
}

impl ImportOptions {
    pub fn is_busy(&self) -> bool {
        self.worker.as_ref().is_some_and(|worker| worker.waiting().is_some())
    }

    pub fn show(&mut self, ui: &mut Ui, path: &Path, options: &mut ReadOptions) {
        self.reading.take_if(|(of, _)| of != path);
        Grid::new("reading").num_columns(2).spacing([12.0, 6.0]).show(ui, |ui| {
            self.system(ui, options);
            let reading = self.reading.as_ref().map(|(_, reading)| reading);
            let preview = self.worker.as_ref().and_then(|worker| worker.latest()?.as_ref().ok());
            if preview
                .is_none_or(|preview| preview.path != path || preview.report.reading.is_some())
            {
                heights(ui, options, reading.map_or(&[], |reading| &reading.fields));
            }
            reading.into_iter().for_each(|reading| layer(ui, options, &reading.layers));
            if reading.is_none() {
                meshes(ui, options);
            }
        });
        ui.separator();
        match path.metadata().ok().filter(|file| file.is_file()) {
            None => self.worker = None,
            Some(file) if file.len() > MAX_AUTO_PREVIEW_BYTES && !self.previews_large_files => {
                self.previews_large_files =
                    ui.button(format!("Preview this file ({} MB)", file.len() >> 20)).clicked();
            }
            Some(_) => self.preview(ui, path, options),
        }
    }

    fn system(&mut self, ui: &mut Ui, options: &mut ReadOptions) {
        let label = ui.label("Coordinate system");
        let text = self
            .system
            .get_or_insert_with(|| options.crs.map(|crs| crs.to_string()).unwrap_or_default());
        ui.horizontal(|ui| {
            ui.add(TextEdit::singleline(text).hint_text("as the file says").desired_width(130.0))
                .labelled_by(label.id);
            options.crs = text.parse().ok();
            let hint = "\"local\" for metres, or a code such as EPSG:25832";
            match options.crs {
                None if !text.trim().is_empty() => {
                    ui.colored_label(ui.visuals().warn_fg_color, format!("Unknown. Type {hint}"))
                }
                _ => ui.weak(hint),
            }
        });
        ui.end_row();
    }

    fn preview(&mut self, ui: &mut Ui, path: &Path, options: &ReadOptions) {
        let ctx = ui.ctx().clone();
        let worker = self.worker.get_or_insert_with(|| {
            Worker::spawn(
                &waker(ui.ctx()),
                "Reading",
                move |(): &mut (), (path, options): (PathBuf, ReadOptions), _| {
                    let (scene, report) = match read_scene(&path, &options) {
                        Ok(read) => read,
                        Err(error) => return Ok(Err(error)),
                    };
                    let thumbnail = Thumbnail::new(
                        &ctx,
                        scene.framing_bounds(),
                        &[(&scene, tokens::VISIBLE.colour(true))],
                    );
                    Ok(Ok(Preview { path, thumbnail, facts: facts(&scene, &report), report }))
                },
            )
        });
        worker.submit((path.to_owned(), options.clone()));
        worker.receive();
        let preview = worker
            .latest()
            .and_then(|latest| latest.as_ref().ok())
            .filter(|preview| preview.path == path);
        if let Some(reading) = preview
            .and_then(|preview| preview.report.reading.as_ref())
            .filter(|_| worker.is_current())
        {
            self.reading = Some((path.to_owned(), reading.clone()));
        }
        ui.horizontal_top(|ui| {
            thumbnail::show(ui, preview.map(|preview| &preview.thumbnail), !worker.is_current());
            egui::ScrollArea::vertical().max_height(230.0).show(ui, |ui| {
                ui.vertical(|ui| match (preview, worker.latest()) {
                    (Some(preview), _) => {
                        ui.spacing_mut().item_spacing.y = 4.0;
                        preview.facts.iter().for_each(|fact| drop(ui.add(Label::new(fact).wrap())));
                        for warning in &preview.report.warnings {
                            ui.colored_label(ui.visuals().warn_fg_color, words::sentence(warning));
                        }
                    }
                    (None, Some(Err(cause))) if worker.is_current() => {
                        drop(ui.colored_label(ui.visuals().error_fg_color, cause.to_string()))
                    }
                    _ => pending(ui, worker.failure(), "Reading"),
                })
            });
        });
    }
}

/// Statistics that reveal a wrong coordinate system or height field at a glance.
fn facts(scene: &Scene, report: &Report) -> Vec<String> {
    let objects = || scene.objects().map(|(_, object)| object);
    let median = |measure: fn(&Object) -> f64| {
        let mut values = Vec::from_iter(objects().step_by(scene.len() / 2000 + 1).map(measure));
        values.sort_unstable_by(f64::total_cmp);
        values.get(values.len() / 2).copied().unwrap_or(0.0)
    };
    let mut facts = vec![format!(
        "{}, {} skipped.",
        counted(scene.len(), "object"),
        grouped(report.skipped_count())
    )];
    facts.extend(
        report
            .reading
            .iter()
            .flat_map(words::reading)
            .map(|[what, text]| format!("{what}: {text}")),
    );
    facts.extend(
        scene
            .georeference()
            .map(|place| format!("At latitude {}, longitude {}.", place.latitude, place.longitude)),
    );
    let area = median(|object| object.footprint().area());
    let height = median(|object| object.bounds().size().z);
    facts.push(format!("The median object covers {area:.0} m², and is {height:.1} m high."));
    let guessed =
        objects().filter(|object| object.details().certainty == Certainty::Guessed).count();
    facts.extend((guessed > 0).then(|| format!("{} guessed.", counted(guessed, "height"))));
    facts
}

fn heights(ui: &mut Ui, options: &mut ReadOptions, fields: &[Field]) {
    const USUAL: &str = "automatic";
    let label = ui.label("Height field");
    ui.horizontal(|ui| {
        let chosen = options.height_field.clone().unwrap_or(USUAL.to_owned());
        let list = ComboBox::from_id_salt("height field")
            .selected_text(chosen)
            .width(138.0)
            .show_ui(ui, |ui| {
                ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
                ui.selectable_value(&mut options.height_field, None, USUAL);
                let mut fields =
                    Vec::from_iter(fields.iter().filter(|field| field.could_be_height));
                fields.sort_by_key(|field| !field.gave_height);
                for Field { name, examples, .. } in fields {
                    let text = String::from_iter(
                        format!("{name}: {}", examples.join(" · ")).chars().take(60),
                    );
                    ui.selectable_value(&mut options.height_field, Some(name.clone()), text);
                }
            });
        list.response.labelled_by(label.id);
        let units = [
            (None, "metres"),
            (Some(HeightUnit::Length(0.3048)), "feet"),
            (Some(HeightUnit::Levels), "levels"),
        ];
        for (unit, name) in units {
            ui.selectable_value(&mut options.height_unit, unit, name)
                .on_hover_text("The unit of heights that do not state one.");
        }
        ui.separator();
        let label = ui.label("Default height");
        ui.add(
            DragValue::new(&mut options.default_height).range(0.1..=1000.0).speed(0.1).suffix(" m"),
        )
        .labelled_by(label.id);
    });
    ui.end_row();
}

fn layer(ui: &mut Ui, options: &mut ReadOptions, layers: &[String]) {
    let Some(read) = layers.first() else { return };
    let label = ui.label("Layer");
    let list = ComboBox::from_id_salt("layer")
        .selected_text(options.layer.as_ref().unwrap_or(read))
        .show_ui(ui, |ui| {
            layers.iter().for_each(|layer| {
                drop(ui.selectable_value(&mut options.layer, Some(layer.clone()), layer))
            });
        });
    list.response.labelled_by(label.id);
    ui.end_row();
}

fn meshes(ui: &mut Ui, options: &mut ReadOptions) {
    ui.label("Up axis").on_hover_text("The up axis of a glTF or OBJ file.");
    ui.horizontal(|ui| {
        for (axis, name) in [(UpAxis::X, "x"), (UpAxis::Y, "y"), (UpAxis::Z, "z")] {
            ui.selectable_value(&mut options.up_axis, axis, name);
        }
        ui.separator();
        ui.label("Unit")
            .on_hover_text("The unit of a mesh's coordinates, or of a terrain's heights.");
        ui.selectable_value(&mut options.unit, None, "default");
        for (name, metres) in UNITS {
            ui.selectable_value(&mut options.unit, Some(metres), name);
        }
    });
    ui.end_row();
    ui.label("Meshes");
    ui.horizontal(|ui| {
        ui.checkbox(&mut options.uses_names, "Use naming conventions").on_hover_text(
            "Recognize colliders, tool textures and coarser levels of detail by their names, so that they hide nothing.",
        );
        ui.checkbox(&mut options.assumes_opaque, "Assume opaque").on_hover_text(
            "An OBJ material whose library or texture is missing may be glass. This option lets such a material occlude.",
        );
    });
    ui.end_row();
    let mut is_set = options.cell_size.is_some();
    let mut size = options.cell_size.unwrap_or(10.0);
    let label = ui
        .checkbox(&mut is_set, "Terrain cell size")
        .on_hover_text("Override the cell size that the file states.");
    ui.add_enabled(is_set, DragValue::new(&mut size).range(0.01..=10_000.0).suffix(" m"))
        .labelled_by(label.id);
    options.cell_size = is_set.then_some(size);
    ui.end_row();
}
