//! The scene's meshes, one for each chunk: a node of the index with a few hundred objects.
//!
//! An edit replaces only the index nodes on its path, so all other chunks keep their meshes. A
//! model that is shared, large, moving or a terrain tile is not copied into a chunk's meshes, and
//! is drawn as an instance.

use std::collections::HashMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use sightline_visibility::unstable::geometry::Aabb;
use sightline_visibility::unstable::query::ViewVolume;
use sightline_visibility::unstable::scene::{Instance, Node, Portal, Role};
use sightline_visibility::{Handle, Object, Query, Scene};

use super::mesh::{GpuMesh, MeshData};
use super::models::{Models, PARTS};

/// A mesh with more triangles is instanced, since copying it would slow down each edit of its
/// chunk.
const MAX_BATCHED_TRIANGLES: usize = 1000;

const OBJECTS_PER_CHUNK: usize = 256;
/// The chunks around a dragged object are this small, since they are rebuilt in every frame.
const OBJECTS_PER_EDITED_CHUNK: usize = 16;
/// The time per frame for building meshes. The remaining meshes are built in later frames.
const BUILD_TIME_PER_FRAME: Duration = Duration::from_millis(12);
/// Above this many cached chunks, those that the last frame did not use are evicted.
const MAX_CACHED_CHUNKS: usize = 4000;

/// What a pane needs to know of an object to choose its look, without a visit to the scene.
#[derive(Clone, Copy)]
pub struct Item {
    pub object: Handle,
    pub role: Role,
    pub is_mesh: bool,
    pub portal: Option<Portal>,
    pub(super) is_instanced: bool,
    /// Whether the object intersects the view volume that the pane passed to `add_objects`.
    pub is_in_view: bool,
}

/// A chunk's meshes: its prisms, then the opaque and the glass parts of the models copied into it.
pub(super) type Meshes = [Option<Arc<GpuMesh>>; 3];

struct Chunk {
    /// Keeps the node alive, so that its address, which is the cache key, is not reused.
    node: Arc<Node>,
    items: Vec<Item>,
    /// The query and the scene time for which the items' `is_in_view` was computed.
    tested_view: Option<(Query, f64)>,
    meshes: Option<Meshes>,
    last_used: u64,
}

#[derive(Default)]
pub(super) struct Chunks {
    /// The chunks, keyed by the address of their node.
    cache: HashMap<usize, Chunk>,
    models: Models,
    /// The box of the object that is being dragged.
    edited: Option<Aabb>,
    frame: u64,
    build_time: Duration,
    /// Whether this frame ran out of time to build a mesh that it needed.
    pub is_behind: bool,
}

/// Sets `is_in_view` of a node's items, which are in the order of its children.
fn mark_in_view(node: &Node, items: &mut [Item], scene: &Scene, volume: &ViewVolume) {
    let is_contained = volume.contains(node.bounds());
    if is_contained || !volume.intersects(node.bounds()) {
        items.iter_mut().for_each(|item| item.is_in_view = is_contained);
    } else if node.children().is_empty() {
        items.iter_mut().for_each(|it| it.is_in_view = volume.intersects_object(&scene[it.object]));
    } else {
        let mut rest = items;
        for child in node.children() {
            let own;
            (own, rest) = rest.split_at_mut(child.count());
            mark_in_view(child, own, scene, volume);
        }
    }
}

impl Chunks {
    /// Collects the chunks in the view frustum. With `among`, only those that intersect one of its
    /// boxes.
    pub fn collect_in_frustum<'a>(
        &self,
        node: &'a Arc<Node>,
        is_in_frustum: &impl Fn(Aabb) -> bool,
        among: Option<&[Aabb]>,
        found: &mut Vec<&'a Arc<Node>>,
    ) {
        let is_edited = self.edited.is_some_and(|it| it.intersects(node.bounds()));
        let is_chunk =
            node.count() <= if is_edited { OBJECTS_PER_EDITED_CHUNK } else { OBJECTS_PER_CHUNK };
        if let ([only], false) = (node.children(), is_chunk) {
            return self.collect_in_frustum(only, is_in_frustum, among, found);
        }
        let within = |boxes: &[Aabb]| {
            Vec::from_iter(boxes.iter().copied().filter(|one| one.intersects(node.bounds())))
        };
        let among = among.map(within);
        if node.count() == 0
            || among.as_ref().is_some_and(Vec::is_empty)
            || !is_in_frustum(node.bounds())
        {
            return;
        }
        if is_chunk || node.children().is_empty() {
            found.push(node);
        } else {
            for child in node.children() {
                self.collect_in_frustum(child, is_in_frustum, among.as_deref(), found);
            }
        }
    }

    pub fn begin_frame(&mut self, edited: Option<Aabb>) {
        self.edited = edited;
        let is_full = self.cache.len() > MAX_CACHED_CHUNKS;
        let last = self.frame;
        let is_in_a_scene = |chunk: &Chunk| Arc::strong_count(&chunk.node) > 1;
        self.cache.retain(|_, chunk| chunk.last_used == last || !is_full && is_in_a_scene(chunk));
        if last.is_multiple_of(64) {
            self.models.evict_dropped();
        }
        self.frame = last + 1;
        self.build_time = Duration::ZERO;
        self.is_behind = false;
    }

    fn get(&mut self, node: &Arc<Node>, scene: &Scene) -> &mut Chunk {
        let chunk = self.cache.entry(Arc::as_ptr(node).addr()).or_insert_with(|| {
            let mut objects = Vec::with_capacity(node.count());
            let mut uses = HashMap::<_, usize>::new();
            node.search(&|_| true, &mut |object| objects.push((object, &scene[object])));
            let model_of = |object: &Object| Some(Arc::as_ptr(object.instance()?.model()));
            objects
                .iter()
                .filter_map(|(_, object)| model_of(object))
                .for_each(|model| *uses.entry(model).or_default() += 1);
            let item = |(handle, object): (Handle, &Object)| {
                let needs_instancing = || {
                    object.triangle_count() > MAX_BATCHED_TRIANGLES
                        || object.is_terrain()
                        || object.motion().is_some()
                };
                let is_instanced =
                    model_of(object).is_some_and(|model| uses[&model] > 1 || needs_instancing());
                Item {
                    object: handle,
                    role: object.details().role,
                    is_mesh: object.instance().is_some(),
                    portal: object.details().portal,
                    is_instanced,
                    is_in_view: false,
                }
            };
            let items = objects.into_iter().map(item).collect();
            Chunk { node: node.clone(), items, tested_view: None, meshes: None, last_used: 0 }
        });
        chunk.last_used = self.frame;
        chunk
    }

    /// The chunk's objects, in the order in which its meshes hold them.
    pub fn items(
        &mut self,
        node: &Arc<Node>,
        scene: &Scene,
        view: Option<(&Query, &ViewVolume)>,
    ) -> &[Item] {
        let chunk = self.get(node, scene);
        if let Some((query, volume)) =
            view.filter(|(query, _)| chunk.tested_view != Some((**query, scene.time())))
        {
            mark_in_view(node, &mut chunk.items, scene, volume);
            chunk.tested_view = Some((*query, scene.time()));
        }
        &chunk.items
    }

    pub fn meshes(&mut self, node: &Arc<Node>, scene: &Scene, device: &wgpu::Device) -> Meshes {
        let has_time = self.build_time < BUILD_TIME_PER_FRAME;
        let chunk = self.get(node, scene);
        if let Some(meshes) = &chunk.meshes {
            return meshes.clone();
        }
        if !has_time {
            self.is_behind = true;
            return Meshes::default();
        }
        let start = Instant::now();
        let origin = node.bounds().centre();
        let mut prisms = MeshData::new(origin, [].into_iter());
        let mut models = PARTS.map(|_| MeshData::for_models(origin));
        for item in &chunk.items {
            match (!item.is_instanced)
                .then(|| &scene[item.object])
                .map(|object| (object, object.instance()))
            {
                Some((object, None)) => {
                    // Unlike a handle, the id stays the same when the scene is saved and opened.
                    let number = object
                        .id()
                        .bytes()
                        .fold(0_usize, |sum, it| sum.wrapping_mul(31).wrapping_add(it.into()));
                    prisms.add_prism(object.prism(), object.eaves(), number)
                }
                Some((_, Some(mesh))) => {
                    let placement = mesh.placement();
                    let place = |vertex| placement.transform_point3(vertex);
                    let is_mirrored = placement.matrix3.determinant() < 0.0;
                    models.iter_mut().zip(PARTS).for_each(|(data, part)| {
                        data.add_model(mesh.model(), part, place, is_mirrored)
                    });
                }
                None => {}
            }
            models.iter_mut().chain([&mut prisms]).for_each(MeshData::end_object);
        }
        let [opaque, glass] = models;
        let meshes = chunk
            .meshes
            .insert([prisms, opaque, glass].map(|data| data.upload(device).map(Arc::new)))
            .clone();
        self.build_time += start.elapsed();
        meshes
    }

    /// The opaque and the glass mesh of an instanced model.
    pub fn model(&mut self, mesh: &Instance, device: &wgpu::Device) -> [Option<Arc<GpuMesh>>; 2] {
        if let Some(parts) = self.models.get(mesh.model(), mesh.placement(), None) {
            return parts.clone();
        }
        let start = Instant::now();
        let device = Some(device).filter(|_| self.build_time < BUILD_TIME_PER_FRAME);
        let parts = self.models.get(mesh.model(), mesh.placement(), device).cloned();
        self.build_time += start.elapsed();
        self.is_behind |= parts.is_none();
        parts.unwrap_or_default()
    }
}
