//! The Outliner: the marks, the groups and the file's hierarchy, or a part of the PVS. Only the rows
//! on screen cost anything.

use egui::{Align, Color32, Rect, Response, ScrollArea, TextEdit, Ui, vec2};
use sightline_visibility::Handle;
use sightline_visibility::unstable::scene::{Certainty, Group, Mark};

use crate::output::words::{self, counted, grouped};
use crate::session::Command;
use crate::session::analyses::listing::{Folder, Listing, MAX_ROWS, Row};
use crate::session::analyses::search::{PvsFilter, Search};
use crate::tokens::{self, ROW_HEIGHT, SMALL_GAP};
use crate::ui::actions::Action;
use crate::ui::context::PaneContext;
use crate::ui::graphics::PaneGraphics;
use crate::ui::pane_view::PaneView;
use crate::ui::theme;
use crate::ui::widgets::icons::{self, Icon};
use crate::ui::widgets::segmented::{self, Segment};
use crate::ui::widgets::surfaces::form;
use crate::ui::widgets::{action_buttons, navigation, rows};

/// In points: the indent of each level, and the width of a row's note.
const INDENT: f32 = 12.0;
const NOTE_WIDTH: f32 = 84.0;
/// Deeper rows are not indented any further.
const MAX_DEPTH: usize = 8;
/// A folder counts as hidden or locked if this many of its first members are.
const MEMBERS_CHECKED: usize = 500;

const FILTERS: [Segment<'_, PvsFilter>; 4] = [
    (PvsFilter::All, "all", "Every object and mark of the scene."),
    (PvsFilter::Kept, "kept", "The PVS: the objects that may be visible."),
    (PvsFilter::Culled, "culled", "The objects that the method has proved hidden or out of view."),
    (
        PvsFilter::Wasted,
        "kept though hidden",
        "The waste in the PVS: objects that a slower proof shows to be hidden, the most triangles first.",
    ),
];

#[derive(Default)]
pub struct Outliner {
    search: Search,
    /// The object at which a range of Shift-clicked rows starts.
    anchor: Option<Handle>,
    /// Whether to select the first match, as soon as the search has finished.
    awaits_first_match: bool,
    /// The document that the search was made for.
    document: u64,
}

impl PaneView for Outliner {
    fn show(&mut self, ui: &mut Ui, cx: &PaneContext, _: &mut PaneGraphics) {
        if std::mem::replace(&mut self.document, cx.document.identity()) != self.document {
            *self = Self { document: self.document, ..Self::default() };
        }
        form(ui, |ui| {
            self.search_controls(ui, cx);
            cx.subscribe(|subscriptions| subscriptions.search = Some(self.search.clone()));
            cx.analyses.search.latest().into_iter().for_each(|listing| self.list(ui, cx, listing));
        });
    }

    fn count(&self, session: &crate::session::Session) -> usize {
        let listing = session.analyses.search.latest().filter(|_| self.search.is_narrowed());
        listing.map_or(0, |listing| listing.matches.len())
    }
}

impl Outliner {
    fn search_controls(&mut self, ui: &mut Ui, cx: &PaneContext) {
        ui.horizontal(|ui| {
            ui.set_height(ROW_HEIGHT);
            ui.spacing_mut().item_spacing.x = 2.0;
            ui.with_layout(egui::Layout::right_to_left(Align::Center), |ui| {
                let order = icons::bare(
                    ui,
                    Icon::ArrowDownWideNarrow,
                    "By triangles",
                    self.search.by_triangles,
                );
                self.search.by_triangles ^= order
                    .on_hover_text("By triangles: list the objects with the most triangles first.")
                    .clicked();
                action_buttons::icon(
                    ui,
                    cx,
                    &Action::ShowAll,
                    Icon::Eye,
                    "Show the hidden objects again.",
                );
                let field = TextEdit::singleline(&mut self.search.text)
                    .hint_text("Name, id, property or material");
                let field = ui.add(field.desired_width(f32::INFINITY)).accessible_name("Search");
                self.awaits_first_match |=
                    field.lost_focus() && ui.input(|it| it.key_pressed(egui::Key::Enter));
                match cx.shared.wanted_search.take() {
                    Some(text) if text.is_empty() => field.request_focus(),
                    Some(text) => {
                        self.search =
                            Search { text, filter: PvsFilter::All, ..self.search.clone() };
                        self.awaits_first_match = true;
                    }
                    None => {}
                }
            });
        });
        if let Some(filter) = segmented::show(ui, self.search.filter, &FILTERS) {
            // Whoever asks for the waste wants its worst part first.
            self.search.by_triangles = filter == PvsFilter::Wasted
                || self.search.by_triangles && self.search.filter != PvsFilter::Wasted;
            self.search.filter = filter;
        }
    }

    fn list(&mut self, ui: &mut Ui, cx: &PaneContext, listing: &Listing) {
        let worker = &cx.analyses.search;
        let is_current =
            worker.is_current() && cx.analyses.subscriptions.search.as_ref() == Some(&self.search);
        if is_current && std::mem::take(&mut self.awaits_first_match) && self.search.is_narrowed() {
            self.select_best_match(cx, listing);
        }
        let marks = self.marks(cx);
        if worker.is_overdue() {
            ui.weak(worker.failure().unwrap_or("Searching…"));
        } else if listing.rows.len() >= MAX_ROWS {
            ui.weak(format!(
                "The first {} of {}",
                grouped(MAX_ROWS),
                counted(listing.matches.len(), "object")
            ));
        } else if listing.rows.is_empty() && marks.is_empty() {
            ui.weak(if self.search.is_narrowed() {
                "No object matches."
            } else {
                "The scene is empty."
            });
        }
        ui.spacing_mut().item_spacing.y = 0.0;
        let count = marks.len() + listing.rows.len();
        ScrollArea::vertical().auto_shrink(false).show_rows(ui, ROW_HEIGHT, count, |ui, rows| {
            for index in rows {
                match marks.get(index) {
                    Some(name) => mark_row(ui, cx, name),
                    None => self.row(ui, cx, listing, index - marks.len()),
                }
            }
        });
    }

    /// Selects the match whose name or id is the whole text, or else the first.
    fn select_best_match(&self, cx: &PaneContext, listing: &Listing) {
        let text = self.search.text.trim();
        let mut existing =
            listing.matches.iter().filter_map(|&it| Some((it, cx.scene().get(it)?))).take(MAX_ROWS);
        let is_exact = |(_, object): &(Handle, &sightline_visibility::Object)| {
            object.id().eq_ignore_ascii_case(text) || words::name(object).eq_ignore_ascii_case(text)
        };
        if let Some((object, _)) = existing.clone().find(is_exact).or_else(|| existing.next()) {
            cx.send(Command::Select { object: Some(object), toggles: false });
            cx.run(Action::FrameSelection);
        }
    }

    /// The names of the marks to list. Unless the list is narrowed, the groups are folders.
    fn marks<'a>(&self, cx: &'a PaneContext) -> Vec<&'a String> {
        let wanted = self.search.text.trim().to_lowercase();
        let is_listed = |(name, mark): &(&String, &Mark)| {
            let is_folder = matches!(mark, Mark::Group(_)) && wanted.is_empty();
            self.search.filter == PvsFilter::All
                && !is_folder
                && !matches!(mark, Mark::Source(_) | Mark::Rules(_))
                && name.to_lowercase().contains(&wanted)
        };
        let mut names =
            Vec::from_iter(cx.scene().marks().iter().filter(is_listed).map(|(name, _)| name));
        // Sort naturally, so that "Light 2" comes before "Light 10".
        names.sort_by_key(|name| (name.trim_end_matches(char::is_numeric), name.len()));
        names
    }

    fn row(&mut self, ui: &mut Ui, cx: &PaneContext, listing: &Listing, index: usize) {
        match &listing.rows[index] {
            &Row::Object { object, depth } => {
                if object_row(ui, cx, object, depth, self.search.by_triangles).clicked() {
                    self.click(ui, cx, (listing, index), object);
                }
            }
            Row::Folder { folder, name, depth, members, is_open } => {
                let members = &listing.members[members.clone()];
                let group = if let Folder::Group(name) = folder { Some(name) } else { None };
                let response =
                    rows::row(ui, name, group.is_some() && cx.selection.mark.as_ref() == group);
                let (place, rest) = split(response.rect, *depth);
                let (icon, verb) = if *is_open {
                    (Icon::ChevronDown, "Collapse")
                } else {
                    (Icon::ChevronRight, "Expand")
                };
                if icons::bare_at(
                    ui,
                    (response.id.with(icon.unicode()), place),
                    icon,
                    &format!("{verb} {name}"),
                    false,
                )
                .clicked()
                    && !self.search.toggled.remove(folder)
                {
                    self.search.toggled.insert(folder.clone());
                }
                let subject = match group.and_then(|name| cx.scene().marks().get(name)) {
                    Some(Mark::Group(group)) => Subject::Group(group),
                    _ => Subject::Branch(members),
                };
                let rest = switches(ui, cx, &response, rest, name, subject);
                rows::text(ui, rest, Align::Min, name, &grouped(members.len()));
                if response.clicked() || response.secondary_clicked() {
                    cx.send(Command::Interrupt);
                    cx.send(group.map_or_else(
                        || Command::SelectMany(members.to_vec()),
                        |name| Command::SelectMark(name.clone()),
                    ));
                }
                response.context_menu(|ui| action_buttons::context_menu(ui, cx));
                frame_on_double_click(cx, &response);
            }
        }
    }

    fn click(
        &mut self,
        ui: &Ui,
        cx: &PaneContext,
        (listing, index): (&Listing, usize),
        object: Handle,
    ) {
        cx.send(Command::Interrupt);
        let held = ui.input(|input| input.modifiers);
        let object_of =
            |row: &Row| if let Row::Object { object, .. } = *row { Some(object) } else { None };
        let anchor = self.anchor.filter(|it| held.shift && cx.selection.objects.contains(it));
        match anchor
            .and_then(|anchor| listing.rows.iter().position(|row| object_of(row) == Some(anchor)))
        {
            Some(other) => {
                let range = &listing.rows[other.min(index)..=other.max(index)];
                cx.send(Command::SelectMany(range.iter().filter_map(object_of).collect()))
            }
            None => {
                self.anchor = Some(object);
                cx.send(Command::Select {
                    object: Some(object),
                    toggles: held.command || held.shift,
                });
            }
        }
    }
}

/// The place of a row's icon, and the rest of the row.
fn split(row: Rect, depth: usize) -> (Rect, Rect) {
    let left = row.left() + INDENT * depth.min(MAX_DEPTH) as f32;
    row.with_min_x(left).split_left_right_at_x(left + ROW_HEIGHT)
}

fn frame_on_double_click(cx: &PaneContext, row: &Response) {
    if row.double_clicked() {
        cx.run(Action::FrameSelection);
    }
    if row.hovered() {
        cx.set_hint("Click to select, Shift-click for a range, Ctrl-click to add. Double-click to frame it, right-click for more.");
    }
}

/// What a row's eye and lock apply to.
#[derive(Clone, Copy)]
enum Subject<'a> {
    Object(Handle),
    Branch(&'a [Handle]),
    /// A group is hidden and locked by an edit, so that the scene remembers it.
    Group(&'a Group),
}

/// The eye and the lock at the end of a row. An object's show only under the pointer, and when they are
/// set. Returns the rest of `rect`.
fn switches(
    ui: &Ui,
    cx: &PaneContext,
    row: &Response,
    mut rect: Rect,
    name: &str,
    subject: Subject<'_>,
) -> Rect {
    let objects = match &subject {
        Subject::Object(object) => std::slice::from_ref(object),
        Subject::Branch(members) => members,
        Subject::Group(_) => &[],
    };
    let all = |has: &dyn Fn(Handle) -> bool| {
        !objects.is_empty() && objects.iter().take(MEMBERS_CHECKED).all(|&it| has(it))
    };
    let group = if let Subject::Group(group) = subject { Some(group) } else { None };
    let is_locked = group.map_or_else(|| all(&|it| cx.hiding.is_locked(it)), |it| it.is_locked);
    let is_hidden = group.map_or_else(|| all(&|it| cx.hiding.is_hidden(it)), |it| it.is_hidden);
    if matches!(subject, Subject::Object(_)) && !is_locked && !is_hidden && !row.contains_pointer()
    {
        return rect;
    }
    let set_group = |step, group| Command::SetGroup { name: name.to_owned(), group, step };
    let mut is_clicked = |(icon, verb): (Icon, &str), tip: &str| {
        let place = rect.with_min_x(rect.right() - ROW_HEIGHT);
        rect = rect.with_max_x(place.left());
        let button =
            icons::bare_at(ui, (row.id.with(tip), place), icon, &format!("{verb} {name}"), false);
        button.on_hover_text(format!("{verb}. {tip}")).clicked()
    };
    if is_clicked(
        if is_locked { (Icon::Lock, "Unlock") } else { (Icon::LockOpen, "Lock") },
        "A locked object cannot be edited.",
    ) {
        cx.send(match group.cloned() {
            Some(group) => set_group(
                if is_locked { "unlock" } else { "lock" },
                Group { is_locked: !is_locked, ..group },
            ),
            None => Command::SetLocked(objects.to_vec(), !is_locked),
        });
    }
    let tip = "This affects the Plan and the Overview, and never the PVS.";
    if is_clicked(if is_hidden { (Icon::EyeOff, "Show") } else { (Icon::Eye, "Hide") }, tip) {
        cx.send(match group.cloned() {
            Some(group) => set_group(
                if is_hidden { "show" } else { "hide" },
                Group { is_hidden: !is_hidden, ..group },
            ),
            None => Command::SetHidden(objects.to_vec(), !is_hidden),
        });
    }
    rect
}

fn object_row(
    ui: &mut Ui,
    cx: &PaneContext,
    handle: Handle,
    depth: usize,
    shows_triangles: bool,
) -> Response {
    let Some(object) = cx.scene().get(handle) else {
        return rows::row(ui, "a deleted object", false);
    };
    let response = rows::row(ui, &object.label(), cx.selection.objects.contains(&handle));
    let (place, rest) = split(response.rect, depth);
    let is_kept = cx.visibility().is_some_and(|visibility| visibility.keeps(handle));
    let colour = |meaning: tokens::Meaning| -> Color32 { meaning.colour(theme::is_dark(ui.ctx())) };
    match is_kept {
        true => ui.painter().circle_filled(place.center(), 4.0, colour(tokens::VISIBLE)),
        false => ui.painter().circle_stroke(place.center(), 3.0, (1.0, colour(tokens::CULLED))),
    };
    let name = words::name(object);
    let mut text = switches(ui, cx, &response, rest, name, Subject::Object(handle));
    if text == rest {
        let note = match object.details().certainty {
            _ if shows_triangles || object.instance().is_some() => {
                counted(object.triangle_count(), "triangle")
            }
            Certainty::Guessed => format!("about {:.0} m", object.top()),
            _ => format!("{:.1} m", object.top()),
        };
        let width = if note.len() > 7 { NOTE_WIDTH + 10.0 } else { NOTE_WIDTH - 20.0 };
        rows::text(
            ui,
            rest.with_min_x(rest.right() - width).shrink2(vec2(SMALL_GAP, 0.0)),
            Align::Max,
            "",
            &note,
        );
        text = rest.with_max_x(rest.right() - width);
    }
    rows::text(ui, text, Align::Min, name, if name == object.id() { "" } else { object.id() });
    if response.hovered() {
        cx.set_hover(|hover| hover.object = Some(handle));
    }
    navigation::context_menu(&response, cx, Some(handle));
    frame_on_double_click(cx, &response);
    response
}

fn mark_row(ui: &mut Ui, cx: &PaneContext, name: &String) {
    let kind = cx.scene().marks().get(name).map_or("", super::inspector::kind_of).to_lowercase();
    let response = rows::row(ui, name, cx.selection.mark.as_ref() == Some(name));
    let (place, rest) = split(response.rect, 0);
    let colour = tokens::MARK.colour(theme::is_dark(ui.ctx()));
    ui.painter().rect_filled(Rect::from_center_size(place.center(), vec2(7.0, 7.0)), 1.0, colour);
    rows::text(ui, rest.with_max_x(rest.right() - NOTE_WIDTH), Align::Min, name, "");
    rows::text(ui, rest.shrink2(vec2(SMALL_GAP, 0.0)), Align::Max, "", &kind);
    if response.clicked() {
        cx.send(Command::SelectMark(name.to_owned()));
    }
    frame_on_double_click(cx, &response);
}
