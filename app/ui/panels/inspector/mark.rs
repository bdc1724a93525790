//! The fields of a view cell, a viewpoint, a camera path or any other mark.

use egui::{Grid, Ui};
use glam::DVec3;
use sightline_visibility::Edit;
use sightline_visibility::unstable::geometry::Aabb;
use sightline_visibility::unstable::scene::{Mark, Scope};

use super::fields::{self, NameField};
use super::{placement, rooms, seen_from, view_space};
use crate::output::export;
use crate::output::words::counted;
use crate::session::{Command, EditBase, EditRefusal};
use crate::ui::actions::Action;
use crate::ui::context::PaneContext;
use crate::walkthrough::Camera;

pub fn kind_of(mark: &Mark) -> &'static str {
    match mark {
        Mark::Cell(_) => "View cell",
        Mark::Viewpoint { .. } => "Viewpoint",
        Mark::Occluders(_) => "Occluder set",
        Mark::Room(_) => "Room",
        Mark::Light(_) => "Light",
        Mark::ViewSpace(_) => "View space",
        Mark::Group(_) => "Group",
        Mark::Picture(_) => "Picture",
        Mark::Streets(_) => "Streets",
        Mark::Path(_) => "Camera path",
        _ => "Mark",
    }
}

pub fn show(ui: &mut Ui, cx: &PaneContext, name_field: &mut NameField) {
    let Some((name, mark)) = cx.selected_mark().map(|(name, mark)| (name.clone(), mark.clone()))
    else {
        return;
    };
    ui.heading(kind_of(&mark));
    Grid::new("mark").num_columns(2).show(ui, |ui| {
        // A reload finds its streets by their name.
        if !mark.is_about_import() {
            rename(ui, cx, name_field, &name);
        }
        let mut length = |title: &str, value: f64, changed: &dyn Fn(f64) -> Mark| {
            let edits =
                |_: EditBase<'_>, value| Ok(vec![Edit::Mark(name.clone(), Some(changed(value)))]);
            fields::metres(ui, cx, title, value, edits);
        };
        match mark {
            Mark::Cell(cell @ Aabb { min, max }) => {
                length("Width", cell.size().x, &|width| {
                    Mark::Cell(Aabb { min, max: max.with_x(min.x + width) })
                });
                length("Depth", cell.size().y, &|depth| {
                    Mark::Cell(Aabb { min, max: max.with_y(min.y + depth) })
                });
                length("Top", max.z, &|top| Mark::Cell(Aabb { min, max: max.with_z(top) }));
                length("Floor", min.z, &|floor| Mark::Cell(Aabb { min: min.with_z(floor), max }));
            }
            Mark::Viewpoint { eye, look } => {
                length("Height", eye.z, &|z| Mark::Viewpoint { eye: eye.with_z(z), look })
            }
            Mark::Occluders(ref set) => length("Shrink by", set.epsilon, &|epsilon| {
                let mut set = set.clone();
                set.epsilon = epsilon;
                Mark::Occluders(set)
            }),
            Mark::Room(ref room) => rooms::room(ui, cx, &name, room),
            Mark::ViewSpace(ref space) => view_space::rows(ui, cx, &name, space),
            Mark::Light(light) => rooms::light(ui, cx, &name, light),
            Mark::Picture(ref picture) => placement::picture(ui, cx, &name, picture),
            Mark::Path(_) => {
                let points = mark.points();
                let lifted = |z: f64| {
                    Mark::Path(
                        points.iter().map(|point| point + DVec3::Z * (z - points[0].z)).collect(),
                    )
                };
                length("Height", points[0].z, &lifted);
            }
            _ => {}
        }
    });
    match mark {
        Mark::Cell(_) => {
            let tip = "Puts the viewer in the cell, and makes the cell the region. \
                       The PVS then follows as you drag the cell.";
            if ui.button("Show its PVS").on_hover_text(tip).clicked() {
                cx.send(Command::GoToCell(name));
            }
        }
        Mark::Viewpoint { eye, look } if ui.button("Go there").clicked() => {
            cx.send(Command::GoTo(Camera::looking(eye, look)));
        }
        Mark::ViewSpace(space) => view_space::starts(ui, cx, &name, &space),
        Mark::Group(_) => {
            let members = cx.selected();
            ui.label(format!(
                "{}. Deleting the group leaves them in the scene.",
                counted(members.len(), "object")
            ));
            if ui.button("Select its objects").clicked() {
                cx.send(Command::SelectMany(members));
            }
            seen_from::show(ui, cx);
        }
        Mark::Room(_) => rooms::exits(ui, cx, &name),
        Mark::Light(_) => rooms::lit_objects(ui, cx, &name),
        Mark::Occluders(set) => {
            let limit =
                set.max_triangles.map(|most| format!(", within {}", counted(most, "triangle")));
            ui.label(format!("Of {}{}.", export::scope(&set.scope), limit.unwrap_or_default()));
            if ui.button("Preview and export…").clicked() {
                cx.run(Action::ExportOccluders);
            }
        }
        Mark::Picture(picture) => placement::picture_notes(ui, cx, &picture),
        Mark::Streets(streets) => {
            let count = counted(streets.len(), "way");
            ui.label(format!("{count}, for orientation. They count for nothing in visibility."));
        }
        Mark::Path(points) => {
            let length = crate::walkthrough::timeline::length_of(&points);
            ui.label(format!("{}, {length:.1} m", counted(points.len(), "point")));
            if ui.button("Play the path").clicked() {
                cx.send(Command::PlayPath(points.clone()));
            }
            if ui.button("Go to the start").clicked() {
                cx.send(Command::GoTo(Camera::looking(points[0], points[1] - points[0])));
            }
        }
        _ => {}
    }
}

fn rename(ui: &mut Ui, cx: &PaneContext, field: &mut NameField, name: &String) {
    // During a rename, the mark's old name is the one that the scene had before the gesture and
    // lacks now.
    let before = cx.document.committed().marks();
    let now = cx.scene().marks();
    let old = before.keys().find(|old| !now.contains_key(*old)).unwrap_or(name).clone();
    let mut new = old.clone();
    let was_typed = field.show(ui, cx, Some(name), |base, text| {
        let marks = base.scene.marks();
        if text.is_empty() || text != old && marks.contains_key(text) {
            return Err(EditRefusal::MarkName);
        }
        text.clone_into(&mut new);
        let for_it =
            export::sets(base.scene).filter(|(_, set)| set.scope == Scope::Mark(old.clone()));
        let following = for_it.map(|(name, set)| {
            let mut set = set.clone();
            set.scope = Scope::Mark(new.clone());
            Edit::Mark(name.clone(), Some(Mark::Occluders(set)))
        });
        let own =
            [Edit::Mark(old.clone(), None), Edit::Mark(new.clone(), marks.get(&old).cloned())];
        Ok(own.into_iter().chain(following).collect())
    });
    if was_typed {
        cx.send(Command::FollowRenamedMark(new));
    }
}
