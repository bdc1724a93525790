//! The scene's meshes, one for each chunk: a node of the index with a few hundred objects.
//!
//! An edit replaces only the nodes on its path, so all other chunks keep their meshes.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use sightline_visibility::geometry::Aabb;
use sightline_visibility::scene::{Node, Role};
use sightline_visibility::visibility::ViewVolume;
use sightline_visibility::{Handle, Query, Scene};

use super::mesh::{GpuMesh, MeshData};

const OBJECTS_PER_CHUNK: usize = 256;
/// Meshes that do not fit into this much of a frame follow in the next ones.
const TIME_PER_FRAME: Duration = Duration::from_millis(12);
/// Chunks out of sight are kept up to this number.
const KEPT: usize = 4000;

/// What a pane needs to know of an object to choose its look, without a visit to the scene.
#[derive(Clone, Copy)]
pub struct Item {
    pub object: Handle,
    pub role: Role,
    /// Whether it may be in the view of the query that the pane named.
    pub is_in_view: bool,
}

struct Chunk {
    /// Held so that its address, the key, is not used again.
    node: Arc<Node>,
    items: Vec<Item>,
    /// The query for which `is_in_view` holds.
    viewed_by: Option<Query>,
    mesh: Option<Option<Arc<GpuMesh>>>,
    last_used: u64,
}

#[derive(Default)]
pub(super) struct Chunks {
    /// By the address of the node.
    known: HashMap<usize, Chunk>,
    frame: u64,
    spent: Duration,
    /// Whether this frame lacks a mesh that it wanted.
    pub is_behind: bool,
}

pub(super) fn in_sight<'a>(
    node: &'a Arc<Node>,
    sees: &impl Fn(Aabb) -> bool,
    found: &mut Vec<&'a Arc<Node>>,
) {
    if node.count() == 0 || !sees(node.bounds()) {
        return;
    }
    if node.count() <= OBJECTS_PER_CHUNK || node.children().is_empty() {
        found.push(node);
    } else {
        node.children().iter().for_each(|child| in_sight(child, sees, found));
    }
}

impl Chunks {
    pub fn begin_frame(&mut self) {
        let (is_full, last) = (self.known.len() > KEPT, self.frame);
        let is_in_a_scene = |chunk: &Chunk| Arc::strong_count(&chunk.node) > 1;
        self.known.retain(|_, chunk| chunk.last_used == last || !is_full && is_in_a_scene(chunk));
        (self.frame, self.spent, self.is_behind) = (last + 1, Duration::ZERO, false);
    }

    fn get(&mut self, node: &Arc<Node>, scene: &Scene) -> &mut Chunk {
        let chunk = self.known.entry(Arc::as_ptr(node).addr()).or_insert_with(|| {
            let mut items = Vec::with_capacity(node.count());
            node.search(&|_| true, &mut |object| {
                items.push(Item { object, role: scene[object].details().role, is_in_view: false })
            });
            Chunk { node: node.clone(), items, viewed_by: None, mesh: None, last_used: 0 }
        });
        chunk.last_used = self.frame;
        chunk
    }

    /// In the order of the chunk's mesh.
    pub fn items(
        &mut self,
        node: &Arc<Node>,
        scene: &Scene,
        view: Option<(&Query, &ViewVolume)>,
    ) -> &[Item] {
        let chunk = self.get(node, scene);
        if let Some((query, volume)) =
            view.filter(|(query, _)| chunk.viewed_by.as_ref() != Some(query))
        {
            // Most chunks are wholly in or out of the view.
            let (meets, is_held) = (volume.meets(node.bounds()), volume.holds(node.bounds()));
            for item in &mut chunk.items {
                item.is_in_view = is_held || meets && volume.meets_object(&scene[item.object]);
            }
            chunk.viewed_by = Some(*query);
        }
        &chunk.items
    }

    pub fn mesh(
        &mut self,
        node: &Arc<Node>,
        scene: &Scene,
        device: &wgpu::Device,
    ) -> Option<Arc<GpuMesh>> {
        let has_time = self.spent < TIME_PER_FRAME;
        let chunk = self.get(node, scene);
        if let Some(mesh) = &chunk.mesh {
            return mesh.clone();
        }
        if !has_time {
            self.is_behind = true;
            return None;
        }
        let start = Instant::now();
        let prisms =
            chunk.items.iter().map(|item| (scene[item.object].prism(), item.object.index()));
        let mesh = MeshData::new(node.bounds().centre(), prisms).upload(device).map(Arc::new);
        chunk.mesh = Some(mesh.clone());
        self.spent += start.elapsed();
        mesh
    }
}
