//! What the provers for a point and for a region have in common.

use glam::DVec3;

use crate::scene::Handle;

pub(super) enum Proof {
    /// From the region to the object, with nothing between.
    Clear([DVec3; 2]),
    /// Solids that hide all of it. None if no part of it is on screen.
    Blocked(Vec<Handle>),
    GaveUp,
}

/// Whether solids that are not named yet may be taken from the scene.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Recruits {
    Allowed,
    Barred,
}

pub(super) trait Prover {
    /// Tries to hide all of the object, with the `named` solids first.
    fn cover(&mut self, named: Vec<Handle>, recruits: Recruits) -> Proof;

    /// Some solids may be spare.
    fn decide(&mut self) -> Proof {
        self.cover(Vec::new(), Recruits::Allowed)
    }

    /// If the object is hidden, none of the solids named is spare.
    fn prove(&mut self) -> Proof {
        let mut named = match self.decide() {
            Proof::Blocked(named) => named,
            other => return other,
        };
        for spare in named.clone().into_iter().rev() {
            let rest = named.iter().copied().filter(|&other| other != spare).collect();
            if let Proof::Blocked(rest) = self.cover(rest, Recruits::Barred) {
                named = rest;
            }
        }
        Proof::Blocked(named)
    }
}
