//! The choice of an occluder set.

use std::path::Path;

use egui::{Button, ComboBox, DragValue, Grid, TextEdit, Ui};
use sightline_visibility::unstable::export::Sides;
use sightline_visibility::unstable::formats::ExportFormat;
use sightline_visibility::unstable::scene::{Mark, OccluderSet, Scope};
use sightline_visibility::{Edit, FileError};

use crate::output::export;
use crate::session::{Command, Session, shaping};
use crate::ui::context::PaneContext;

/// The budget that a level starts with is a tenth of its triangles, within these limits.
const LEVEL_BUDGETS: [usize; 2] = [500, 10_000];

#[derive(Default)]
pub struct OccluderChoices {
    pub set: OccluderSet,
    for_godot: bool,
    /// As the chosen format has them.
    pub(super) sides: Sides,
    name: String,
}

impl OccluderChoices {
    /// Starts from the selected occluder set, or else from one that suits the scene and the engine.
    pub fn start(&mut self, session: &Session) {
        if let Some((name, Mark::Occluders(set))) = session.selected_mark() {
            self.name.clone_from(name);
            self.set = set.clone();
            return;
        }
        let scene = session.scene();
        self.name = shaping::fresh_mark_name(scene, "Occluders");
        self.set = OccluderSet::default();
        if scene.is_game_level() {
            let [least, most] = LEVEL_BUDGETS;
            self.set.max_triangles = Some((scene.triangle_count() / 10).clamp(least, most));
        } else if !self.for_godot {
            self.set.epsilon = session.settings.epsilon;
            self.set.rise = session.settings.rise;
        }
    }

    pub fn format_of(&self, path: &Path) -> Result<ExportFormat, FileError> {
        ExportFormat::of(path, self.for_godot).or_else(|_| ExportFormat::of(path, false))
    }

    /// Follows the format. Godot culls afresh in each frame, so choosing it sets ε to zero.
    pub fn follow(&mut self, path: &Path) {
        let sides = self.format_of(path).map_or(self.sides, ExportFormat::sides);
        if std::mem::replace(&mut self.sides, sides) != sides && sides == Sides::Both {
            self.set.epsilon = 0.0;
            self.set.rise = 0.0;
        }
    }
}

pub(super) fn show(
    ui: &mut Ui,
    cx: &PaneContext,
    choices: &mut OccluderChoices,
    has_guesses: bool,
) {
    Grid::new("set").num_columns(2).spacing([12.0, 5.0]).show(ui, |ui| {
        scope(ui, cx, &mut choices.set.scope);
        lengths(ui, &mut choices.set, cx.scene().is_game_level());
        budget(ui, &mut choices.set, has_guesses);
        saved_sets(ui, cx, choices);
    });
}

fn scope(ui: &mut Ui, cx: &PaneContext, scope: &mut Scope) {
    let label = ui.label("Occluders of");
    let scene = cx.scene();
    let list = ComboBox::from_id_salt("scope")
        .selected_text(export::scope(scope))
        .width(210.0)
        .truncate()
        .show_ui(ui, |ui| {
            ui.style_mut().wrap_mode = Some(egui::TextWrapMode::Extend);
            ui.selectable_value(scope, Scope::Everything, "everything");
            if ui
                .add_enabled(
                    !cx.selection.objects.is_empty(),
                    Button::selectable(false, "the selection"),
                )
                .clicked()
            {
                *scope = Scope::Objects(
                    cx.selection
                        .objects
                        .iter()
                        .map(|&object| scene[object].id().to_owned())
                        .collect(),
                );
            }
            let area = cx.cameras.plan.area();
            ui.selectable_value(
                scope,
                Scope::Area([area.min, area.max].map(|corner| corner.truncate().round())),
                "what is seen in the Plan's area",
            );
            for (name, _) in scene.marks().iter().filter(|(_, mark)| {
                matches!(mark, Mark::Cell(_) | Mark::Viewpoint { .. } | Mark::Path(_))
            }) {
                let seen = Scope::Mark(name.clone());
                ui.selectable_value(scope, seen.clone(), export::scope(&seen));
            }
        });
    list.response.labelled_by(label.id);
    ui.end_row();
}

fn lengths(ui: &mut Ui, set: &mut OccluderSet, is_level: bool) {
    let mut length = |name: &str, tip: &str, value: &mut f64| {
        let label = ui.label(name).on_hover_text(tip);
        let field = ui.add(crate::ui::widgets::metres(value)).labelled_by(label.id);
        ui.end_row();
        field.changed()
    };
    length(
        "Shrink by",
        "How far the viewer may be from the place where the engine culls: ε. Use 0 if it culls afresh each frame, as Godot does. If it answers a frame late, as Unreal does, ε must cover a frame's travel.",
        &mut set.epsilon,
    );
    length(
        "Rise",
        "How far the viewer may be above the place where the engine culls.",
        &mut set.rise,
    );
    // A level's own surfaces are not simplified.
    if is_level && set.epsilon + set.rise == 0.0 {
        return;
    }
    let mut tolerance = set.tolerance();
    if length(
        "Simplify by",
        "How far an outline may move inward to save triangles.",
        &mut tolerance,
    ) {
        set.simplify = Some(tolerance);
    }
}

fn budget(ui: &mut Ui, set: &mut OccluderSet, has_guesses: bool) {
    let mut is_limited = set.max_triangles.is_some();
    let mut most = set.max_triangles.unwrap_or(5000);
    ui.checkbox(&mut is_limited, "At most").on_hover_text("Keeps only the best occluders.");
    if is_limited {
        ui.add(DragValue::new(&mut most).speed(20.0).suffix(" triangles"))
            .accessible_name("Triangles");
    }
    set.max_triangles = is_limited.then_some(most);
    ui.end_row();
    if has_guesses || set.skips_guessed {
        ui.label("");
        ui.checkbox(&mut set.skips_guessed, "Leave out guessed heights").on_hover_text(
            "A building that is lower than was guessed would hide what can really be seen.",
        );
        ui.end_row();
    }
}

/// The controls that save the set in the scene under a name, or load a saved set.
fn saved_sets(ui: &mut Ui, cx: &PaneContext, choices: &mut OccluderChoices) {
    let label = ui.label("Name");
    ui.add(TextEdit::singleline(&mut choices.name).desired_width(202.0)).labelled_by(label.id);
    ui.end_row();
    ui.label("");
    ui.horizontal(|ui| {
        let name = choices.name.trim().to_owned();
        let mark = Mark::Occluders(choices.set.clone());
        let (can_save, action) = match cx.scene().marks().get(&name) {
            None => (!name.is_empty(), "Save in scene"),
            Some(kept) if *kept == mark => (false, "Saved"),
            Some(Mark::Occluders(_)) => (true, "Update"),
            Some(_) => (false, "Name taken"),
        };
        if ui
            .add_enabled(can_save, Button::new(action))
            .on_hover_text("The set is saved with the scene, and listed in the Outliner.")
            .clicked()
        {
            cx.send(Command::Edit("save occluder set".into(), vec![Edit::Mark(name, Some(mark))]));
        }
        if export::sets(cx.scene()).next().is_some() {
            ui.menu_button("Saved sets", |ui| {
                for (name, set) in export::sets(cx.scene()) {
                    if ui.button(name).clicked() {
                        choices.name = name.clone();
                        choices.set = set.clone();
                    }
                }
            });
        }
    });
    ui.end_row();
}

pub fn godot_switch(ui: &mut Ui, path: &Path, choices: &mut OccluderChoices) {
    if ExportFormat::of(path, true).is_ok_and(|format| format != ExportFormat::Tscn) {
        ui.separator();
        ui.checkbox(&mut choices.for_godot, "For Godot").on_hover_text(
            "Exports only what is safe from both sides, in nodes that Godot imports as occluders.",
        );
    }
}
