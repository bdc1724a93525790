//! The fields of one selected object, or of many at once.

use egui::{CollapsingHeader, Grid, Label, Ui};
use serde_json::{Map, Value};
use sightline_visibility::Object;
use sightline_visibility::unstable::geometry::MAX_COORDINATE;
use sightline_visibility::unstable::scene::{Certainty, Portal, Role};

use super::fields::{self, NameField, common};
use super::verdict::{self, VerdictCard};
use super::{mesh, placement, rooms, seen_from};
use crate::output::words::{self, counted};
use crate::session::EditRefusal;
use crate::session::sources::rules;
use crate::ui::actions::Action;
use crate::ui::context::PaneContext;
use crate::ui::panels::rules::role_list;
use crate::ui::widgets::action_buttons;
use crate::ui::widgets::icons::Icon;
use crate::ui::workspace::Workspace;

pub fn show(ui: &mut Ui, cx: &PaneContext, name: &mut NameField, card: &mut VerdictCard) {
    let Some(first) = cx.selection.objects.first().and_then(|&object| cx.scene().get(object))
    else {
        return;
    };
    let is_single = cx.selection.objects.len() == 1;
    if is_single {
        title(ui, cx, first);
    } else {
        let noun = if first.instance().is_some() { "object" } else { "building" };
        ui.heading(counted(cx.selection.objects.len(), noun));
    }
    let mut visibility = |ui: &mut Ui| {
        if is_single {
            card.show(ui, cx);
            verdict::what_it_hides(ui, cx);
        }
        seen_from::show(ui, cx);
    };
    // The pane is seldom tall enough for both, so the workspace's own job comes first.
    if cx.shared.workspace == Workspace::Edit {
        all_fields(ui, cx, name, first);
        ui.separator();
        visibility(ui);
    } else {
        visibility(ui);
        ui.separator();
        all_fields(ui, cx, name, first);
    }
    if is_single {
        properties(ui, first);
    }
}

/// The fields of the selection, whose first object is `first`.
fn all_fields(ui: &mut Ui, cx: &PaneContext, name: &mut NameField, first: &Object) {
    let scene = cx.scene();
    let is_single = cx.selection.objects.len() == 1;
    Grid::new("fields").num_columns(2).show(ui, |ui| {
        name.show(ui, cx, common(cx, |object| &*object.details().name), |base, name| {
            Ok(base.with_details(|details| details.name = name.into()))
        });
        // Top and base are measured from z = 0, so on a terrain or in a level the top is not the object's height.
        let top = if scene.has_terrain() || scene.is_game_level() { "Top" } else { "Height" };
        fields::each(ui, cx, (top, " m"), Object::top, |_, it, top| {
            Ok(it.with_heights(it.base(), top)?)
        });
        if let Some(uncertainty) =
            common(cx, |object| object.details().certainty).and_then(uncertainty)
        {
            ui.label("");
            ui.colored_label(ui.visuals().warn_fg_color, uncertainty);
            ui.end_row();
        }
        fields::each(ui, cx, ("Base", " m"), Object::base, |_, it, base| {
            Ok(it.with_heights(base, it.top())?)
        });
        if first.instance().is_none() {
            fields::each(
                ui,
                cx,
                ("Roof", " m"),
                |it| it.details().roof,
                |_, it, roof| with_roof(it, roof),
            );
        }
        let is_door = common(cx, |object| object.details().portal) == Some(Some(Portal::Door));
        let own_role = common(cx, |object| object.details().role);
        if is_door {
            rooms::door(ui, cx, own_role)
        } else {
            role(ui, cx, own_role)
        }
        ruling(ui, cx, own_role);
        if !is_single || first.instance().is_none() {
            placement::corner(ui, cx);
            placement::frames(
                ui,
                cx,
                common(cx, |object| object.instance().is_none()) == Some(true),
            );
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
    if is_single && first.instance().is_none() {
        rooms::portal_and_contents(ui, cx, first);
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

fn uncertainty(certainty: Certainty) -> Option<&'static str> {
    match certainty {
        Certainty::Stated => None,
        Certainty::FromLevels => Some("estimated from its levels"),
        _ => Some("guessed on import"),
    }
}

fn with_roof(object: &Object, roof: f64) -> Result<Object, EditRefusal> {
    let mut details = object.details().clone();
    details.roof = Some(roof)
        .filter(|it| (0.0..=MAX_COORDINATE).contains(it))
        .ok_or(EditRefusal::RoofHeight)?;
    Ok(object.clone().with_details(details))
}

fn role(ui: &mut Ui, cx: &PaneContext, current: Option<Role>) {
    ui.label("Role");
    let mut chosen = current;
    role_list(ui, "Role", &mut chosen);
    ui.end_row();
    if let Some(role) = chosen.filter(|_| chosen != current) {
        fields::change_details(cx, "change role", |details| details.role = role);
    }
}

/// Says which rule has decided the role, or which rule the user has overruled.
fn ruling(ui: &mut Ui, cx: &PaneContext, role: Option<Role>) {
    let Some((Some(ruling), role)) =
        common(cx, |object| object.details().ruling.as_ref()).zip(role)
    else {
        return;
    };
    let condition = rules::condition_text(&ruling.condition);
    let text = match role == ruling.gave {
        true => format!("by the rule {condition}"),
        false => format!("by hand; the rule {condition} says {}", words::role(ruling.gave)),
    };
    ui.label("");
    ui.add(Label::new(egui::RichText::new(text).weak()).wrap());
    ui.end_row();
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
