//! The Rules pane: roles by name, material, property or size.

use egui::{ComboBox, Key, ScrollArea, TextEdit, Ui};
use sightline_visibility::Role;
use sightline_visibility::unstable::scene::RoleRule;

use crate::output::words::{self, ROLES, counted, sentence};
use crate::session::Command;
use crate::session::sources::rules;
use crate::ui::context::PaneContext;
use crate::ui::graphics::PaneGraphics;
use crate::ui::pane_view::PaneView;
use crate::ui::widgets::icons::{self, Icon};
use crate::ui::widgets::surfaces::form;

pub const TITLE: &str = "Rules";

const CONDITIONS: &str = "Type a name such as *door*, or material:glass*, property:building=garage, size<0.5 or size>40. The first rule that applies decides, unless you set a role by hand.";
/// In points.
const CONDITION_WIDTH: f32 = 150.0;

/// The rule that is being typed.
pub struct RulesPane {
    condition: String,
    role: Role,
}

impl Default for RulesPane {
    fn default() -> Self {
        Self { condition: String::new(), role: Role::OccludeeOnly }
    }
}

/// A list of the roles. `name` is for screen readers.
pub fn role_list(ui: &mut Ui, name: &str, role: &mut Option<Role>) -> egui::Response {
    let list = ComboBox::from_id_salt(name).selected_text(role.map_or("mixed", words::role));
    let list = list.show_ui(ui, |ui| {
        for (choice, title, tip) in ROLES {
            ui.selectable_value(role, Some(choice), title).on_hover_text(tip);
        }
    });
    list.response.accessible_name(name)
}

impl PaneView for RulesPane {
    fn show(&mut self, ui: &mut Ui, cx: &PaneContext, _: &mut PaneGraphics) {
        let mut all = rules::of(cx.scene()).to_vec();
        form(ui, |ui| {
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                existing(ui, cx, &mut all);
                all.extend(self.new_rule(ui));
                ui.weak(CONDITIONS);
            });
        });
        if all != rules::of(cx.scene()) {
            cx.send(Command::SetRules(all));
        }
    }
}

impl RulesPane {
    /// Returns a rule once it is added.
    fn new_rule(&mut self, ui: &mut Ui) -> Option<RoleRule> {
        let condition = rules::parse_condition(&self.condition);
        let row = ui.horizontal(|ui| {
            let field = TextEdit::singleline(&mut self.condition).hint_text("*door*");
            let field = ui.add(field.desired_width(CONDITION_WIDTH)).accessible_name("Condition");
            let mut role = Some(self.role);
            role_list(ui, "Role of the new rule", &mut role);
            self.role = role.unwrap_or(self.role);
            let is_entered = field.lost_focus() && ui.input(|it| it.key_pressed(Key::Enter));
            ui.button("Add rule").clicked() || is_entered
        });
        if let Some(error) = condition.err().filter(|_| !self.condition.is_empty()) {
            ui.colored_label(ui.visuals().warn_fg_color, sentence(error));
        }
        let condition = rules::parse_condition(&self.condition).ok().filter(|_| row.inner)?;
        self.condition.clear();
        Some(RoleRule { condition, role: self.role })
    }
}

fn existing(ui: &mut Ui, cx: &PaneContext, all: &mut Vec<RoleRule>) {
    let mut raised = None;
    let mut removed = None;
    for (index, rule) in all.iter_mut().enumerate() {
        let text = rules::condition_text(&rule.condition);
        ui.push_id(index, |ui| {
            ui.horizontal(|ui| {
                let size = egui::vec2(CONDITION_WIDTH + 8.0, 0.0);
                let name = egui::Button::selectable(false, (&text, egui::Atom::grow())).truncate();
                if ui
                    .add(name.min_size(size))
                    .on_hover_text("Select the objects that it decides.")
                    .clicked()
                {
                    let ruled = rules::decided_by(cx.scene(), rule);
                    cx.send(Command::Confirm(format!(
                        "The rule decides {}.",
                        counted(ruled.len(), "object")
                    )));
                    cx.send(Command::SelectMany(ruled));
                }
                let mut role = Some(rule.role);
                role_list(ui, &format!("Role of {text}"), &mut role);
                rule.role = role.unwrap_or(rule.role);
                if icons::button(ui, Icon::Trash2, &format!("Remove {text}")).clicked() {
                    removed = Some(index);
                }
                if index > 0
                    && icons::button(ui, Icon::ArrowUp, &format!("Try {text} earlier")).clicked()
                {
                    raised = Some(index);
                }
            })
        });
    }
    raised.into_iter().for_each(|index| all.swap(index - 1, index));
    removed.into_iter().for_each(|index| drop(all.remove(index)));
}
