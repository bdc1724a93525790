//! Cells and portals: per view as in dPVS (Aila and Miettinen, 2004, "Portals"), and per cell as in
//! Teller and Séquin (1991).
//!
//! Conservative because a sightline can leave a room only through an opening, and openings are
//! computed, not taken on trust: they are all of the room's boundary that no solid covers. No cell
//! is entered twice in one sequence, since the first visit had all the rays of the second.

mod cells;
mod openings;
mod region;
mod view;

use glam::{DAffine3, DVec3};

use cells::{Cell, Cells};
pub use cells::{Link, links};
pub use openings::Opening;

use crate::object_space::TREE_NODES;
use crate::query::{
    Algorithm, CullError, Description, Job, OccluderKind, Passage, Purpose, QueryKind, TracePart,
    objects_in_view,
};
use crate::scene::Handle;

const PORTALS: &str = "portals tested";
const ENTERED: &str = "cells entered";

/// Past this many sequences, all that is in view is kept.
const MAX_PASSAGES: usize = 20_000;

pub(super) const DESCRIPTION: Description = Description {
    name: "portals",
    title: "Rooms and doors",
    purpose: Purpose::Interiors,
    summary: "Follows sightlines from room to room through their openings. Without rooms, the outdoors is one cell.",
    kinds: &[QueryKind::View, QueryKind::Cell],
    occluders: OccluderKind::Meshes,
    follows_mirrors: true,
    options: &[&TREE_NODES],
    trace: &[TracePart::Rooms, TracePart::ShadowLeaves],
    why_culled: "occluders hide it, or no sequence of open portals leads to it",
    why_kept: "it is in the viewer's own cell, or one line passes through a sequence of portals to it",
    ..Description::DEFAULT
};

pub(super) struct PortalsMethod;

impl Algorithm for PortalsMethod {
    fn cull(&self, mut job: Job<'_>) -> Result<Vec<Handle>, CullError> {
        follow(&mut job, None)
    }
}

/// What can be seen in these mirrors and shifts.
pub(crate) fn seen_in_mirrors(
    job: &mut Job<'_>,
    mirrors: &[Handle],
) -> Result<Vec<Handle>, CullError> {
    follow(job, Some(mirrors))
}

/// What can be seen from the region, or `only` in some mirrors and shifts.
fn follow(job: &mut Job<'_>, only: Option<&[Handle]>) -> Result<Vec<Handle>, CullError> {
    let mut cells = job.memory.own.take::<Cells>();
    cells.sync_with(job.scene);
    let visible = traverse(job, &cells, only);
    job.memory.own.put_back(cells);
    visible
}

fn traverse(
    job: &mut Job<'_>,
    cells: &Cells,
    only: Option<&[Handle]>,
) -> Result<Vec<Handle>, CullError> {
    let is_parallel = job.query.view.is_some_and(|view| view.is_orthographic());
    let (mut visible, passages) =
        match job.query.view.filter(|_| job.query.kind() == QueryKind::View) {
            // Orthographic rays start all over the image, and have no eye that a mirror could move.
            _ if is_parallel && only.is_some() => return Ok(Vec::new()),
            Some(view) => view::follow(job, cells, view, only)?,
            None => (Vec::new(), region::follow(job, cells, only)?),
        };
    if passages.0.len() >= MAX_PASSAGES {
        return Ok(objects_in_view(job));
    }
    visible.extend(passages.0.iter().flat_map(|(_, passage)| &passage.objects));
    *job.passages = passages.0.into_iter().map(|(_, passage)| passage).collect();
    Ok(visible)
}

/// The sequences found so far, each with its last cell.
#[derive(Default)]
struct Passages(Vec<(Cell, Passage)>);

impl Passages {
    /// Whether a sequence may continue into this cell: it has not been there since its last mirror
    /// or shift.
    fn may_enter(&self, from: usize, cell: Cell) -> bool {
        let warp = self.0[from].1.warp;
        let earlier = std::iter::successors(Some(&self.0[from]), |(_, passage)| {
            Some(&self.0[passage.parent?])
        });
        self.0.len() < MAX_PASSAGES
            && earlier.take_while(|(_, passage)| passage.warp == warp).all(|(own, _)| *own != cell)
    }
}

/// The part of a [`Passage`] that is known before its cell is searched.
#[derive(Clone)]
struct PortalPath {
    parent: Option<usize>,
    window: Vec<DVec3>,
    through: Option<Handle>,
    warp: DAffine3,
    /// How many mirrors and shifts the path has passed.
    depth: usize,
}

impl PortalPath {
    const START: Self = Self {
        parent: None,
        window: Vec::new(),
        through: None,
        warp: DAffine3::IDENTITY,
        depth: 0,
    };

    fn passage(&self, cells: &Cells, cell: Cell, objects: Vec<Handle>) -> (Cell, Passage) {
        let Self { parent, window, through, warp, .. } = self.clone();
        (
            cell,
            Passage {
                room: cells.name(cell),
                parent,
                window,
                through,
                warp,
                scissor: None,
                objects,
            },
        )
    }

    /// The path continued through a mirror or a shift, of which `window` is visible.
    fn warped(
        &self,
        parent: Option<usize>,
        (portal, warp): (Handle, DAffine3),
        window: &[DVec3],
    ) -> Self {
        let window = window.iter().map(|&corner| warp.transform_point3(corner)).collect();
        Self {
            parent,
            window,
            through: Some(portal),
            warp: warp * self.warp,
            depth: self.depth + 1,
        }
    }
}
