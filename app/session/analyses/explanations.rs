//! The analyses that build on proofs: why an object is culled, what it hides, gaps and audits.

use std::collections::BTreeSet;
use std::sync::Arc;

use sightline_visibility::unstable::explain::{self, Audit, Explanation, Leak};
use sightline_visibility::unstable::query::Tuning;
use sightline_visibility::{Culler, Handle, Method, Query};

use super::visibility::Visibility;
use super::{Analysis, Job, Snapshot};
use crate::session::worker::{ByAddress, Stop};
use crate::session::{Session, Settings};

/// Proves that the selected object is hidden, or finds a ray to it.
pub struct Explain;

impl Analysis for Explain {
    const TITLE: &'static str = "Explaining the selection";

    type Input = (ByAddress<Visibility>, Handle);
    type Output = Arc<Explanation>;
    type Cache = ();

    fn input(session: &Session) -> Option<Self::Input> {
        // A proof cannot be stopped, and would take a core from the PVS for all of a drag.
        let object = session.single_selection().filter(|_| !session.document.is_mid_gesture())?;
        Some((session.visibility_input()?, object))
    }

    fn run(
        (): &mut Self::Cache,
        (ByAddress(visibility), object): Self::Input,
        _: Job<'_>,
    ) -> Result<Self::Output, Stop> {
        visibility.scene.get(object).ok_or(Stop::Abandoned)?;
        Ok(Arc::new(explain::why(&visibility.scene, visibility.query(), &visibility.pvs, object)))
    }
}

/// Adds the slower parts to an explanation, once the scene and the viewer are at rest.
pub struct Elaborate;

impl Analysis for Elaborate {
    const TITLE: &'static str = "Measuring the selection's margins";

    type Input = (ByAddress<Visibility>, ByAddress<Explanation>);
    type Output = (ByAddress<Explanation>, Explanation);
    type Cache = ();

    fn input(session: &Session) -> Option<Self::Input> {
        let analyses = &session.analyses;
        let is_at_rest = !session.is_mid_gesture()
            && analyses.visibility.is_current()
            && analyses.why.is_current();
        let why = session.brief_explanation().filter(|_| is_at_rest)?;
        Some((session.visibility_input()?, ByAddress(why.clone())))
    }

    fn run(
        (): &mut Self::Cache,
        (ByAddress(visibility), brief): Self::Input,
        job: Job<'_>,
    ) -> Result<Self::Output, Stop> {
        let full = (*brief.0).clone().elaborated(
            &visibility.scene,
            visibility.query(),
            &visibility.culler(),
            job.should_stop,
        )?;
        Ok((brief, full))
    }
}

/// Finds the objects that would enter the PVS if some objects did not occlude.
pub struct FindRevealed;

impl Analysis for FindRevealed {
    const TITLE: &'static str = "Finding what the selection hides";

    type Input = (Snapshot, Query, Method, Tuning, BTreeSet<Handle>);
    type Output = BTreeSet<Handle>;
    type Cache = Culler;

    fn input(session: &Session) -> Option<Self::Input> {
        let absent = session.visibility().and(session.supposed_absent())?.clone();
        let Settings { method, tuning, .. } = session.settings;
        Some((Snapshot(session.scene().clone()), session.query(), method, tuning, absent))
    }

    fn run(
        culler: &mut Self::Cache,
        (Snapshot(scene), query, method, tuning, absent): Self::Input,
        _: Job<'_>,
    ) -> Result<Self::Output, Stop> {
        culler.tuning = tuning;
        let with = culler.pvs(&scene, &query, method)?;
        let without = culler.pvs(&explain::switched_off(&scene, absent), &query, method)?;
        Ok(without.objects().iter().copied().filter(|&object| !with.contains(object)).collect())
    }
}

/// Finds the gaps through which the objects of the PVS are seen.
pub struct FindGaps;

impl Analysis for FindGaps {
    const TITLE: &'static str = "Finding the gaps";

    type Input = ByAddress<Visibility>;
    type Output = Vec<Leak>;
    type Cache = ();

    fn input(session: &Session) -> Option<Self::Input> {
        session.analyses.subscriptions.gaps.then(|| session.visibility_input())?
    }

    fn run(
        (): &mut Self::Cache,
        ByAddress(visibility): Self::Input,
        job: Job<'_>,
    ) -> Result<Self::Output, Stop> {
        Ok(explain::leaks(&visibility.scene, visibility.query(), &visibility.pvs, job.should_stop)?)
    }
}

/// Finds the false culls, and the hidden objects that were kept, in another engine's list of ids.
pub struct AuditList;

impl Analysis for AuditList {
    const TITLE: &'static str = "Auditing the list";

    type Input = (Snapshot, Query, ByAddress<[String]>);
    type Output = Audit;
    type Cache = Culler;

    fn input(session: &Session) -> Option<Self::Input> {
        let is_wanted = session.analyses.subscriptions.audit && session.visibility().is_some();
        let list = session.debugging.audited.as_ref().filter(|_| is_wanted)?;
        Some((Snapshot(session.scene().clone()), list.query, list.ids.clone()))
    }

    fn run(
        culler: &mut Self::Cache,
        (Snapshot(scene), query, ByAddress(ids)): Self::Input,
        job: Job<'_>,
    ) -> Result<Self::Output, Stop> {
        Ok(explain::audit(&scene, &query, &ids, culler, job.should_stop)?)
    }
}

impl Session {
    fn brief_explanation(&self) -> Option<&Arc<Explanation>> {
        self.analyses.why.latest().filter(|why| Some(why.object) == self.single_selection())
    }

    /// Why the selected object is hidden or visible, with the slower details once they are ready.
    pub fn explanation(&self) -> Option<&Explanation> {
        let brief = self.brief_explanation()?;
        let details = self.analyses.details.latest().filter(|(of, _)| Arc::ptr_eq(&of.0, brief));
        Some(details.map_or(brief, |(_, full)| full))
    }

    /// A ray on which the selected object is seen. There is none during an edit, which outdates it.
    pub fn clear_ray(&self) -> Option<[glam::DVec3; 2]> {
        self.explanation().filter(|_| !self.document.is_mid_gesture())?.verdict.ray()
    }

    /// The objects that hide the selected object.
    pub fn blockers(&self) -> &[Handle] {
        self.explanation().map_or(&[], |explanation| explanation.verdict.occluders())
    }

    /// The objects to treat as absent: the disabled occluders, or else the selection while "Show
    /// what it hides" is on.
    fn supposed_absent(&self) -> Option<&BTreeSet<Handle>> {
        let selection = Some(&self.selection.objects).filter(|_| self.debugging.shows_hidden);
        [Some(&self.debugging.disabled_occluders), selection]
            .into_iter()
            .flatten()
            .find(|objects| !objects.is_empty())
    }

    /// The objects that enter the PVS without [`Self::supposed_absent`].
    pub fn revealed(&self) -> Option<&BTreeSet<Handle>> {
        self.supposed_absent().and(self.analyses.revealed.latest())
    }

    pub fn leaks(&self) -> Option<&[Leak]> {
        self.analyses.leaks.latest().filter(|_| self.analyses.subscriptions.gaps).map(Vec::as_slice)
    }

    /// The chosen gap, or else the gap through which most objects are seen.
    pub fn leak(&self) -> Option<&Leak> {
        let leaks = self.leaks()?;
        leaks.iter().find(|leak| Some(leak.gap.sides) == self.debugging.gap).or(leaks.first())
    }

    /// The audit, unless no id of the list is in this scene.
    pub fn audit(&self) -> Option<&Audit> {
        self.any_audit().filter(|audit| audit.kept > 0 || audit.unknown.is_empty())
    }

    pub fn any_audit(&self) -> Option<&Audit> {
        let is_shown = self.analyses.subscriptions.audit && self.debugging.audited.is_some();
        self.analyses.audit.latest().filter(|_| is_shown)
    }
}
