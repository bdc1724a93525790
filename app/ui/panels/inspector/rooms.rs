//! The fields of rooms, lights, portals and stand-ins.

use egui::{CollapsingHeader, ComboBox, Grid, TextEdit, Ui};
use glam::{DVec2, DVec3};
use sightline_visibility::unstable::query::TracePart;
use sightline_visibility::unstable::scene::{Light, Mark, Portal, Role, Room, Spot};
use sightline_visibility::{Edit, Object};

use super::fields;
use crate::output::words::counted;
use crate::session::{Command, EditRefusal};
use crate::tokens;
use crate::ui::context::PaneContext;
use crate::ui::widgets::segmented;

fn set(name: &str, mark: Mark) -> Vec<Edit> {
    vec![Edit::Mark(name.to_owned(), Some(mark))]
}

pub fn room(ui: &mut Ui, cx: &PaneContext, name: &str, room: &Room) {
    let with =
        |floor, ceiling| Ok(set(name, Mark::Room(Room::new(room.outline.clone(), floor, ceiling))));
    fields::metres(ui, cx, "Ceiling", room.ceiling, |_, ceiling| with(room.floor, ceiling));
    fields::metres(ui, cx, "Floor", room.floor, |_, floor| with(floor, room.ceiling));
}

pub fn exits(ui: &mut Ui, cx: &PaneContext, name: &str) {
    if cx.visibility().is_some_and(|visibility| !visibility.pvs.method().fills(TracePart::Rooms)) {
        ui.weak("Choose the method portals to cull by rooms.");
    }
    let links = Vec::from_iter(
        cx.room_graph().iter().flat_map(|graph| &graph.links).filter(|link| &*link.room == name),
    );
    if links.is_empty() {
        ui.label("No sightline leaves this room.");
    }
    for link in links {
        let door = link.opening.door.and_then(|door| cx.scene().get(door));
        let beyond = if link.beyond.is_empty() {
            "the outdoors".to_owned()
        } else {
            link.beyond.join(" and ")
        };
        ui.label(format!(
            "To {beyond}, through {}.",
            door.map_or("a leak".to_owned(), Object::label)
        ));
    }
}

pub fn light(ui: &mut Ui, cx: &PaneContext, name: &str, light: Light) {
    let changed = |change: &dyn Fn(&mut Light)| {
        let mut light = light;
        change(&mut light);
        set(name, Mark::Light(light))
    };
    let number =
        |ui: &mut Ui, cx: &PaneContext, title, value: f64, change: &dyn Fn(&mut Light, f64)| {
            fields::number(ui, cx, title, value, |_, value| {
                Ok(changed(&|light| change(light, value)))
            });
        };
    number(ui, cx, ("Height", " m"), light.at.z, &|light, z| light.at.z = z);
    number(ui, cx, ("Range", " m"), light.range, &|light, range| light.range = range);
    ui.label("Colour");
    ui.horizontal(|ui| {
        for (title, colour) in tokens::LIGHTS {
            let swatch = egui::Button::new("")
                .fill(tokens::of_light(colour))
                .min_size(egui::Vec2::splat(if colour == light.colour { 20.0 } else { 14.0 }));
            if ui.add(swatch).accessible_name(title).on_hover_text(title).clicked() {
                let edits = changed(&|light| light.colour = colour);
                cx.send(Command::Edit("change colour".into(), edits));
            }
        }
    });
    ui.end_row();
    let mut is_spot = light.spot.is_some();
    if ui.checkbox(&mut is_spot, "Spot").changed() {
        let spot = is_spot.then_some(Spot::new(DVec3::NEG_Z, 40.0));
        cx.send(Command::Edit("change light".into(), changed(&|light| light.spot = spot)));
    }
    ui.end_row();
    let Some(spot) = light.spot else { return };
    // The heading is a compass bearing, and the tilt is measured from straight down.
    let heading = spot.toward.x.atan2(spot.toward.y).to_degrees();
    let tilt = spot.toward.angle_between(DVec3::NEG_Z).to_degrees();
    let aimed = |heading: f64, tilt: f64| {
        let across = DVec2::from_angle(-heading.to_radians()).perp();
        let tilt = tilt.clamp(1e-4, 179.999).to_radians();
        Some(Spot::new((across * tilt.sin()).extend(-tilt.cos()), spot.angle))
    };
    number(ui, cx, ("Angle", "°"), spot.angle, &|light, angle| {
        light.spot = Some(Spot::new(spot.toward, angle))
    });
    number(ui, cx, ("Tilt", "°"), tilt, &|light, tilt| light.spot = aimed(heading, tilt));
    number(ui, cx, ("Heading", "°"), heading, &|light, heading| light.spot = aimed(heading, tilt));
}

pub fn lit_objects(ui: &mut Ui, cx: &PaneContext, name: &str) {
    let Some(visibility) = cx.visibility() else { return };
    ui.label(match visibility.pvs.lights().iter().find(|lit| &*lit.name == name) {
        Some(lit) => format!(
            "The light's volume may be visible, and it lights {} of the PVS.",
            counted(lit.objects.len(), "object")
        ),
        None => "The light is culled: none of its volume is visible.".to_owned(),
    });
}

/// The row for a door's state, which replaces the row for its role.
pub fn door(ui: &mut Ui, cx: &PaneContext, current: Option<Role>) {
    ui.label("Door");
    let states = [
        (Some(Role::Ignored), "open", "The door is out of the way, and in no PVS."),
        (Some(Role::Occluder), "closed", "The door hides what is behind it."),
        (Some(Role::OccludeeOnly), "glass", "The door is drawn, and hides nothing."),
    ];
    if let Some(role) =
        segmented::show(ui, current, &states).flatten().filter(|&it| Some(it) != current)
    {
        fields::change_details(cx, "change door", |details| details.role = role);
    }
    ui.end_row();
}

/// The collapsible section for an object's portal and contents, which few objects have.
pub fn portal_and_contents(ui: &mut Ui, cx: &PaneContext, object: &Object) {
    let details = object.details();
    let header = CollapsingHeader::new("Portal and contents").id_salt(object.id());
    header.default_open(object.warps() || details.contents.is_some()).show(ui, |ui| {
        Grid::new("specialities").num_columns(2).show(ui, |ui| {
            portal(ui, cx, details.portal);
            let label = ui.label("Contents").on_hover_text(
                "A file beside the scene's file. Its objects replace this object once it is visible.",
            );
            let mut name = details.contents.as_deref().unwrap_or_default().to_owned();
            let field =
                ui.add(TextEdit::singleline(&mut name).hint_text("a file")).labelled_by(label.id);
            if field.changed() {
                fields::propose(cx, field.id, "change contents", |base| {
                    Ok(base.with_details(|details| {
                        details.contents = (!name.is_empty()).then(|| name.as_str().into())
                    }))
                });
            }
        });
    });
}

fn portal(ui: &mut Ui, cx: &PaneContext, current: Option<Portal>) {
    let shift = current
        .filter(|portal| matches!(portal, Portal::Shift { .. }))
        .unwrap_or(Portal::Shift { by: DVec3::X * 10.0, turn: 0.0 });
    let kinds = [
        (None, "none"),
        (Some(Portal::Door), "door"),
        (Some(Portal::Mirror), "mirror"),
        (Some(shift), "shift"),
    ];
    let mut chosen = current;
    let label = ui.label("Portal");
    let title = kinds.iter().find(|(kind, _)| *kind == current).map_or("", |(_, title)| title);
    let list = ComboBox::from_id_salt("portal").selected_text(title).show_ui(ui, |ui| {
        kinds
            .into_iter()
            .for_each(|(kind, title)| drop(ui.selectable_value(&mut chosen, kind, title)));
    });
    list.response.labelled_by(label.id);
    ui.end_row();
    if chosen != current {
        fields::change_details(cx, "change portal", |details| details.portal = chosen);
    }
    let Some(Portal::Shift { by, turn }) = current else { return };
    for (i, title) in
        [("East", " m"), ("North", " m"), ("Up", " m"), ("Turn", "°")].into_iter().enumerate()
    {
        let numbers = by.extend(turn);
        fields::number(ui, cx, title, numbers[i], move |base, value| {
            let mut numbers = numbers;
            numbers[i] =
                Some(value).filter(|value| value.abs() <= 1e6).ok_or(EditRefusal::OutOfRange)?;
            Ok(base.with_details(|details| {
                details.portal = Some(Portal::Shift { by: numbers.truncate(), turn: numbers.w })
            }))
        });
    }
}
