//! Decides what is seen of the targets from one cell.

use glam::DVec3;

use super::{EyeLevel, Sighting};
use crate::culler::{Candidates, Culler};
use crate::explain::proof::{Proof, Prover};
use crate::explain::region::RegionProver;
use crate::explain::verdict::{Effort, LIMITED_STEPS, verdict};
use crate::geometry::Aabb;
use crate::query::{CullError, Method, Query, Region};
use crate::scene::{Handle, Scene};
use crate::view_space::Places;

/// With more targets than this, one search among shafts is quicker than a proof for each.
const MAX_PROVED_ONE_BY_ONE: usize = 6;
/// In metres. From a wider block of a city, or of a terrain, a proof seldom succeeds, and takes long to fail.
const MAX_PROVED_WIDTH: f64 = 21.0;
const MAX_PROVED_ON_TERRAIN: f64 = 170.0;
/// The steps that a proof for a block may take. Its quarters are easier, and get their own turn.
const STEPS_FOR_A_BLOCK: usize = 300;

/// How a cell is proved hidden.
enum Strategy {
    /// The region prover of `why`, which uses only prisms.
    Beams,
    /// The method `shafts`, for the targets alone. Among prisms, beams then settle the tiles that reach
    /// into a wall.
    Shafts { candidates: Candidates, is_followed_by_beams: bool },
    /// The cell's whole PVS, which also covers mirrors and the reach of animated meshes.
    WholePvs,
}

pub(super) struct Judge<'a> {
    scene: &'a Scene,
    targets: &'a [Handle],
    level: EyeLevel,
    places: Places<'a>,
    strategy: Strategy,
    should_stop: &'a (dyn Fn() -> bool + Sync),
}

impl<'a> Judge<'a> {
    pub fn new(
        scene: &'a Scene,
        targets: &'a [Handle],
        level: EyeLevel,
        should_stop: &'a (dyn Fn() -> bool + Sync),
    ) -> Self {
        let has_reach = targets.iter().any(|&it| scene[it].reach().is_some());
        let suits_beams =
            !scene.is_game_level() && !scene.has_terrain() && scene.stats().irregular <= 0;
        let strategy = if scene.stats().warps > 0 || has_reach {
            Strategy::WholePvs
        } else if suits_beams && targets.len() <= MAX_PROVED_ONE_BY_ONE {
            Strategy::Beams
        } else {
            let candidates = Candidates::new(scene, targets.iter().copied());
            Strategy::Shafts { candidates, is_followed_by_beams: suits_beams }
        };
        Self { scene, targets, level, places: Places::of(scene), strategy, should_stop }
    }

    /// A few places in the cell where the camera can be, at eye height.
    fn eyes_in(&self, cell: Aabb) -> impl Iterator<Item = DVec3> {
        let at_eye_height = |place: DVec3| match self.level {
            EyeLevel::AboveGround(height) => {
                place.with_z(self.scene.ground_at(place.truncate()) + height)
            }
            EyeLevel::At(_) => place,
        };
        let floor = Aabb { max: cell.max.with_z(cell.min.z), ..cell };
        Places::samples(floor).map(at_eye_height).filter(|&eye| self.places.admits(eye))
    }

    /// Whether the camera can be nowhere in the cell.
    pub fn lacks_place(&self, cell: Aabb) -> bool {
        self.eyes_in(cell).next().is_none() && self.places.excludes(cell)
    }

    /// The cell's value, with the start of a clear ray if it is seen. A cell that `is_final` gets the
    /// most effort.
    pub fn judge(
        &self,
        culler: &mut Culler,
        cell: Aabb,
        is_final: bool,
    ) -> Result<(Sighting, Option<DVec3>), CullError> {
        let seen = |place| Ok((Sighting::Seen, Some(place)));
        let mut eyes = self.eyes_in(cell);
        let first = eyes.next();
        let max_width =
            if self.scene.has_terrain() { MAX_PROVED_ON_TERRAIN } else { MAX_PROVED_WIDTH };
        let is_narrow = cell.size().x <= max_width || self.scene.is_game_level() || is_final;
        if first.is_none() && is_narrow && self.places.excludes(cell) {
            return Ok((Sighting::NoPlace, None));
        }

        // For a few targets, a ray is much cheaper than a proof, and is tried first.
        let is_ray_first = self.targets.len() <= MAX_PROVED_ONE_BY_ONE
            && !self.scene.is_game_level()
            || !is_narrow;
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
            Strategy::Beams => return Ok(self.prove_by_beams(self.targets, cell, is_final)),
            Strategy::Shafts { candidates, .. } => (Some(candidates), Method::SHAFTS),
            Strategy::WholePvs => (None, Method::AUTO),
        };
        let pvs =
            culler.pvs_among(self.scene, among, &Query::cell(cell), method, self.should_stop)?;
        let suspects = Vec::from_iter(self.targets.iter().copied().filter(|&it| pvs.contains(it)));
        Ok(match self.strategy {
            Strategy::Shafts { is_followed_by_beams: true, .. } if is_final => {
                self.prove_by_beams(&suspects, cell, is_final)
            }
            _ => Ok(suspects),
        })
    }

    fn prove_by_beams(
        &self,
        targets: &[Handle],
        cell: Aabb,
        is_final: bool,
    ) -> Result<Vec<Handle>, DVec3> {
        let mut suspects = Vec::new();
        for &target in targets {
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
