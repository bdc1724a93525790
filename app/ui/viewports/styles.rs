//! The colour of each object in the pictures from outside, by its visibility state.

use std::cell::Cell;

use egui::Color32;
use sightline_visibility::Handle;
use sightline_visibility::unstable::scene::Role;

use crate::render::{Item, Look, Picture, Renderer, with_alpha};
use crate::session::Session;
use crate::tokens::{self, Meaning};
use crate::ui::overlays::tints::Tints;
use crate::ui::widgets::legend::Legend;

/// The Overview and the Plan draw at most about this many objects, however far they are zoomed out.
const MAX_OBJECTS: usize = 40_000;

const IGNORED: Meaning =
    tokens::OUTSIDE_VIEW.named("ignored", "The object's role keeps it out of every PVS.");

const HELPER: Meaning =
    tokens::OCCLUDER.named("helper", "An occluder only: it hides others, and is never drawn.");

#[derive(Clone, Copy, PartialEq)]
pub enum State {
    Kept,
    Culled,
    OutsideView,
    Ignored,
    Helper,
}

impl State {
    const ALL: [Self; 5] =
        [Self::Kept, Self::Culled, Self::OutsideView, Self::Ignored, Self::Helper];

    fn meaning(self) -> Meaning {
        [tokens::VISIBLE, tokens::CULLED, tokens::OUTSIDE_VIEW, IGNORED, HELPER][self as usize]
    }
}

/// How a pane draws an object in a state and a colour. The last argument says whether the colour
/// singles the object out, as for an occluder of the verdict.
pub type LookOf<'a> = &'a dyn Fn(State, Color32, bool) -> Option<Look>;

/// Gives objects their colours, and lists in the legend those that it has given.
pub struct Styles<'a> {
    session: &'a Session,
    legend: &'a Legend,
    tints: Option<Tints<'a>>,
    blockers: &'a [Handle],
    look_of: LookOf<'a>,
    /// The look of each state, and whether some object has got it.
    plain: [(Option<Look>, Cell<bool>); 5],
    /// Whether to show the PVS of the compared method, instead of the toolbar's method.
    pub shows_compared: bool,
    /// Whether to tell the states apart. Otherwise all objects look culled.
    pub shows_states: bool,
}

impl<'a> Styles<'a> {
    pub fn new(session: &'a Session, legend: &'a Legend, look_of: LookOf<'a>) -> Self {
        let plain = |state: State| {
            (look_of(state, state.meaning().colour(legend.is_dark()), false), Cell::new(false))
        };
        Self {
            session,
            legend,
            tints: Tints::of(session, legend.is_dark()),
            blockers: session.blockers(),
            look_of,
            plain: State::ALL.map(plain),
            shows_compared: false,
            shows_states: true,
        }
    }

    fn state(&self, object: Handle, role: Role, is_in_view: bool) -> State {
        let session = self.session;
        let is_kept = match (
            session.comparison().filter(|_| self.shows_compared),
            session.pipeline.frame(),
        ) {
            (Some(other), _) => other.kept.contains(object),
            (None, Some(frame)) => frame.kept.contains(object),
            (None, None) => session.visibility().is_some_and(|it| it.keeps(object)),
        };
        match role {
            Role::Ignored => State::Ignored,
            Role::OccluderOnly => State::Helper,
            _ if !self.shows_states => State::Culled,
            _ if is_kept => State::Kept,
            _ if is_in_view => State::Culled,
            _ => State::OutsideView,
        }
    }

    pub fn look(&self, object: Handle, role: Role, is_in_view: bool) -> Option<Look> {
        if self.session.is_cut_away(object) {
            return None;
        }
        let state = self.state(object, role, is_in_view);
        let is_selected = self.session.selection.objects.contains(&object);
        let tint = match self.blockers.contains(&object) {
            true => Some(tokens::of_occluder(object, self.blockers)),
            false => self.tints.as_ref().and_then(|tints| (tints.colour_of)(object)),
        };
        let is_dark = self.legend.is_dark();
        let (plain, is_used) = &self.plain[state as usize];
        is_used.set(is_used.get() || tint.is_none() && plain.is_some());
        let look = match tint {
            Some(colour) if colour == tokens::OUTSIDE_VIEW.colour(is_dark) => {
                self.plain[State::OutsideView as usize].0
            }
            Some(colour) => (self.look_of)(state, colour, true),
            None if is_selected => (self.look_of)(state, state.meaning().colour(is_dark), true),
            None => *plain,
        };
        look.map(|mut look| {
            if is_selected {
                look.edge = with_alpha(tokens::SELECTED.colour(is_dark), 1.0);
            }
            look
        })
    }

    pub fn add_scene(&self, renderer: &mut Renderer, picture: &mut Picture) {
        let session = self.session;
        let visibility = session.visibility();
        let view = visibility.map(|visibility| (visibility.query(), &visibility.volume));
        // The loaded contents of stand-ins exist only in the scene that was culled.
        let unfolded =
            visibility.filter(|_| session.scene().has_stand_ins() && !session.is_mid_gesture());
        let scene = unfolded.map_or(session.scene(), |visibility| &visibility.scene);
        let look_of = |item: Item| self.look(item.object, item.role, item.is_in_view);
        renderer.add_objects(picture, (scene, MAX_OBJECTS), None, view, look_of);
        self.list_colours();
    }

    pub fn list_colours(&self) {
        let used = State::ALL
            .into_iter()
            .filter(|&state| self.shows_states && self.plain[state as usize].1.get());
        used.for_each(|state| _ = self.legend.colour(state.meaning()));
        self.tints.iter().for_each(|tints| tints.list_in(self.legend));
        if !self.session.selection.objects.is_empty() {
            self.legend.colour(tokens::SELECTED);
        }
        self.blockers.iter().for_each(|&object| _ = self.legend.occluder(object, self.blockers));
    }
}
