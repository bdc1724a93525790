//! The command palette, which runs any action by a few letters of its name.

use egui::{Button, Key, Modifiers, TextEdit, Ui};

use super::Choice;
use crate::ui::actions::Action;
use crate::ui::context::PaneContext;
use crate::ui::panes::Pane;
use crate::ui::widgets::action_buttons;

const ROWS: usize = 12;

#[derive(Default)]
pub struct Palette {
    text: String,
    row: usize,
}

fn entry(action: &Action, cx: &PaneContext) -> String {
    let family = match action {
        Action::Tool(_) => "Tool: ",
        Action::UseMethod(method) => {
            return format!("Method: {} ({method})", method.description().title);
        }
        Action::ShowPane(_) => "Pane: ",
        Action::OpenSample(_) => "Sample: ",
        Action::OpenRecent(_) => "Recent: ",
        _ => "",
    };
    format!("{family}{}", action.title(cx))
}

impl Palette {
    pub fn show(&mut self, ui: &mut Ui, cx: &PaneContext) -> Option<Choice> {
        ui.set_width(420.0);
        let [up, down, enter] = [Key::ArrowUp, Key::ArrowDown, Key::Enter]
            .map(|key| ui.input_mut(|i| i.consume_key(Modifiers::NONE, key)));
        let field = ui.add(
            TextEdit::singleline(&mut self.text)
                .hint_text("Type a command, a pane, a method or an object")
                .desired_width(f32::INFINITY),
        );
        field.request_focus();

        let wanted = self.text.to_lowercase();
        let recent = cx.preferences.recent.iter().cloned().map(Action::OpenRecent);
        let mut found: Vec<_> = Action::all(&Pane::titles())
            .into_iter()
            .chain(recent)
            .map(|action| (entry(&action, cx), action))
            .collect();
        found.retain(|(entry, _)| {
            wanted.split_whitespace().all(|word| entry.to_lowercase().contains(word))
        });
        found.sort_by_key(|(_, action)| {
            (!action.is_enabled(cx), !action.label().to_lowercase().starts_with(&wanted))
        });
        found.truncate(ROWS - 1);
        let object = Action::Find(self.text.trim().to_owned());
        found.extend((!wanted.trim().is_empty()).then(|| (object.title(cx), object)));
        let row = if field.changed() {
            0
        } else {
            (self.row + usize::from(down)).saturating_sub(usize::from(up))
        };
        self.row = row.min(found.len().saturating_sub(1));

        ui.spacing_mut().item_spacing.y = 2.0;
        let top = ui.cursor().top();
        let mut chosen = found.get(self.row).filter(|_| enter);
        for (i, row @ (entry, action)) in found.iter().enumerate() {
            let button = Button::selectable(i == self.row, entry)
                .shortcut_text(action_buttons::keys(ui, action))
                .truncate();
            if ui
                .add_enabled(action.is_enabled(cx), button.min_size(egui::vec2(420.0, 20.0)))
                .clicked()
            {
                chosen = Some(row);
            }
        }
        // A fixed height keeps the field still while the list shrinks.
        ui.add_space((top + ROWS as f32 * 22.0 - ui.cursor().top()).max(0.0));
        chosen.map(|(_, action)| Choice::Run(action.clone()))
    }
}
