//! Colours that a debugger pane gives to objects, in place of their visibility colours. One set
//! shows at a time.

use egui::Color32;
use sightline_visibility::Handle;
use sightline_visibility::unstable::scene::Certainty;

use crate::session::Session;
use crate::session::analyses::replay::ObjectState;
use crate::tokens::{self, Meaning};
use crate::ui::widgets::legend::Legend;

pub struct Tints<'a> {
    pub colour_of: Box<dyn Fn(Handle) -> Option<Color32> + 'a>,
    /// What the colours mean. If this is empty, they are the occluders' scores on the heat ramp.
    meanings: Vec<Meaning>,
}

const KEPT: Meaning = tokens::VISIBLE.named("kept", "The object passed its visibility test.");
const DRAWN: Meaning = tokens::OCCLUDER.named("drawn", "The object has been drawn as an occluder.");
const CULLED: Meaning = tokens::CULLED.named("culled", "The object was tested and found hidden.");
const WAITING: Meaning =
    tokens::OUTSIDE_VIEW.named("not reached", "Not tested yet, or in a node that is hidden.");
const ONLY_A: Meaning =
    tokens::FINDING.named("only A keeps", "Only in the PVS of the toolbar's method.");
const ONLY_B: Meaning =
    tokens::OTHER_FINDING.named("only B keeps", "Only in the PVS of the compared method.");
const FALSE_CULL: Meaning = tokens::ERROR
    .named("false cull", "The other engine culled the object, but a clear ray reaches it.");
const WASTE: Meaning = tokens::OTHER_FINDING
    .named("waste", "The other engine kept the object, but it is proved hidden.");
const REVEALED: Meaning = tokens::FINDING
    .named("would appear", "In the PVS only without the selected or disabled occluders.");
const ADMITTED: Meaning = tokens::FINDING
    .named("through the gap", "The object's clear ray passes through the chosen gap.");
const GUESSED: Meaning =
    tokens::FINDING.named("guessed height", "The file gave no usable height for the object.");
const ESTIMATED: Meaning = tokens::OTHER_FINDING
    .named("from levels", "The height is estimated from the number of levels in the file.");
const ENTERED: Meaning =
    tokens::FINDING.named("entered the PVS", "In the PVS only since the last edit.");
const LEFT: Meaning =
    tokens::OTHER_FINDING.named("left the PVS", "Culled only since the last edit.");
pub const FIRST_HIDDEN: Meaning = tokens::FINDING
    .named("only this step hides", "Hidden at this step of the umbra, and at no earlier one.");

impl<'a> Tints<'a> {
    fn new(
        meanings: &[Meaning],
        is_dark: bool,
        meaning_of: impl Fn(Handle) -> Option<Meaning> + 'a,
    ) -> Option<Self> {
        let colour_of = move |object| Some(meaning_of(object)?.colour(is_dark));
        Some(Self { colour_of: Box::new(colour_of), meanings: meanings.to_vec() })
    }

    fn single(meaning: Meaning, is_dark: bool, has: impl Fn(Handle) -> bool + 'a) -> Option<Self> {
        Self::new(&[meaning], is_dark, move |object| has(object).then_some(meaning))
    }

    pub fn list_in(&self, legend: &Legend) {
        self.meanings.iter().for_each(|&meaning| _ = legend.colour(meaning));
        if self.meanings.is_empty() {
            let tip = "How many culled objects this one is the first to hide along the timeline, from the least to the most.";
            tokens::HEAT
                .into_iter()
                .for_each(|colour| _ = legend.add("hides least to most", tip, colour));
        }
    }

    pub fn of(session: &'a Session, is_dark: bool) -> Option<Self> {
        if let Some(replay) = session.replay() {
            let entry = |state| match state {
                Some(ObjectState::Kept) => KEPT,
                Some(ObjectState::Drawn) => DRAWN,
                Some(ObjectState::Culled) => CULLED,
                None => WAITING,
            };
            Self::new(&[KEPT, DRAWN, CULLED, WAITING], is_dark, move |object| {
                Some(entry(replay.state_of(object)))
            })
        } else if let (Some(a), Some(b)) = (session.visibility(), session.comparison()) {
            Self::new(&[ONLY_A, ONLY_B], is_dark, |object| {
                (a.keeps(object) != b.kept.contains(object))
                    .then(|| if a.keeps(object) { ONLY_A } else { ONLY_B })
            })
        } else if let Some(culled_walk) =
            session.culled_walk().filter(|_| session.playback.colours_scores)
        {
            let highest = culled_walk.scores.highest();
            let share = move |score: f64| (score.ln_1p() / highest.ln_1p()) as f32;
            let colour = move |object| {
                Some(culled_walk.scores.of(object))
                    .filter(|&score| score > 0.0)
                    .map(|score| tokens::heat(share(score)))
            };
            Some(Self { colour_of: Box::new(colour), meanings: Vec::new() })
        } else if let Some(audit) = session.audit() {
            Self::new(&[FALSE_CULL, WASTE], is_dark, |object| {
                match audit.false_culls.binary_search_by_key(&object, |fault| fault.0) {
                    Ok(_) => Some(FALSE_CULL),
                    Err(_) => audit.waste.binary_search(&object).ok().map(|_| WASTE),
                }
            })
        } else if let Some(revealed) = session.revealed() {
            Self::single(REVEALED, is_dark, |object| revealed.contains(&object))
        } else if let Some(leak) = session.leak() {
            Self::single(ADMITTED, is_dark, |object| leak.admitted.binary_search(&object).is_ok())
        } else if session.preferences.overlays.guesses
            && session.document.report.reading.is_some()
            && session.analyses.subscriptions.import_report
        {
            Self::new(&[GUESSED, ESTIMATED], is_dark, |object| {
                match session.scene().get(object)?.details().certainty {
                    Certainty::Stated => None,
                    Certainty::FromLevels => Some(ESTIMATED),
                    _ => Some(GUESSED),
                }
            })
        } else if let Some(effect) =
            // The map of sightings has colours much like these.
            session.effect().filter(|it| {
                it.entered.len() + it.left.len() > 0 && session.seen_from().is_none()
            })
        {
            Self::new(&[ENTERED, LEFT], is_dark, |object| {
                let is_among = |objects: &[Handle]| objects.binary_search(&object).is_ok();
                is_among(&effect.entered)
                    .then_some(ENTERED)
                    .or(is_among(&effect.left).then_some(LEFT))
            })
        } else {
            let umbra = session.umbra()?;
            Self::single(FIRST_HIDDEN, is_dark, |object| umbra.is_first_to_hide(object))
        }
    }
}
