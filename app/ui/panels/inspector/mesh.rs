//! The rows of one selected object that are about its mesh and its motion.

use egui::{ComboBox, Ui};
use glam::{DAffine3, DQuat, DVec3, EulerRot};
use sightline_visibility::unstable::scene::{Instance, Mark, Motion};
use sightline_visibility::{Edit, Object};

use super::fields::{self, FieldEdits};
use crate::output::words::counted;
use crate::session::{Command, EditBase, EditRefusal, shaping};
use crate::ui::context::PaneContext;

/// The speed of an object that is newly set in motion, in metres per second.
const USUAL_SPEED: f64 = 5.0;

/// Transforms each selected object about its centre, starting from its state before this gesture.
fn about_middle(base: EditBase<'_>, transform: impl Fn(&Object) -> DAffine3) -> FieldEdits {
    let changed = |object: &Object| {
        let middle = DAffine3::from_translation(object.bounds().centre());
        object.transformed(middle * transform(object) * middle.inverse()).map(Edit::from)
    };
    Ok(base.selected().map(changed).collect::<Result<_, _>>()?)
}

/// The object's yaw, pitch and roll in degrees, which the Inspector calls Turn, Tilt and Roll.
fn angles(object: &Object) -> [f64; 3] {
    let rotation = object.instance().map(|mesh| mesh.placement().to_scale_rotation_translation().1);
    <[f64; 3]>::from(rotation.unwrap_or_default().normalize().to_euler(EulerRot::ZYX))
        .map(|angle| angle.to_degrees() + 0.0)
}

fn rotation(angles: [f64; 3]) -> DQuat {
    let [turn, tilt, roll] = angles.map(f64::to_radians);
    DQuat::from_euler(EulerRot::ZYX, turn, tilt, roll)
}

pub fn show(ui: &mut Ui, cx: &PaneContext, object: &Object, mesh: &Instance) {
    let place = |object: &Object| object.bounds().centre().with_z(object.base());
    for (axis, name) in ["East", "North", "Up"].into_iter().enumerate() {
        fields::metres(ui, cx, name, place(object)[axis], |base, value| {
            about_middle(base, |object| {
                DAffine3::from_translation(DVec3::AXES[axis] * (value - place(object)[axis]))
            })
        });
    }
    for (axis, name) in ["Turn", "Tilt", "Roll"].into_iter().enumerate() {
        fields::number(ui, cx, (name, "°"), angles(object)[axis], |base, value| {
            about_middle(base, |object| {
                let old = angles(object);
                let mut new = angles(object);
                new[axis] = value;
                DAffine3::from_quat(rotation(new) * rotation(old).inverse())
            })
        });
    }
    let (kind, meaning) = match mesh.holes().next() {
        _ if object.is_terrain() => {
            ("terrain", "A terrain tile. For a region, it occludes after being lowered.")
        }
        _ if mesh.is_prism() => ("a prism", "Every method treats the mesh like a footprint."),
        None => (
            "no holes",
            "If the mesh encloses a solid, the boxes and the prism inside it occlude for a region.",
        ),
        Some(_) => (
            "open",
            "The mesh has no inside to shrink. For a region it occludes with the method shafts, which welds it to the meshes that it touches.",
        ),
    };
    ui.label("Mesh");
    ui.label(format!("{}, {kind}", counted(object.triangle_count(), "triangle")))
        .on_hover_text(meaning);
    ui.end_row();
}

/// The rows for an object's motion. A static object has none if the scene has no paths.
pub fn motion(ui: &mut Ui, cx: &PaneContext, object: &Object) {
    let scene = cx.scene();
    let paths: Vec<_> =
        scene.marks().iter().filter(|(_, mark)| matches!(mark, Mark::Path(_))).collect();
    let speed = object.motion().map(Motion::speed);
    if paths.is_empty() && speed.is_none() {
        return;
    }
    let label = ui.label("Moves").on_hover_text(
        "The object moves while the timeline plays or records. A footprint that moves becomes a mesh.",
    );
    let list = ComboBox::from_id_salt("moves").selected_text(if speed.is_some() {
        "along its route"
    } else {
        "not at all"
    });
    let mut changed = None;
    let list = list.show_ui(ui, |ui| {
        if ui.selectable_label(speed.is_none(), "not at all").clicked() {
            changed = object.with_motion(None, scene.time()).ok();
        }
        for (name, path) in paths {
            if ui.selectable_label(false, format!("along {name}")).clicked() {
                changed = shaping::moving_along(
                    scene,
                    object,
                    &path.points(),
                    speed.unwrap_or(USUAL_SPEED),
                );
            }
        }
    });
    list.response.labelled_by(label.id);
    ui.end_row();
    if let Some(changed) = changed {
        cx.send(Command::Edit("change motion".into(), vec![changed.into()]));
    }
    if let Some(speed) = speed {
        fields::number(ui, cx, ("Speed", " m/s"), speed, |base, speed| {
            let changed = |object: &Object| {
                object.with_motion(Some(object.motion()?.with_speed(speed)?), scene.time()).ok()
            };
            let edits = base.selected().map(|object| changed(object).map(Edit::from));
            edits.collect::<Option<_>>().ok_or(EditRefusal::NotPositive)
        });
    }
}
