//! A region's umbra, at one of three steps of occluder fusion.

use sightline_visibility::unstable::query::TracePart;
use sightline_visibility::unstable::query::{Tuning, Watch};
use sightline_visibility::{Culler, Handle, Method, Object, Query};

use super::heights::Heights;
use super::visibility::PvsLookup;
use super::{Analysis, Job, Snapshot};
use crate::session::host::{Drawable, Upload};
use crate::session::worker::Stop;
use crate::session::{Session, Settings, shaping};

/// With more selected occluders than this, their shadows' lines would bury the picture.
const MAX_SHADOW_CASTERS: usize = 12;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum UmbraStep {
    Alone,
    Merged,
    Complete,
}

impl UmbraStep {
    pub const ALL: [Self; 3] = [Self::Alone, Self::Merged, Self::Complete];

    /// The step's name, and a sentence that explains it.
    pub fn name_and_tooltip(self) -> (&'static str, &'static str) {
        match self {
            Self::Alone => (
                "each occluder alone",
                "The union of the occluders' own umbrae: umbra-buffer without the extension.",
            ),
            Self::Merged => (
                "umbrae merged",
                "Each occluder is extended into the umbra of the occluders before it: umbra-buffer.",
            ),
            Self::Complete => {
                ("complete", "Penumbrae fuse too, along curved boundaries: point-sampling.")
            }
        }
    }

    /// The step that the chosen method computes, or `Merged` if the method computes no umbra.
    pub fn of(settings: Settings) -> Self {
        match settings.method {
            method if method.fills(TracePart::Samples) => Self::Complete,
            method if method.fills(TracePart::Umbra) && !settings.tuning.extends_occluders => {
                Self::Alone
            }
            _ => Self::Merged,
        }
    }

    /// The method and options that compute this step.
    pub fn method(self, mut tuning: Tuning) -> (Method, Tuning) {
        tuning.extends_occluders = self != Self::Alone;
        (
            if self == Self::Complete {
                Method::AUTO.or_one_that_fills(TracePart::Samples)
            } else {
                Method::AUTO.or_one_that_fills(TracePart::Umbra)
            },
            tuning,
        )
    }
}

pub struct Umbra {
    pub step: UmbraStep,
    pub heights: Heights,
    /// The umbra's upper surface, cut off a little above the nearby roofs.
    pub volume: Upload,
    pub samples: Vec<glam::DVec3>,
    /// How many objects this step hides, and how many of them no earlier step hides.
    pub hidden: [usize; 2],
    /// The objects that only this step hides. Empty at the first step, where the list would be most
    /// of the scene.
    pub first_hidden: Vec<Handle>,
    kept: PvsLookup,
    kept_before: Vec<PvsLookup>,
}

impl Umbra {
    pub fn is_first_to_hide(&self, object: Handle) -> bool {
        !self.kept.contains(object) && self.kept_before.iter().all(|kept| kept.contains(object))
    }
}

/// Runs the query by each step's method, up to the chosen step.
pub struct TraceUmbra;

impl Analysis for TraceUmbra {
    const TITLE: &'static str = "Drawing the umbra";

    type Input = (Snapshot, Query, UmbraStep, Tuning);
    type Output = Umbra;
    type Cache = Culler;

    fn input(session: &Session) -> Option<Self::Input> {
        let settings = session.settings;
        (session.analyses.subscriptions.umbra && session.has_region()).then(|| {
            (
                Snapshot(session.scene_to_cull()),
                session.query(),
                UmbraStep::of(settings),
                settings.tuning,
            )
        })
    }

    fn run(
        culler: &mut Self::Cache,
        (Snapshot(scene), query, step, tuning): Self::Input,
        job: Job<'_>,
    ) -> Result<Self::Output, Stop> {
        let mut cull = |step: UmbraStep, is_shown: bool| {
            let (method, tuning) = step.method(tuning);
            let mut watch = Watch::default();
            watch.umbra = is_shown;
            culler.tuning = tuning;
            culler.trace(&scene, &query, method, watch, job.should_stop)
        };
        let earlier = UmbraStep::ALL.into_iter().take_while(|&other| other != step);
        let earlier: Vec<_> = earlier
            .map(|other| cull(other, false).map(|(pvs, _)| pvs))
            .collect::<Result<_, _>>()?;
        let (pvs, trace) = cull(step, true)?;
        let (centre, ..) = query.region.cylinder();
        let hidden = scene.len() - scene.undrawn() - pvs.objects().len();
        let map = trace.umbra.ok_or(Stop::Abandoned)?;
        let ceiling = 1.2 * shaping::tallest_near(&scene, centre, 150.0, 10.0);
        let mut umbra = Umbra {
            step,
            volume: job.graphics.upload(Drawable::UmbraSurface { map: &map, ceiling }),
            heights: Heights::new(job.graphics, map),
            samples: trace.samples,
            hidden: [hidden; 2],
            first_hidden: Vec::new(),
            kept: PvsLookup::of(&pvs),
            kept_before: earlier.iter().map(PvsLookup::of).collect(),
        };
        if let Some(last) = earlier.last() {
            umbra.first_hidden = last
                .objects()
                .iter()
                .copied()
                .filter(|&object| umbra.is_first_to_hide(object))
                .collect();
            umbra.hidden[1] = umbra.first_hidden.len();
        }
        Ok(umbra)
    }
}

impl Session {
    pub fn umbra(&self) -> Option<&Umbra> {
        self.analyses
            .umbra
            .latest()
            .filter(|_| self.analyses.subscriptions.umbra && self.has_region())
    }

    /// The selected occluders whose own umbra and penumbra are shown.
    pub fn shadow_casters(&self) -> impl Iterator<Item = &Object> {
        let is_shown = self.umbra().is_some() && self.selection.objects.len() <= MAX_SHADOW_CASTERS;
        let selected = self
            .selection
            .objects
            .iter()
            .take_while(move |_| is_shown)
            .filter_map(|&object| self.scene().get(object));
        selected.filter(|object| object.is_solid() && object.is_grounded())
    }
}
