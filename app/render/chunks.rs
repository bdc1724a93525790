//! The scene's meshes, one for each chunk: a node of the index with a few hundred objects.
//!
//! An edit replaces only the nodes on its path, so all other chunks keep their meshes.

use std::collections::HashMap;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use sightline_visibility::geometry::Aabb;
use sightline_visibility::scene::Node;
use sightline_visibility::{Handle, Scene};

use super::mesh::{GpuMesh, MeshData};

const OBJECTS_PER_CHUNK: usize = 256;
/// Meshes that do not fit into this much of a frame follow in the next ones.
const TIME_PER_FRAME: Duration = Duration::from_millis(12);
/// Chunks out of sight are kept up to this number.
const KEPT: usize = 4000;

pub(super) struct Chunk {
    /// Held so that its address, the key, is not used again.
    node: Arc<Node>,
    pub objects: Vec<Handle>,
    mesh: Option<Option<Rc<GpuMesh>>>,
    last_used: u64,
}

#[derive(Default)]
pub(super) struct Chunks {
    known: HashMap<*const Node, Chunk>,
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

    pub fn get(&mut self, node: &Arc<Node>) -> &mut Chunk {
        let chunk = self.known.entry(Arc::as_ptr(node)).or_insert_with(|| {
            let mut objects = Vec::with_capacity(node.count());
            node.search(&|_| true, &mut |object| objects.push(object));
            Chunk { node: node.clone(), objects, mesh: None, last_used: 0 }
        });
        chunk.last_used = self.frame;
        chunk
    }

    pub fn mesh(
        &mut self,
        node: &Arc<Node>,
        scene: &Scene,
        device: &wgpu::Device,
    ) -> Option<Rc<GpuMesh>> {
        let has_time = self.spent < TIME_PER_FRAME;
        let chunk = self.get(node);
        if let Some(mesh) = &chunk.mesh {
            return mesh.clone();
        }
        if !has_time {
            self.is_behind = true;
            return None;
        }
        let start = Instant::now();
        let prisms = chunk.objects.iter().map(|&object| (scene[object].prism(), object.index()));
        let mesh = MeshData::new(node.bounds().centre(), prisms).upload(device).map(Rc::new);
        chunk.mesh = Some(mesh.clone());
        self.spent += start.elapsed();
        mesh
    }
}
