//! Decides what is seen of the targets from one cell.

use glam::DVec3;

use super::Sighting;
use crate::culler::{Candidates, Culler};
use crate::explain::proof::{Proof, Prover};
use crate::explain::region::RegionProver;
use crate::explain::verdict::{Effort, LIMITED_STEPS, verdict};
use crate::geometry::Aabb;
use crate::query::{CullError, Method, Query, Region};
use crate::scene::{Handle, Scene};
use crate::view_space::Places;

/// With more targets than this, one PVS is quicker than a proof for each.
const MAX_PROVED_ONE_BY_ONE: usize = 6;
/// In metres. From a wider block of a city, a proof seldom succeeds, and takes long to fail.
const MAX_PROVED_WIDTH: f64 = 21.0;
/// The steps that a proof for a block may take. Its quarters are easier, and get their own turn.
const STEPS_FOR_A_BLOCK: usize = 300;

/// How a cell is proved hidden.
enum Strategy {
    /// The region prover of `why`, which uses only prisms.
    Beams,
    /// The method `shafts`, for the targets alone.
    Shafts(Candidates),
    /// The cell's whole PVS, which also covers mirrors and the reach of animated meshes.
    WholePvs,
}

pub(super) struct Judge<'a> {
    scene: &'a Scene,
    targets: &'a [Handle],
    places: Places<'a>,
    strategy: Strategy,
    should_stop: &'a (dyn Fn() -> bool + Sync),
}

impl<'a> Judge<'a> {
    pub fn new(
        scene: &'a Scene,
        targets: &'a [Handle],
        should_stop: &'a (dyn Fn() -> bool + Sync),
    ) -> Self {
        let has_reach = targets.iter().any(|&it| scene[it].reach().is_some());
        let strategy = if scene.stats().warps > 0 || has_reach || scene.has_terrain() {
            Strategy::WholePvs
        } else if scene.is_game_level() || scene.stats().irregular > 0 {
            Strategy::Shafts(Candidates::new(scene, targets.iter().copied()))
        } else if targets.len() <= MAX_PROVED_ONE_BY_ONE {
            Strategy::Beams
        } else {
            Strategy::WholePvs
        };
        Self { scene, targets, places: Places::of(scene), strategy, should_stop }
    }

    /// The cell's value, with the start of a clear ray if it is seen. A `witness` is such a start that
    /// is known already. A cell that `is_final` gets the most effort.
    pub fn judge(
        &self,
        culler: &mut Culler,
        cell: Aabb,
        witness: Option<DVec3>,
        is_final: bool,
    ) -> Result<(Sighting, Option<DVec3>), CullError> {
        let seen = |place| Ok((Sighting::Seen, Some(place)));
        if let Some(place) = witness {
            return seen(place);
        }
        let mut eyes = self.places.within(cell);
        let first = eyes.next();
        let is_narrow = cell.size().x <= MAX_PROVED_WIDTH || self.scene.is_game_level() || is_final;
        if first.is_none() && is_narrow && self.places.excludes(cell) {
            return Ok((Sighting::NoPlace, None));
        }

        // For a few targets, a ray is much cheaper than a proof, and is tried first.
        let is_ray_first = matches!(self.strategy, Strategy::Beams) || !is_narrow;
        if let Some(eye) = first.filter(|&eye| is_ray_first && self.sees(eye, self.targets)) {
            return seen(eye);
        } else if !is_narrow {
            return Ok((Sighting::Open, None));
        }
        let suspects = match self.prove(culler, cell, is_final)? {
            Err(place) => return seen(place),
            Ok(suspects) if suspects.is_empty() => return Ok((Sighting::Hidden, None)),
            Ok(suspects) => suspects,
        };
        let mut eyes = first.filter(|_| !is_ray_first).into_iter().chain(eyes.filter(|_| is_final));
        match eyes.find(|&eye| self.sees(eye, &suspects)) {
            Some(eye) => seen(eye),
            None => Ok((Sighting::Open, None)),
        }
    }

    fn sees(&self, eye: DVec3, targets: &[Handle]) -> bool {
        let query = &Query::point(eye);
        let ray_to = |&it| verdict(self.scene, query, it, Effort::Limited, self.should_stop).ray();
        targets.iter().find_map(ray_to).is_some()
    }

    /// The targets that are not proved hidden from the cell, or else the start of a clear ray.
    fn prove(
        &self,
        culler: &mut Culler,
        cell: Aabb,
        is_final: bool,
    ) -> Result<Result<Vec<Handle>, DVec3>, CullError> {
        let (among, method) = match &self.strategy {
            Strategy::Beams => return Ok(self.prove_by_beams(cell, is_final)),
            Strategy::Shafts(candidates) => (Some(candidates), Method::SHAFTS),
            Strategy::WholePvs => (None, Method::AUTO),
        };
        let pvs =
            culler.pvs_among(self.scene, among, &Query::cell(cell), method, self.should_stop)?;
        Ok(Ok(self.targets.iter().copied().filter(|&it| pvs.contains(it)).collect()))
    }

    fn prove_by_beams(&self, cell: Aabb, is_final: bool) -> Result<Vec<Handle>, DVec3> {
        let mut suspects = Vec::new();
        for &target in self.targets {
            let mut prover = RegionProver::new(self.scene, Region::Cell(cell), target)
                .unless(self.should_stop)
                .giving_up_after(if is_final { LIMITED_STEPS } else { STEPS_FOR_A_BLOCK });
            match prover.decide() {
                Proof::Blocked(_) => {}
                Proof::Clear([from, _])
                    if self.places.admits(from) && self.sees(from, &[target]) =>
                {
                    return Err(from);
                }
                _ => suspects.push(target),
            }
        }
        Ok(suspects)
    }
}
