//! Looks for helpers that hide something which is really visible.

use glam::DVec3;
use sightline_visibility::unstable::explain::{HelperAudit, HelperFault};

use super::{Analysis, Job, Snapshot};
use crate::session::Session;
use crate::session::worker::Stop;

pub struct AuditHelpers;

impl Analysis for AuditHelpers {
    const TITLE: &'static str = "Checking the occluder-only helpers";
    const IS_BACKGROUND: bool = true;
    /// The scene, and the viewer's eye.
    type Input = (Snapshot, DVec3);
    type Output = Vec<HelperFault>;
    /// The last scene, its audit, and its faults so far, which grow as the viewer walks.
    type Cache = Option<(Snapshot, HelperAudit, Vec<HelperFault>)>;

    fn input(session: &Session) -> Option<Self::Input> {
        let scene = session.document.at_start();
        scene.has_helpers().then(|| (Snapshot(scene), session.cameras.viewer.eye))
    }

    fn run(
        last: &mut Self::Cache,
        (scene, eye): Self::Input,
        job: Job<'_>,
    ) -> Result<Self::Output, Stop> {
        last.take_if(|(known, ..)| *known != scene);
        let (_, audit, faults) = match last {
            Some(last) => last,
            None => {
                let mut audit = HelperAudit::new(&scene.0);
                let faults = audit.faults(job.should_stop)?;
                last.insert((scene, audit, faults))
            }
        };
        audit.add_faults_from(eye, faults, job.should_stop)?;
        Ok(faults.clone())
    }
}

impl Session {
    pub fn helper_faults(&self) -> &[HelperFault] {
        let faults = self.analyses.helpers.latest().filter(|_| self.scene().has_helpers());
        faults.map_or(&[], Vec::as_slice)
    }
}
