//! The fields of one selected object, or of many at once.

use egui::{CollapsingHeader, ComboBox, Grid, Label, Ui};
use serde_json::{Map, Value};
use sightline_visibility::unstable::geometry::MAX_COORDINATE;
use sightline_visibility::unstable::scene::{Certainty, Portal, Role};
use sightline_visibility::{Edit, Object, Scene};

use super::fields::{self, NameField};
use super::verdict::{self, VerdictCard};
use super::{mesh, rooms};
use crate::output::words::{self, counted};
use crate::session::{EditBase, EditRefusal};
use crate::ui::actions::Action;
use crate::ui::context::PaneContext;
use crate::ui::widgets::action_buttons;
use crate::ui::widgets::icons::Icon;

/// With more selected objects than this, a field reads "mixed" without comparing them.
const MAX_COMPARED: usize = 20_000;

const ROLES: [(Role, &str, &str); 3] = [
    (Role::Occluder, "occluder", "The object hides others, and can be hidden."),
    (
        Role::OccludeeOnly,
        "occludee only",
        "The object can be hidden, but hides nothing. For glass and trees.",
    ),
    (Role::Ignored, "ignored", "The object hides nothing, and is in no PVS."),
];

/// The value that all selected objects have, if they agree.
fn common<'a, T: PartialEq>(
    cx: &PaneContext,
    scene: &'a Scene,
    field: impl Fn(&'a Object) -> T,
) -> Option<T> {
    let mut values = cx.selection.objects.iter().filter_map(|&object| scene.get(object)).map(field);
    let first = values.next().filter(|_| cx.selection.objects.len() <= MAX_COMPARED)?;
    values.all(|value| value == first).then_some(first)
}

pub fn show(ui: &mut Ui, cx: &PaneContext, name: &mut NameField, card: &mut VerdictCard) {
    let scene = cx.scene();
    let Some(first) = cx.selection.objects.first().and_then(|&object| scene.get(object)) else {
        return;
    };
    let is_single = cx.selection.objects.len() == 1;
    if is_single {
        title(ui, cx, first);
        card.show(ui, cx);
        verdict::what_it_hides(ui, cx);
        ui.separator();
    } else {
        let noun = if first.instance().is_some() { "object" } else { "building" };
        ui.heading(counted(cx.selection.objects.len(), noun));
    }
    Grid::new("fields").num_columns(2).show(ui, |ui| {
        name.show(ui, cx, common(cx, scene, |object| &*object.details().name), |base, name| {
            Ok(base.with_details(|details| details.name = name.into()))
        });
        // Top and base are measured from z = 0, so on a terrain or in a level the top is not the object's height.
        let top = if scene.has_terrain() || scene.is_game_level() { "Top" } else { "Height" };
        height(ui, cx, top, Object::top, |object, top| (object.base(), top));
        if let Some(uncertainty) =
            common(cx, scene, |object| object.details().certainty).and_then(uncertainty)
        {
            ui.label("");
            ui.colored_label(ui.visuals().warn_fg_color, uncertainty);
            ui.end_row();
        }
        height(ui, cx, "Base", Object::base, |object, base| (base, object.top()));
        if first.instance().is_none() {
            roof(ui, cx, common(cx, scene, |object| object.details().roof), first);
        }
        let is_door =
            common(cx, scene, |object| object.details().portal) == Some(Some(Portal::Door));
        let own_role = common(cx, scene, |object| object.details().role);
        if is_door {
            rooms::door(ui, cx, own_role)
        } else {
            role(ui, cx, own_role)
        }
        if is_single && !first.is_terrain() {
            mesh::motion(ui, cx, first);
        }
        if let Some(instance) = first.instance().filter(|_| is_single) {
            mesh::show(ui, cx, first, instance);
            materials(ui, cx);
        } else if is_single {
            ui.label("Footprint");
            ui.label(format!(
                "{:.*} m², {}",
                if first.footprint().area() < 1.0 { 2 } else { 1 },
                first.footprint().area(),
                counted(first.footprint().corners().len(), "corner")
            ));
        }
    });
    if is_single {
        if first.instance().is_none() {
            rooms::portal_and_contents(ui, cx, first);
        }
        properties(ui, first);
    }
}

/// The object's name and id, with the ways to get to it.
fn title(ui: &mut Ui, cx: &PaneContext, object: &Object) {
    let name = words::name(object);
    ui.horizontal(|ui| {
        ui.add(Label::new(egui::RichText::new(name).heading().strong()).truncate());
        if name != object.id() {
            ui.add(Label::new(egui::RichText::new(object.id()).small().weak()).truncate());
        }
    });
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = crate::tokens::SMALL_GAP;
        for (action, tip) in [
            (Action::StandBeside, "Put the viewer in front of this object."),
            (Action::LookAtSelection, "Turn the viewer toward this object."),
        ] {
            action_buttons::button_for(ui, cx, &action, egui::Button::new(action.label()))
                .on_hover_text(action_buttons::tooltip(ui, &action, tip));
        }
        action_buttons::icon(
            ui,
            cx,
            &Action::FrameSelection,
            Icon::Focus,
            "Show it in the Plan and the Overview.",
        );
    });
}

fn materials(ui: &mut Ui, cx: &PaneContext) {
    let names =
        cx.single_selection().map_or(&[][..], |it| cx.scene().source_tree().materials_of(it));
    if !names.is_empty() {
        ui.label("Materials");
        ui.add(Label::new(names.join(", ")).truncate());
        ui.end_row();
    }
}

fn height(
    ui: &mut Ui,
    cx: &PaneContext,
    name: &str,
    get: fn(&Object) -> f64,
    set: fn(&Object, f64) -> (f64, f64),
) {
    let scene = cx.scene();
    let start = cx.selection.objects.first().and_then(|&object| scene.get(object)).map_or(0.0, get);
    fields::metres(ui, cx, name, (common(cx, scene, get), start), |edit_base, value| {
        let changed = |object: &Object| {
            let (base, top) = set(object, value);
            object
                .with_heights(base, top)
                .map(Edit::from)
                .map_err(|cause| EditRefusal::ShapeOf { id: object.id().to_owned(), cause })
        };
        edit_base.selected().map(changed).collect()
    });
}

fn uncertainty(certainty: Certainty) -> Option<&'static str> {
    match certainty {
        Certainty::Stated => None,
        Certainty::FromLevels => Some("estimated from its levels"),
        _ => Some("guessed on import"),
    }
}

fn roof(ui: &mut Ui, cx: &PaneContext, current: Option<f64>, first: &Object) {
    let edits = |base: EditBase<'_>, roof: f64| match roof {
        0.0..=MAX_COORDINATE => Ok(base.with_details(|details| details.roof = roof)),
        _ => Err(EditRefusal::RoofHeight),
    };
    fields::metres(ui, cx, "Roof", (current, first.details().roof), edits);
}

fn role(ui: &mut Ui, cx: &PaneContext, current: Option<Role>) {
    let label = ui.label("Role");
    let title = ROLES
        .iter()
        .find(|(role, ..)| Some(*role) == current)
        .map_or("mixed", |(_, title, _)| title);
    let mut chosen = current;
    let list = ComboBox::from_id_salt("role").selected_text(title).show_ui(ui, |ui| {
        for (role, title, tip) in ROLES {
            ui.selectable_value(&mut chosen, Some(role), title).on_hover_text(tip);
        }
    });
    list.response.labelled_by(label.id);
    ui.end_row();
    if let Some(role) = chosen.filter(|_| chosen != current) {
        fields::change_details(cx, "change role", |details| details.role = role);
    }
}

fn properties(ui: &mut Ui, object: &Object) {
    let Some(text) = object.details().properties() else { return };
    ui.separator();
    CollapsingHeader::new("Imported properties").default_open(true).show(ui, |ui| {
        Grid::new("properties")
            .num_columns(2)
            .max_col_width(ui.available_width() / 2.0)
            .striped(true)
            .show(ui, |ui| {
                for (key, value) in
                    serde_json::from_str::<Map<String, Value>>(text).unwrap_or_default()
                {
                    ui.add(Label::new(egui::RichText::new(key).weak()).truncate());
                    ui.add(
                        Label::new(value.as_str().map_or_else(|| value.to_string(), str::to_owned))
                            .truncate()
                            .selectable(true),
                    );
                    ui.end_row();
                }
            });
    });
}
