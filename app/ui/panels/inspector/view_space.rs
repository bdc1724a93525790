//! The fields of the view space.

use egui::{ScrollArea, Ui};
use sightline_visibility::{Edit, Mark, ViewSpace};

use super::fields;
use crate::output::words::{counted, sentence};
use crate::session::{Command, EditBase};
use crate::ui::actions::Action;
use crate::ui::context::PaneContext;
use crate::walkthrough::Camera;

fn changed(name: &str, space: &ViewSpace, change: impl FnOnce(&mut ViewSpace)) -> Vec<Edit> {
    let mut space = space.clone();
    change(&mut space);
    vec![Edit::Mark(name.to_owned(), Some(Mark::ViewSpace(space)))]
}

/// The View space pane, which needs no selection.
pub fn pane(ui: &mut Ui, cx: &PaneContext) {
    cx.subscribe(|subscriptions| subscriptions.view_space = true);
    ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
        if let Some((name, space)) = cx.scene().view_space() {
            egui::Grid::new("view space").num_columns(2).show(ui, |ui| rows(ui, cx, name, space));
            return starts(ui, cx, name, space);
        }
        ui.weak("A view space is where the camera can be in a game level. It keeps regions and bakes out of the places behind the walls, from which the whole level shows.");
        if cx.analyses.starts.waiting().is_some() {
            ui.label("Finding where a player could stand…");
        } else if !cx.scene().is_game_level() {
            ui.label("This scene needs none: its camera can be anywhere in the open air.");
        } else if ui.button(Action::FindViewSpace.label()).clicked() {
            cx.run(Action::FindViewSpace);
        }
    });
}

/// The rows of the mark's grid.
pub fn rows(ui: &mut Ui, cx: &PaneContext, name: &str, space: &ViewSpace) {
    let mut length = |title: &str, value: f64, set: fn(&mut ViewSpace, f64)| {
        let edits = |_: EditBase<'_>, value| Ok(changed(name, space, |space| set(space, value)));
        fields::metres(ui, cx, title, value, edits);
    };
    length("Clearance", space.clearance, |space, metres| space.clearance = metres);
    if let Some(headroom) = space.headroom {
        length("Headroom", headroom, |space, metres| space.headroom = Some(metres));
    }
}

pub fn starts(ui: &mut Ui, cx: &PaneContext, name: &str, space: &ViewSpace) {
    let mut can_fly = space.headroom.is_none();
    let tip = "Otherwise the camera stays within its headroom above a floor.";
    if ui.checkbox(&mut can_fly, "The camera can fly").on_hover_text(tip).changed() {
        let headroom = (!can_fly).then_some(ViewSpace::USUAL_HEADROOM.max(2.0 * space.clearance));
        let edits = changed(name, space, |space| space.headroom = headroom);
        cx.send(Command::Edit("change view space".into(), edits));
    }
    ui.weak(
        "A region counts only its part that the camera can reach from a start. The Plan shows that \
         space at the viewer's height. A door that opens must be an occludee only, or must move.",
    );
    for warning in cx.view_space_picture().into_iter().flat_map(|it| &it.warnings) {
        ui.colored_label(ui.visuals().warn_fg_color, sentence(warning));
    }
    ui.horizontal_wrapped(|ui| {
        ui.label(counted(space.starts.len(), "start"));
        for action in [Action::AddStart, Action::FindViewSpace] {
            if ui.button(action.label()).clicked() {
                cx.run(action);
            }
        }
    });
    let height = ui.spacing().interact_size.y;
    ScrollArea::vertical().max_height(8.0 * height).show_rows(
        ui,
        height,
        space.starts.len(),
        |ui, rows| {
            for row in rows {
                let start = space.starts[row];
                ui.horizontal(|ui| {
                    let place = format!("{:.1}, {:.1}, {:.1}", start.x, start.y, start.z);
                    if ui.button(format!("Go to {place}")).clicked() {
                        cx.send(Command::GoTo(Camera::looking(start, cx.cameras.viewer.look())));
                    }
                    if space.starts.len() > 1 && ui.button("Remove").clicked() {
                        let edits = changed(name, space, |space| _ = space.starts.remove(row));
                        cx.send(Command::Edit("remove start".into(), edits));
                    }
                });
            }
        },
    );
}
