//! The verdict card: why the selected object is hidden or visible, and what would change that.

use egui::{Align, Frame, Layout, Rect, Role, Ui, WidgetInfo, vec2};
use glam::DVec3;
use sightline_visibility::Handle;
use sightline_visibility::unstable::explain::{Explanation, Looseness, Margins, Verdict, length};
use sightline_visibility::unstable::geometry::Aabb;
use sightline_visibility::unstable::scene::Certainty;

use crate::output::words::{self, counted};
use crate::session::Command;
use crate::tokens::{self, GAP, RADIUS, ROW_HEIGHT, SMALL_GAP, SMALL_RADIUS};
use crate::ui::context::PaneContext;
use crate::ui::theme;
use crate::ui::widgets::icons::{self, Icon};
use crate::ui::widgets::{navigation, rows};
use crate::walkthrough::Camera;

/// More occluders than this are listed only on request.
const OCCLUDERS_LISTED: usize = 4;

#[derive(Default)]
pub struct VerdictCard {
    /// The object whose occluders are all listed.
    expanded: Option<Handle>,
}

impl VerdictCard {
    pub fn show(&mut self, ui: &mut Ui, cx: &PaneContext) {
        let chrome = theme::chrome(ui.ctx());
        let card = Frame::NONE
            .fill(chrome.raised)
            .stroke((1.0, chrome.border))
            .corner_radius(RADIUS)
            .inner_margin(GAP);
        let card = card.show(ui, |ui| {
            ui.set_width(ui.available_width());
            ui.spacing_mut().item_spacing = vec2(SMALL_GAP + 2.0, 2.0);
            match cx.explanation() {
                Some(why) => self.rows(ui, cx, why),
                None => drop(ui.weak(cx.analyses.why.failure().unwrap_or("Proving a verdict…"))),
            }
        });
        if let Some(why) = cx.explanation() {
            card.response.widget_info(|| WidgetInfo::labeled(Role::Label, true, &why.reason));
        }
    }

    fn rows(&mut self, ui: &mut Ui, cx: &PaneContext, why: &Explanation) {
        badges(ui, cx, why);
        match &why.verdict {
            Verdict::Visible { from, to } => seen_through(ui, cx, why, [*from, *to]),
            Verdict::Hidden(occluders) | Verdict::HiddenFromCentre(occluders)
                if !occluders.is_empty() =>
            {
                self.hidden_by(ui, cx, why, occluders)
            }
            _ => {
                ui.add_space(SMALL_GAP);
                ui.label(&why.reason);
                return;
            }
        }
        why.looseness.iter().for_each(|looseness| kept_because(ui, cx, looseness));
        why.margins.iter().for_each(|margins| visible_if(ui, cx, margins));
        if why.culled {
            heading(ui, "Culled because");
            let entry = why
                .margins
                .as_ref()
                .and_then(|it| it.enters_at)
                .map(|it| format!(" An ε of {} would put it in the PVS.", length(it)));
            ui.label(
                words::sentence(why.method.description().why_culled) + &entry.unwrap_or_default(),
            );
        }
        guessed_heights(ui, cx, why);
    }

    fn hidden_by(
        &mut self,
        ui: &mut Ui,
        cx: &PaneContext,
        why: &Explanation,
        occluders: &[Handle],
    ) {
        heading(ui, "Hidden by");
        let mut listed = Vec::from_iter(occluders.iter().copied().zip(why.shares.iter().copied()));
        listed.sort_by(|a, b| b.1.total_cmp(&a.1));
        let is_short = self.expanded != Some(why.object) && listed.len() > OCCLUDERS_LISTED + 1;
        listed.truncate(if is_short { OCCLUDERS_LISTED } else { usize::MAX });
        listed.into_iter().for_each(|(occluder, share)| chip(ui, cx, occluder, share));
        if is_short && ui.link(format!("and {} more", occluders.len() - OCCLUDERS_LISTED)).clicked()
        {
            self.expanded = Some(why.object);
        }
    }
}

fn heading(ui: &mut Ui, text: &str) {
    ui.add_space(SMALL_GAP);
    ui.label(egui::RichText::new(text).small().weak());
}

/// The truth, and what the method did.
fn badges(ui: &mut Ui, cx: &PaneContext, why: &Explanation) {
    let is_dark = theme::is_dark(ui.ctx());
    let (truth, meaning) = match why.verdict {
        Verdict::Visible { .. } => ("VISIBLE", tokens::VISIBLE),
        Verdict::Hidden(_) => ("HIDDEN", tokens::CULLED),
        Verdict::HiddenFromCentre(_) => ("HIDDEN FROM THE CENTRE", tokens::CULLED),
        Verdict::OutsideView => ("OUT OF VIEW", tokens::OUTSIDE_VIEW),
        Verdict::Ignored => ("NEVER DRAWN", tokens::OUTSIDE_VIEW),
        _ => ("UNDECIDED", tokens::OUTSIDE_VIEW),
    };
    let (decision, colour) = match (why.culled, &why.verdict) {
        (true, Verdict::Visible { .. }) => ("wrongly culled", tokens::ERROR),
        (true, _) => ("culled", tokens::CULLED),
        (false, _) => ("kept", tokens::VISIBLE),
    };
    ui.horizontal_wrapped(|ui| {
        rows::badge(ui, truth, meaning.colour(is_dark)).on_hover_text(&why.reason);
        if why.verdict != Verdict::Ignored {
            rows::badge(ui, &format!("{decision} by {}", why.method), colour.colour(is_dark))
                .on_hover_text(why.method.summary());
        }
        if cx.analyses.why.is_overdue() || cx.analyses.visibility.is_overdue() {
            ui.small("out of date");
        } else if cx.analyses.details.is_overdue() && cx.analyses.details.waiting().is_some() {
            ui.spinner().on_hover_text("Finding how close it is to being visible.");
        }
    });
}

/// One occluder: its colour, its name, its share of the object, and an eye to switch it off.
fn chip(ui: &mut Ui, cx: &PaneContext, handle: Handle, share: f64) {
    let Some(object) = cx.scene().get(handle) else { return };
    let name = words::name(object);
    let percent = if share < 0.005 { "<1%".to_owned() } else { format!("{:.0}%", 100.0 * share) };
    let row = rows::row(ui, &format!("{name}, {percent}"), false);
    let (rest, eye) = row.rect.split_left_right_at_x(row.rect.right() - ROW_HEIGHT);
    let swatch = Rect::from_center_size(rest.left_center() + vec2(6.0, 0.0), vec2(12.0, 12.0));
    ui.painter().rect_filled(swatch, SMALL_RADIUS, tokens::of_occluder(handle, cx.blockers()));
    let id = if name == object.id() { "" } else { object.id() };
    rows::text(
        ui,
        rest.with_min_x(swatch.right() + 6.0).with_max_x(rest.right() - 36.0),
        Align::Min,
        name,
        id,
    );
    rows::text(ui, rest.with_max_x(rest.right() - SMALL_GAP), Align::Max, "", &percent);
    let switch =
        icons::bare_at(ui, (row.id.with("eye"), eye), Icon::Eye, &format!("Disable {name}"), false);
    if switch
        .on_hover_text(
            "Disable: see what would appear if this did not occlude. The scene does not change.",
        )
        .clicked()
    {
        cx.send(Command::DisableOccluder(handle));
    }
    let tip = format!(
        "{}, {:.1} m high. From the region's centre, it covers {percent} of the selection. Click to select it.",
        object.label(),
        object.top()
    );
    navigation::point_and_select(&row.on_hover_text(tip), cx, Some(handle));
}

/// A text with a button at its right. Returns whether the button was clicked.
fn with_button(ui: &mut Ui, text: &str, [button, name]: [&str; 2]) -> bool {
    let row = ui.horizontal_top(|ui| {
        ui.with_layout(Layout::right_to_left(Align::Min), |ui| {
            let is_clicked = ui.button(button).accessible_name(name).on_hover_text(name).clicked();
            ui.with_layout(Layout::top_down(Align::Min), |ui| {
                ui.add(egui::Label::new(text).wrap())
            });
            is_clicked
        })
    });
    row.inner.inner
}

fn visible_if(ui: &mut Ui, cx: &PaneContext, margins: &Margins) {
    let is_known = margins.appears.is_some() || margins.taller_by.is_some();
    heading(ui, if is_known { "Visible if" } else { "Visible from" });
    match margins.appears.zip(margins.way_to_appear(&cx.query())) {
        Some(([from, to], (distance, point))) => {
            if with_button(
                ui,
                &format!("you walk {distance} {point}"),
                ["Go", "Go where it appears"],
            ) {
                cx.send(Command::Unfreeze);
                cx.send(Command::GoTo(Camera {
                    fov: cx.cameras.viewer.fov,
                    ..Camera::looking(from, to - from)
                }));
            }
        }
        None if is_known => {}
        None => drop(ui.label(format!("No place that was tried within {} m.", margins.reach))),
    }
    margins
        .taller_by
        .into_iter()
        .for_each(|metres| drop(ui.label(format!("it were {} taller", length(metres)))));
}

fn kept_because(ui: &mut Ui, cx: &PaneContext, looseness: &Looseness) {
    heading(ui, "Kept because");
    ui.label(&looseness.cause_in_words);
    ui.add_space(2.0);
    ui.horizontal_wrapped(|ui| {
        if let Some(leak) = &looseness.leak
            && ui
                .button("Show the leak")
                .on_hover_text("Frames the ray that slips past the shrunk occluders.")
                .clicked()
        {
            let at =
                leak.jambs.map(|[a, b]| a.midpoint(b)).or(leak.blocked_at).unwrap_or(leak.ray[1]);
            cx.send(Command::Frame(Aabb::around([
                at,
                at.move_towards(leak.ray[0], 15.0),
                at.move_towards(leak.ray[1], 15.0),
            ])));
        }
        let Some(remedy) = &looseness.remedy else {
            return drop(ui.weak("No setting that was tried culls it."));
        };
        let change = if remedy.method == cx.deciding_method() {
            remedy.change.trim_start_matches("using ")
        } else {
            remedy.method.name()
        };
        if ui
            .button(format!("Use {change}"))
            .on_hover_text(words::sentence(&format!("{} culls it", remedy.change)))
            .clicked()
        {
            cx.send(Command::ApplyRemedy(Box::new(remedy.clone())));
        }
    });
}

fn seen_through(ui: &mut Ui, cx: &PaneContext, why: &Explanation, ray: [DVec3; 2]) {
    heading(ui, "Seen along");
    if with_button(
        ui,
        &format!("a clear ray of {}", length(ray[0].distance(ray[1]))),
        ["Show", "Show the ray"],
    ) {
        cx.send(Command::Frame(Aabb::around(ray)));
    }
    let Some(gap) = &why.gap else { return };
    heading(ui, "Seen through");
    let sides = words::between(gap.sides.map(|side| words::name_in(cx.scene(), side)));
    if with_button(
        ui,
        &format!("a gap of {} {sides}", length(gap.width())),
        ["Show", "Show the gap"],
    ) {
        cx.send(Command::Frame(Aabb::around(gap.jambs)));
    }
}

/// Warns that the verdict may change with a building's true height.
fn guessed_heights(ui: &mut Ui, cx: &PaneContext, why: &Explanation) {
    let objects =
        why.verdict.occluders().iter().chain([&why.object]).filter_map(|&it| cx.scene().get(it));
    let guessed = objects.filter(|object| object.details().certainty == Certainty::Guessed);
    let names = Vec::from_iter(guessed.map(words::name));
    if !names.is_empty() {
        ui.add_space(SMALL_GAP);
        let warning = format!("This rests on the guessed height of {}.", names.join(", "));
        ui.colored_label(ui.visuals().warn_fg_color, warning);
    }
}

/// The reverse question: what the selection hides.
pub fn what_it_hides(ui: &mut Ui, cx: &PaneContext) {
    let checkbox = |is_on: &mut bool| ui.checkbox(is_on, "Show what it hides");
    cx.bind(cx.debugging.shows_hidden, Command::ShowWhatSelectionHides, checkbox)
        .on_hover_text("Colour the objects that would join the PVS without the selection.");
    if let Some(revealed) = cx.revealed().filter(|_| cx.debugging.disabled_occluders.is_empty()) {
        ui.label(format!(
            "Without the selection, {} would join the PVS.",
            counted(revealed.len(), "object")
        ));
    }
}

/// Lists the disabled occluders. The list shows whatever is selected, since it affects every
/// result.
pub fn disabled_occluders(ui: &mut Ui, cx: &PaneContext) {
    let off = &cx.debugging.disabled_occluders;
    if off.is_empty() {
        return;
    }
    let names = Vec::from_iter(off.iter().map(|&object| words::name_in(cx.scene(), object)));
    let gained = cx
        .revealed()
        .map(|revealed| format!(" The PVS gains {}.", counted(revealed.len(), "other object")));
    ui.colored_label(
        ui.visuals().warn_fg_color,
        format!("Disabled occluders: {}.{}", names.join(", "), gained.unwrap_or_default()),
    );
    if ui.button("Enable all").clicked() {
        cx.send(Command::EnableAllOccluders);
    }
    ui.separator();
}
