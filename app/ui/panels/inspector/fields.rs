//! Fields that change the scene while they are dragged or typed into. Typed text is thus never
//! lost, and never applies to the next selection.

use egui::text::{CCursor, CCursorRange};
use egui::{DragValue, Id, Response, TextEdit, Ui};
use sightline_visibility::unstable::scene::Details;
use sightline_visibility::{Edit, Object, Scene};

use crate::session::{Command, EditBase, EditRefusal, Entry, FieldId};
use crate::ui::context::PaneContext;

/// The edits for a field's current value, or why the value is invalid.
pub type FieldEdits = Result<Vec<Edit>, EditRefusal>;

/// Previews the edits for a field's current value. A refused value leaves the scene as it was.
pub fn propose(
    cx: &PaneContext,
    field: Id,
    step: &str,
    edits: impl FnOnce(EditBase<'_>) -> FieldEdits,
) {
    let field = FieldId(field.value());
    let edits = edits(cx.edit_base(Some(field)));
    cx.send(Command::EditField { field, step: step.to_owned(), edits });
}

/// Changes the details of every selected object, as one undo step.
pub fn change_details(cx: &PaneContext, step: &str, change: impl Fn(&mut Details)) {
    cx.send(Command::Edit(step.to_owned(), cx.edit_base(None).with_details(change)));
}

/// With more selected objects than this, a field reads "mixed" without comparing them.
const MAX_COMPARED: usize = 20_000;
/// Fields show thousandths, so values that differ by less than this count as equal.
const ROUNDING: f64 = 5e-4;

/// The value that all selected objects have, if they agree.
pub fn common<'a, T: PartialEq>(cx: &'a PaneContext, field: impl Fn(&'a Object) -> T) -> Option<T> {
    let mut values =
        cx.selection.objects.iter().filter_map(|&object| cx.scene().get(object)).map(field);
    let first = values.next().filter(|_| cx.selection.objects.len() <= MAX_COMPARED)?;
    values.all(|value| value == first).then_some(first)
}

/// A grid row with one length.
pub fn metres(
    ui: &mut Ui,
    cx: &PaneContext,
    name: &str,
    value: f64,
    edits: impl Fn(EditBase<'_>, f64) -> FieldEdits,
) {
    number(ui, cx, (name, " m"), value, edits);
}

/// Like [`metres`], with any unit.
pub fn number(
    ui: &mut Ui,
    cx: &PaneContext,
    (name, unit): (&str, &str),
    value: f64,
    edits: impl Fn(EditBase<'_>, f64) -> FieldEdits,
) {
    let Some((id, entry)) = entry(ui, cx, (name, unit), (Some(value), value)) else { return };
    // A change such as `+=6` applies to the value from before the gesture.
    let before = ui.data_mut(|data| {
        let before = data.get_temp_mut_or(id, value);
        *before = if cx.tools.field == Some(FieldId(id.value())) { *before } else { value };
        *before
    });
    propose(cx, id, &format!("change {}", name.to_lowercase()), |base| {
        edits(base, entry.applied_to(before)?)
    });
}

/// A grid row with a number that each selected object has. `set` gives an object of a scene another
/// value.
pub fn each(
    ui: &mut Ui,
    cx: &PaneContext,
    (name, unit): (&str, &str),
    get: impl Fn(&Object) -> f64,
    set: impl Fn(&Scene, &Object, f64) -> Result<Object, EditRefusal>,
) {
    let start = cx.selection.objects.first().and_then(|&it| cx.scene().get(it)).map_or(0.0, &get);
    let agree = common(cx, |object| (get(object) - start).abs() < ROUNDING).is_some();
    let Some((id, entry)) = entry(ui, cx, (name, unit), (agree.then_some(start), start)) else {
        return;
    };
    propose(cx, id, &format!("change {}", name.to_lowercase()), |base| {
        let changed =
            |object: &Object| match set(base.scene, object, entry.applied_to(get(object))?) {
                Err(EditRefusal::Shape(cause)) => {
                    Err(EditRefusal::ShapeOf { id: object.id().to_owned(), cause })
                }
                changed => changed.map(Edit::from),
            };
        base.selected().map(changed).collect()
    });
}

/// A grid row with a number to drag or type. `value` is `None` if the selected objects differ, and a drag
/// then begins at `start`. Returns the field's id and its entry, whenever that changes.
pub fn entry(
    ui: &mut Ui,
    cx: &PaneContext,
    (name, unit): (&str, &str),
    (value, start): (Option<f64>, f64),
) -> Option<(Id, Entry)> {
    let label = ui.label(name);
    let text = |number: f64| {
        value.map_or("mixed".to_owned(), |_| format!("{}", (number * 1e3).round() / 1e3 + 0.0))
    };
    // Each selection gets its own widget ids, so that typed text never applies to the next selection.
    let objects = &cx.selection.objects;
    let selection = (objects.first(), objects.last(), objects.len(), &cx.selection.mark);
    let field = ui.push_id((name, selection), |ui| {
        let id = ui.next_auto_id();
        let mut number = value.unwrap_or(start);
        if ui.memory(|memory| memory.has_focus(id)) {
            return typed(ui, id, text(number));
        }
        ui.data_mut(|data| data.remove::<String>(id));
        let field = DragValue::new(&mut number)
            .speed(0.2)
            .custom_formatter(|it, _| text(it))
            .custom_parser(|_| None);
        let response = ui.add(field.suffix(if value.is_some() { unit } else { "" }));
        let entry = response.changed().then_some(Entry::Set(number));
        (response, entry)
    });
    let (response, entry) = field.inner;
    ui.end_row();
    if response.hovered() {
        cx.set_hint(
            "Drag, or click and type a number, a sum such as 4*2.8, or a change such as +=6.",
        );
    }
    Some((response.labelled_by(label.id).id, entry?))
}

/// The text field that a number field turns into while it has the focus. egui's own would replace a sum
/// by its value while the sum is still being typed.
fn typed(ui: &mut Ui, id: Id, initial: String) -> (Response, Option<Entry>) {
    let mut text = ui.data(|data| data.get_temp::<String>(id)).unwrap_or_else(|| {
        let mut state = TextEdit::load_state(ui.ctx(), id).unwrap_or_default();
        let all = CCursorRange::two(CCursor::new(0), CCursor::new(initial.chars().count()));
        state.cursor.set_char_range(Some(all));
        state.store(ui.ctx(), id);
        initial
    });
    let is_valid = Entry::parse(&text).is_some() || text == "mixed";
    let colour = (!is_valid).then(|| ui.visuals().warn_fg_color);
    let response =
        ui.add(TextEdit::singleline(&mut text).id(id).text_color_opt(colour).desired_width(96.0));
    let entry = response.changed().then(|| Entry::parse(&text).unwrap_or(Entry::Unreadable));
    ui.data_mut(|data| data.insert_temp(id, text));
    (response, entry)
}

/// A name while it is being typed, which may not be valid yet.
#[derive(Default)]
pub struct NameField {
    draft: String,
}

impl NameField {
    /// Shows the field, and returns whether its text changed. `name` is `None` if the selected
    /// objects' names differ.
    pub fn show(
        &mut self,
        ui: &mut Ui,
        cx: &PaneContext,
        name: Option<&str>,
        edits: impl FnOnce(EditBase<'_>, &str) -> FieldEdits,
    ) -> bool {
        let id = Id::unique("name field");
        let label = ui.label("Name");
        if cx.tools.field != Some(FieldId(id.value())) {
            name.unwrap_or_default().clone_into(&mut self.draft);
        }
        let field = TextEdit::singleline(&mut self.draft).id(id).hint_text(if name.is_none() {
            "mixed"
        } else {
            ""
        });
        let response = ui.add(field.desired_width(f32::INFINITY)).labelled_by(label.id);
        ui.end_row();
        if response.changed() {
            propose(cx, response.id, "rename", |base| edits(base, self.draft.trim()));
        }
        response.changed()
    }
}
