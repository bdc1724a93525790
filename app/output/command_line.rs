//! Queries and places as commands for a POSIX shell.

use std::path::Path;

use glam::DVec3;
use sightline_visibility::unstable::formats::lines::query_line;
use sightline_visibility::unstable::formats::{HeightUnit, ReadOptions};
use sightline_visibility::unstable::query::Region;
use sightline_visibility::{Method, Query, Tuning, ViewSpace};

/// All that decides which scene a command reads.
pub struct SceneArguments<'a> {
    pub file: &'a Path,
    pub reading: &'a ReadOptions,
    /// The view space, if the file lacks it.
    pub view_space: Option<&'a ViewSpace>,
}

/// All that decides a command's answer.
pub struct QueryCommand<'a> {
    pub scene: SceneArguments<'a>,
    pub query: Query,
    pub method: Method,
    pub tuning: Tuning,
    /// The id of the object to explain. Without one, the command is `pvs`.
    pub object: Option<&'a str>,
}

/// The text as one word of a shell. No command can hold a NUL, so that is left out.
fn quoted(text: &str) -> String {
    shlex::try_quote(&text.replace('\0', "")).unwrap_or_default().into_owned()
}

fn numbers(values: &[f64]) -> String {
    Vec::from_iter(values.iter().map(f64::to_string)).join(",")
}

impl QueryCommand<'_> {
    pub fn text(&self) -> String {
        let name = if self.object.is_some() { "why" } else { "pvs" };
        let mut words = vec![format!("sightline {name} {}", self.scene.text())];
        words.extend(self.method_flags());
        match self.query.region {
            // No flag sets a picture's shape, so a view goes in as a line of JSON.
            _ if self.query.view.is_some() => {
                let mut line = query_line(&self.query);
                self.object.into_iter().for_each(|id| line["object"] = id.into());
                let line = quoted(&line.to_string());
                return format!("printf '%s\\n' {line} | {} --queries -", words.join(" "));
            }
            Region::Cell(cell) => words.push(format!(
                "--cell {},{}",
                numbers(cell.min.as_ref()),
                numbers(cell.max.as_ref())
            )),
            region => {
                let (eye, epsilon, rise) = region.cylinder();
                words.push(format!("--eye {}", numbers(eye.as_ref())));
                words.extend((epsilon > 0.0).then(|| format!("--epsilon {epsilon}")));
                words.extend((rise > 0.0).then(|| format!("--rise {rise}")));
            }
        }
        words.extend(self.object.map(|id| format!("--object={}", quoted(id))));
        words.join(" ")
    }

    fn method_flags(&self) -> impl Iterator<Item = String> {
        let Self { method, tuning, .. } = *self;
        let angle = tuning.least_solid_angle;
        let shared = [
            (method != Method::AUTO).then(|| format!("--method {method}")),
            (!tuning.culls_frustum).then(|| "--no-frustum-culling".to_owned()),
            (!tuning.culls_back_faces).then(|| "--no-back-face-culling".to_owned()),
            (angle > 0.0).then(|| format!("--least-solid-angle {angle}")),
        ];
        // `auto` passes every option on to the method that it picks.
        let options = Method::all_options().map(|(_, option)| option);
        let read =
            options.filter(move |option| method == Method::AUTO || method.has_option(option));
        let own = read.map(move |option| option.flag_for(tuning));
        shared.into_iter().chain(own).flatten()
    }
}

impl SceneArguments<'_> {
    fn text(&self) -> String {
        // A name that begins with a dash would be taken for a flag, and a bare word for a command.
        let name = self.file.to_string_lossy();
        let is_unclear = name.starts_with('-') || name.chars().all(char::is_alphabetic);
        let mut words = vec![quoted(&if is_unclear { format!("./{name}") } else { name.into() })];
        words.extend(self.reading_flags());
        if let Some(space) = self.view_space {
            words.extend(space.starts.iter().map(|it| format!("--start {}", numbers(it.as_ref()))));
            words.push(format!("--clearance {}", space.clearance));
            words.extend(space.headroom.map(|metres| format!("--headroom {metres}")));
        }
        words.join(" ")
    }

    /// The command that opens the editor at a place, with an object selected.
    pub fn opening_editor(&self, eye: DVec3, look: Option<DVec3>, object: Option<&str>) -> String {
        let mut words = vec![format!("sightline {} --eye {}", self.text(), numbers(eye.as_ref()))];
        words.extend(look.map(|look| format!("--look {}", numbers(look.as_ref()))));
        words.extend(object.map(|id| format!("--object={}", quoted(id))));
        words.join(" ")
    }

    fn reading_flags(&self) -> impl Iterator<Item = String> {
        let options = self.reading;
        let usual = ReadOptions::default();
        let height_unit = |unit| match unit {
            HeightUnit::Length(metres) => format!("--height-unit {metres}"),
            _ => "--height-unit levels".to_owned(),
        };
        let up_axis = format!("--up-axis {:?}", options.up_axis).to_lowercase();
        let flags = [
            options.crs.map(|crs| format!("--crs {crs}")),
            options.height_field.as_ref().map(|name| format!("--height-field={}", quoted(name))),
            options.height_unit.map(height_unit),
            (options.default_height != usual.default_height)
                .then(|| format!("--default-height {}", options.default_height)),
            options.layer.as_ref().map(|name| format!("--layer={}", quoted(name))),
            (options.up_axis != usual.up_axis).then_some(up_axis),
            options.unit.map(|metres| format!("--unit {metres}")),
            options.cell_size.map(|metres| format!("--terrain-cell {metres}")),
            (!options.uses_names).then(|| "--ignore-names".to_owned()),
            options.assumes_opaque.then(|| "--assume-opaque".to_owned()),
        ];
        flags.into_iter().flatten()
    }
}
