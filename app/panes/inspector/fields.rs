//! Fields whose every change is one step of the history.

use egui::{DragValue, Id, TextEdit, Ui};
use sightline_visibility::{Edit, Handle};

use crate::editor::Workspace;

/// A row of a grid with a length. `value` is `None` where the selection differs, and a drag then
/// begins at `start`.
pub fn metres(
    ui: &mut Ui,
    workspace: &mut Workspace,
    name: &str,
    (value, start): (Option<f64>, f64),
    edits: impl Fn(&Workspace, f64) -> Result<Vec<Edit>, String>,
) {
    let label = ui.label(name);
    let mut number = value.unwrap_or(start);
    let text = |number: f64, _| {
        if value.is_some() {
            format!("{}", (number * 1e3).round() / 1e3)
        } else {
            "mixed".to_owned()
        }
    };
    let field =
        DragValue::new(&mut number).speed(0.2).custom_formatter(text).update_while_editing(false);
    let response =
        ui.add(field.suffix(if value.is_some() { " m" } else { "" })).labelled_by(label.id);
    ui.end_row();

    let step = format!("change {}", name.to_lowercase());
    if response.drag_started() {
        workspace.interrupt();
    }
    // Leaving the field reads its text back, which is rounded.
    if response.changed() && value.is_none_or(|value| (value - number).abs() > 5e-4) {
        match edits(workspace, number) {
            Ok(edits) if response.dragged() => workspace.preview(&step, edits),
            Ok(edits) => workspace.edit(&step, edits),
            Err(refusal) => workspace.notice = format!("Cannot {step}: {refusal}."),
        }
    }
    if response.drag_stopped() {
        workspace.document.commit();
    }
}

#[derive(Clone)]
pub enum Named {
    Objects(Vec<Handle>),
    Mark(String),
}

/// A name that is being typed. It remembers what it names, since the click that ends the typing
/// may select something else.
#[derive(Default)]
pub struct NameField {
    draft: Option<(u64, Named, String)>,
}

impl NameField {
    fn id() -> Id {
        Id::unique("name field")
    }

    /// `name` is `None` where the selection differs.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        workspace: &Workspace,
        name: Option<&str>,
        named: impl FnOnce() -> Named,
    ) {
        let label = ui.label("Name");
        let mut text =
            self.draft.as_ref().map_or(name.unwrap_or_default(), |(.., draft)| draft).to_owned();
        let field = TextEdit::singleline(&mut text).id(Self::id()).hint_text(if name.is_none() {
            "mixed"
        } else {
            ""
        });
        if ui.add(field.desired_width(f32::INFINITY)).labelled_by(label.id).changed() {
            let named = self.draft.take().map_or_else(named, |(_, named, _)| named);
            self.draft = Some((workspace.document.identity(), named, text));
        }
        ui.end_row();
        if self.draft.is_some() {
            ui.ctx().request_repaint_after_secs(0.1);
        }
    }

    /// Esc drops the draft. Any other way out of the field keeps it.
    pub fn commit_if_left(&mut self, ui: &Ui, workspace: &mut Workspace) {
        let draft = self.draft.take_if(|_| !ui.memory(|memory| memory.has_focus(Self::id())));
        let is_kept = |draft: &(u64, _, _)| {
            draft.0 == workspace.document.identity()
                && !ui.input(|i| i.key_pressed(egui::Key::Escape))
        };
        let Some((_, named, text)) = draft.filter(is_kept) else { return };
        let (scene, text) = (workspace.document.settled().clone(), text.trim());
        match named {
            Named::Objects(objects) => {
                let renamed =
                    objects.into_iter().filter_map(|object| scene.get(object)).map(|object| {
                        let mut details = object.details().clone();
                        details.name = text.into();
                        object.clone().with_details(details).into()
                    });
                workspace.edit("rename", renamed);
            }
            Named::Mark(old) if old == text => {}
            Named::Mark(_) if text.is_empty() || scene.marks().contains_key(text) => {
                workspace.notice = "A mark needs a name that no other has.".into();
            }
            Named::Mark(old) => {
                let (mark, is_selected) =
                    (scene.marks().get(&old).cloned(), workspace.mark.as_ref() == Some(&old));
                workspace
                    .edit("rename", [Edit::Mark(old, None), Edit::Mark(text.to_owned(), mark)]);
                if is_selected {
                    workspace.select_mark(text);
                }
            }
        }
    }
}
