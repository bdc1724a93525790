//! The graph of rooms, as the panes show it.

use std::collections::HashSet;

use sightline_visibility::unstable::geometry::CONTACT_TOLERANCE;
use sightline_visibility::unstable::methods::{Link, links};
use sightline_visibility::{Handle, Scene};

use super::{Analysis, Job, Snapshot};
use crate::session::Session;
use crate::session::worker::Stop;

/// In metres. An object whose base is this high above a room's floor would hide the room from
/// above.
const OVERHEAD: f64 = 2.0;

#[derive(Default)]
pub struct RoomGraph {
    pub links: Vec<Link>,
    /// Ceilings and lintels.
    overhead: HashSet<Handle>,
}

impl RoomGraph {
    pub fn of(scene: &Scene) -> Self {
        let overhead = scene.rooms().flat_map(|(_, room)| {
            let near = scene.intersecting(room.bounds().grown(CONTACT_TOLERANCE)).into_iter();
            near.filter(|&object| {
                scene[object].base() >= room.ceiling.min(room.floor + OVERHEAD) - CONTACT_TOLERANCE
            })
        });
        Self { links: links(scene), overhead: overhead.collect() }
    }

    /// Whether the object is a ceiling or a lintel, which would hide a room from above.
    pub fn is_overhead(&self, object: Handle) -> bool {
        self.overhead.contains(&object)
    }

    /// The openings without a door, grouped by room.
    pub fn leaks(&self) -> Vec<Vec<&Link>> {
        let rooms = self.links.chunk_by(|a, b| a.room == b.room);
        rooms
            .map(|links| Vec::from_iter(links.iter().filter(|link| link.opening.door.is_none())))
            .filter(|leaks| !leaks.is_empty())
            .collect()
    }
}

/// Finds the openings between rooms.
pub struct LinkRooms;

impl Analysis for LinkRooms {
    const TITLE: &'static str = "Linking the rooms";

    type Input = Snapshot;
    type Output = RoomGraph;
    type Cache = ();

    fn input(session: &Session) -> Option<Self::Input> {
        Some(Snapshot(session.scene().at(0.0)))
    }

    fn run(
        (): &mut Self::Cache,
        Snapshot(scene): Self::Input,
        _: Job<'_>,
    ) -> Result<Self::Output, Stop> {
        Ok(RoomGraph::of(&scene))
    }
}

impl Session {
    pub fn room_graph(&self) -> Option<&RoomGraph> {
        self.analyses.rooms.latest()
    }
}
