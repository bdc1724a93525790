//! The rows that place footprints, corners and reference pictures exactly.

use egui::Ui;
use glam::DVec2;
use sightline_visibility::unstable::scene::ReferencePicture;
use sightline_visibility::{Edit, Mark, Object};

use super::fields;
use crate::output::words::sentence;
use crate::session::shaping::Frame;
use crate::session::tools::ToolKind;
use crate::session::{Command, EditBase, EditRefusal, FieldId};
use crate::ui::actions::Action;
use crate::ui::context::PaneContext;

/// The position of each selected object's middle. With `has_footprints`, their angles and sizes too.
pub fn frames(ui: &mut Ui, cx: &PaneContext, has_footprints: bool) {
    let mut row = |title, get: &dyn Fn(Frame) -> f64, set: &dyn Fn(&mut Frame, f64)| {
        fields::each(
            ui,
            cx,
            title,
            |object| get(Frame::of(object)),
            |scene, object: &Object, value| {
                let mut frame = Frame::of(object);
                set(&mut frame, value);
                if frame.size.min_element() <= 0.0 {
                    return Err(EditRefusal::NotPositive);
                }
                Ok(frame.imposed_on(object, scene)?)
            },
        );
    };
    row(("East", " m"), &|it| it.centre.x, &|it, x| it.centre.x = x);
    row(("North", " m"), &|it| it.centre.y, &|it, y| it.centre.y = y);
    if has_footprints {
        row(("Angle", "°"), &Frame::degrees, &|it, angle| {
            it.along = DVec2::from_angle(angle.to_radians())
        });
        row(("Width", " m"), &|it| it.size.x, &|it, width| it.size.x = width);
        row(("Depth", " m"), &|it| it.size.y, &|it, depth| it.size.y = depth);
    }
}

/// The coordinates of the selected corner, if there is one.
pub fn corner(ui: &mut Ui, cx: &PaneContext) {
    let Some((_, at)) = cx.selection.corner else { return };
    for (axis, name) in ["Corner east", "Corner north"].into_iter().enumerate() {
        if let Some((id, entry)) = fields::entry(ui, cx, (name, " m"), (Some(at[axis]), 0.0)) {
            cx.send(Command::MoveCorner { field: FieldId(id.value()), axis, entry });
        }
    }
}

/// The rows of a reference picture's grid.
pub fn picture(ui: &mut Ui, cx: &PaneContext, name: &str, picture: &ReferencePicture) {
    let [top_left, top_right, bottom_left] = picture.corners;
    let centre = top_right.midpoint(bottom_left);
    let top = top_right - top_left;
    let turned = |turn: DVec2| picture.map(|corner| centre + turn.rotate(corner - centre));
    let mut row = |title, value: f64, changed: &dyn Fn(f64) -> ReferencePicture| {
        let edits = |_: EditBase<'_>, value| {
            Ok(vec![Edit::Mark(name.to_owned(), Some(Mark::Picture(changed(value))))])
        };
        fields::number(ui, cx, title, value, edits);
    };
    row(("East", " m"), centre.x, &|x| picture.map(|corner| corner + DVec2::X * (x - centre.x)));
    row(("North", " m"), centre.y, &|y| picture.map(|corner| corner + DVec2::Y * (y - centre.y)));
    row(("Angle", "°"), top.to_angle().to_degrees(), &|angle| {
        turned(DVec2::from_angle(angle.to_radians() - top.to_angle()))
    });
    row(("Width", " m"), top.length(), &|width| turned(DVec2::X * width.max(0.0) / top.length()));
    row(("Opacity", "%"), 100.0 * picture.opacity, &|percent| ReferencePicture {
        opacity: (percent / 100.0).clamp(0.0, 1.0),
        ..picture.clone()
    });
}

pub fn picture_notes(ui: &mut Ui, cx: &PaneContext, picture: &ReferencePicture) {
    if let Some(Err(cause)) = cx.loaded_picture(&picture.file) {
        ui.colored_label(
            ui.visuals().warn_fg_color,
            sentence(&format!("it cannot be shown: {cause}")),
        );
    }
    if ui.button("Place by two points").clicked() {
        cx.run(Action::Tool(ToolKind::PlacePicture));
    }
}
