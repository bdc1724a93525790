//! The Problems pane. Each row jumps to its problem, and offers a fix if one is safe.

use egui::{Button, Rect, Response, Ui, UiBuilder};
use sightline_visibility::unstable::explain::HelperFault;
use sightline_visibility::unstable::geometry::Aabb;
use sightline_visibility::unstable::methods::Link;
use sightline_visibility::unstable::scene::Mark;

use crate::output::words::{self, counted, grouped, sentence};
use crate::session::analyses::problems::{Problem, ProblemKind};
use crate::session::{Command, Session, shaping};
use crate::ui::context::PaneContext;
use crate::ui::graphics::PaneGraphics;
use crate::ui::pane_view::PaneView;
use crate::ui::widgets::surfaces::form;
use crate::ui::widgets::table::{Cell, Column, Rows, Table};
use crate::walkthrough::Camera;

const COLUMNS: [Column; 4] = [
    Column::text("Problem", "What is wrong. Point at a row to read more."),
    Column::text("Object", "The object or the room that has the problem."),
    Column::text("With", "The other object, if the problem is between two."),
    Column::number("", "", 40.0),
];

#[derive(Default)]
pub struct ProblemList {
    /// The kind to filter by. `None` lists all kinds.
    only: Option<ProblemKind>,
    table: Table,
}

impl PaneView for ProblemList {
    fn show(&mut self, ui: &mut Ui, cx: &PaneContext, _: &mut PaneGraphics) {
        form(ui, |ui| self.contents(ui, cx));
    }

    fn count(&self, session: &Session) -> usize {
        let of_objects = session.analyses.problems.latest().map_or(0, |all| all.len());
        let of_view_space = session.view_space_picture().map_or(0, |it| it.warnings.len());
        of_objects
            + of_view_space
            + session.helper_faults().len()
            + session.room_graph().map_or(0, |graph| graph.leaks().len())
    }
}

impl ProblemList {
    fn contents(&mut self, ui: &mut Ui, cx: &PaneContext) {
        let finder = &cx.analyses.problems;
        let all = finder.latest().cloned().unwrap_or_default();
        let is_overdue = finder.is_overdue();
        let of_kind = |kind: ProblemKind| {
            &all[all.partition_point(|p| p.kind < kind)..all.partition_point(|p| p.kind <= kind)]
        };
        let leaks = cx.room_graph().map(|graph| graph.leaks()).unwrap_or_default();
        let warnings = cx.view_space_picture().map_or(&[][..], |picture| &picture.warnings);
        for warning in warnings {
            ui.colored_label(ui.visuals().warn_fg_color, sentence(warning));
        }
        if let Some((name, _)) = cx.scene().view_space().filter(|_| !warnings.is_empty())
            && ui.button("Show the view space").clicked()
        {
            cx.send(Command::SelectMark(name.to_owned()));
        }
        let faults = cx.helper_faults();
        self.only.take_if(|kind| of_kind(*kind).is_empty());
        ui.horizontal_wrapped(|ui| {
            for kind in ProblemKind::ALL.into_iter().filter(|&kind| !of_kind(kind).is_empty()) {
                let [name, meaning, _] = kind.description();
                let filter = Button::new(format!("{name} {}", grouped(of_kind(kind).len())))
                    .selected(self.only == Some(kind));
                if ui.add(filter).on_hover_text(meaning).clicked() {
                    self.only = (self.only != Some(kind)).then_some(kind);
                }
            }
            if let Some(failure) = finder.failure() {
                ui.colored_label(ui.visuals().warn_fg_color, sentence(failure));
            } else if is_overdue {
                ui.spinner();
                ui.weak("Checking");
            } else if all.is_empty() && leaks.is_empty() && faults.is_empty() && warnings.is_empty()
            {
                ui.label("No problems at this ε.");
            }
        });
        let (listed, leaks, faults) =
            self.only.map_or((&*all, &*leaks, faults), |kind| (of_kind(kind), &[], &[]));
        let entry = |row: usize| match row.checked_sub(faults.len()) {
            None => Entry::Helper(faults[row]),
            Some(row) => leaks
                .get(row)
                .map_or_else(|| Entry::Object(listed[row - leaks.len()]), |it| Entry::Room(it)),
        };
        let cells = |row| match entry(row) {
            Entry::Helper(fault) => {
                let [helper, hidden] =
                    [fault.helper, fault.hidden].map(|it| Cell::object(cx.scene(), it));
                [Cell::text("Hides a visible object"), helper, hidden, Cell::default()]
            }
            Entry::Room(leaks) => {
                let places = Cell::text(counted(leaks.len(), "place"));
                [Cell::text("Leak"), Cell::text(&*leaks[0].room), places, Cell::default()]
            }
            Entry::Object(problem) => cells_of(cx, problem),
        };
        let is_selected = |row| match entry(row) {
            Entry::Helper(fault) => cx.selection.objects.contains(&fault.helper),
            Entry::Room(leaks) => cx.selection.mark.as_deref() == Some(&*leaks[0].room),
            Entry::Object(problem) => cx.selection.objects.contains(&problem.object),
        };
        let filter = self.only.map_or(0, |kind| kind as u64 + 1);
        let revisions =
            finder.revision() + cx.analyses.rooms.revision() + cx.analyses.helpers.revision();
        let rows = Rows {
            count: faults.len() + leaks.len() + listed.len(),
            revision: revisions * 8 + filter,
            cells: &cells,
            is_selected: &is_selected,
        };
        if rows.count > 0 {
            self.table.show(ui, &COLUMNS, rows, |ui, row, response, place| match entry(row) {
                Entry::Helper(fault) => helper_row(cx, fault, response),
                Entry::Room(leaks) => leaking(ui, cx, leaks, (response, place)),
                Entry::Object(problem) => problem_row(ui, cx, problem, (response, place)),
            });
        }
    }
}

/// What a row of the table is about.
enum Entry<'a> {
    Helper(HelperFault),
    Room(&'a [&'a Link]),
    Object(Problem),
}

fn helper_row(cx: &PaneContext, fault: HelperFault, row: Response) {
    let [from, to] = fault.ray;
    let row = row.on_hover_text(format!(
        "The ray from {from:.2} to {to:.2} is clear of all but the helper, so the object is wrongly culled from there. Click to stand at the ray's start."
    ));
    if row.hovered() {
        cx.set_hover(|hover| hover.object = Some(fault.hidden));
    }
    if row.clicked() {
        cx.send(Command::Select { object: Some(fault.helper), toggles: false });
        cx.send(Command::Unfreeze);
        cx.send(Command::GoTo(Camera {
            fov: cx.cameras.viewer.fov,
            ..Camera::looking(from, to - from)
        }));
        cx.send(Command::Frame(Aabb::around(fault.ray)));
    }
}

fn cells_of(cx: &PaneContext, problem: Problem) -> [Cell; 4] {
    let kind = match problem.kind {
        ProblemKind::Hairline => format!("Gap of {:.0} mm", problem.gap * 1e3),
        kind => kind.description()[0].to_owned(),
    };
    let other = problem.other.map(|other| Cell::object(cx.scene(), other));
    [
        Cell::text(kind),
        Cell::object(cx.scene(), problem.object),
        other.unwrap_or_default(),
        Cell::default(),
    ]
}

/// Shows a Fix button in a row's last cell. Returns whether it was clicked.
fn wants_fix(ui: &mut Ui, place: Rect, subject: &str, fix: &str) -> bool {
    let button = ui.new_child(UiBuilder::new().max_rect(place.shrink(1.0))).small_button("Fix");
    button
        .accessible_name(format!("Fix {subject}"))
        .on_hover_text(format!("One undoable step: {fix}."))
        .clicked()
}

/// The row for the leaks of one room.
fn leaking(ui: &mut Ui, cx: &PaneContext, leaks: &[&Link], (row, place): (Response, Rect)) {
    const MEANING: &str = "Sightlines leave the room through an opening without a door. The opening is red in the Plan, and counts as an open portal.";
    let name = &*leaks[0].room;
    let hole = Aabb::around(leaks[0].opening.corners.iter().copied());
    let row = row.on_hover_text(MEANING);
    if row.hovered() {
        cx.set_hover(|hover| hover.place = Some(hole.centre().truncate()));
    }
    if row.clicked() {
        cx.send(Command::SelectMark(name.to_owned()));
        cx.send(Command::Frame(hole));
    }
    if let (true, Some(Mark::Room(room))) =
        (wants_fix(ui, place, name, "seal room"), cx.document.committed().marks().get(name))
    {
        let edits = shaping::rooms::sealed(cx.document.committed(), room);
        cx.send(Command::Edit("seal room".into(), edits));
    }
}

fn problem_row(ui: &mut Ui, cx: &PaneContext, problem: Problem, (row, place): (Response, Rect)) {
    let [name, meaning, fix] = problem.kind.description();
    let objects: Vec<_> = std::iter::once(problem.object).chain(problem.other).collect();
    let row = row.on_hover_text(meaning);
    if row.hovered() {
        cx.set_hover(|hover| {
            hover.object = Some(problem.object);
            hover.place = Some(problem.place);
        });
    }
    if row.clicked() {
        cx.send(Command::Select { object: None, toggles: false });
        objects
            .iter()
            .for_each(|&object| cx.send(Command::Select { object: Some(object), toggles: true }));
        let whole = shaping::bounds_of(cx.scene(), &objects)
            .filter(|_| problem.kind != ProblemKind::Hairline);
        cx.send(Command::Frame(whole.unwrap_or(Aabb::at(problem.place.extend(0.0)))));
    }
    let subject =
        format!("{}: {}", name.to_lowercase(), words::name_in(cx.scene(), problem.object));
    if !fix.is_empty()
        && wants_fix(ui, place, &subject, fix)
        && let Some(edits) = problem.fix(cx.document.committed())
    {
        cx.send(Command::Edit(fix.into(), edits));
    }
}
