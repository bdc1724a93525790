//! One pass over the database, front to back (dPVS, "Visibility solver").

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use glam::DVec3;

use super::contribution::contributes;
use super::coverage::BackFaces;
use super::database::{NodeContent, ROOT};
use super::selection::OccluderSelection;
use super::{
    BOXES, CACHED, DRAWN, Memory, NODES, PASSED_OVER, POINTS, QUEUED, RECTANGLES, TOO_SMALL,
    TREE_UPDATES, VISIBLE,
};
use crate::geometry::Aabb;
use crate::occluders::{Body, Erosion, ShrunkOccluders};
use crate::query::{
    CullError, Job, Screen, StageClock, StepLog, Trace, TraceStep, transparent_solids,
};
use crate::raster::{PixelRect, Projection, ShrinkOrigin, worth_drawing};
use crate::scene::{Handle, Object, Scene};

/// The triangles assumed for each object of a hidden node, since a node does not count its
/// triangles.
const USUAL_TRIANGLES: usize = 40;
/// A mesh with no more triangles than this is as quick to test as its box.
const FEW_TRIANGLES: usize = 32;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum QueueEntry {
    Node(u32),
    /// An object, with the box or the temporal volume that its leaf stores.
    Entry(Handle),
    /// An object whose temporal volume is visible.
    Object(Handle),
}

pub(super) struct Traversal<'a> {
    scene: &'a Scene,
    projection: Projection,
    memory: &'a mut Memory,
    occluders: &'a mut ShrunkOccluders,
    erosion: Erosion,
    transparent: Vec<Handle>,
    /// The priority queue, keyed by the bits of a distance, which sort as the distances do.
    queue: BinaryHeap<Reverse<(u64, QueueEntry)>>,
    /// The write queue: occluders are drawn only once a test needs their pixels.
    write_queue: Vec<(Body, PixelRect)>,
    /// The threshold of contribution culling, in the buffer's pixels.
    least_area: f64,
    selects: bool,
    has_passed_over: bool,
    visible: Vec<Handle>,
    clock: &'a mut StageClock,
    log: &'a StepLog,
    traced: Option<(&'a mut Trace, Screen)>,
}

impl Traversal<'_> {
    /// Returns the visible objects, and whether any occluder was skipped. None is skipped unless
    /// `selects` is set.
    pub fn run(
        job: &mut Job<'_>,
        clock: &mut StageClock,
        selects: bool,
    ) -> Result<(Vec<Handle>, bool), CullError> {
        let ShrinkOrigin { eye, erosion } = ShrinkOrigin::of(job.scene, job.query);
        let projection = Projection::all(job.query, eye, job.tuning.rows()).swap_remove(0);
        let transparent = transparent_solids(job, eye);
        let size = projection.camera.size;
        let memory = job.memory.own.get::<Memory>();
        memory.coverage.reset(size);
        memory.selection.begin(size);
        let pixel_ratio =
            job.query.view.map_or(1.0, |view| f64::from(view.size[1]) / size[1] as f64);
        let mut pass = Traversal {
            scene: job.scene,
            traced: job.trace.as_deref_mut().map(|trace| (trace.emptied(), projection.screen())),
            projection,
            memory,
            occluders: job.occluders.set(job.scene, 0.0),
            erosion,
            visible: transparent.clone(),
            transparent,
            queue: BinaryHeap::from([Reverse((0, QueueEntry::Node(ROOT)))]),
            write_queue: Vec::new(),
            least_area: f64::from(job.tuning.least_pixels) / pixel_ratio.powi(2),
            selects,
            has_passed_over: false,
            clock,
            log: job.log,
        };
        while let Some(Reverse((_, next))) = pass.queue.pop() {
            match next {
                _ if (job.should_stop)() => return Err(CullError::Cancelled),
                QueueEntry::Node(node) => pass.visit_node(node),
                QueueEntry::Entry(object) => pass.visit_entry(object),
                QueueEntry::Object(object) => pass.visit_object(object),
            }
        }
        if let Some((trace, mut screen)) = pass.traced {
            let (coverage, levels) =
                pass.memory.coverage.images(pass.projection.camera.is_parallel);
            screen.coverage = Some(coverage);
            screen.levels = levels;
            trace.screens.push(screen);
        }
        Ok((pass.visible, pass.has_passed_over))
    }

    fn enqueue(&mut self, bounds: Aabb, next: QueueEntry) {
        self.queue.push(Reverse((bounds.distance_to(self.projection.camera.eye).to_bits(), next)));
    }

    fn visit_node(&mut self, index: u32) {
        let node = self.memory.database.node(index);
        let bounds = node.bounds;
        let count = node.count;
        let is_opened =
            count > 0 && self.test_box(bounds, count * USUAL_TRIANGLES, NODES).is_some();
        self.log.record(TraceStep::Node { bounds, count, is_opened });
        if let Some((trace, _)) = self.traced.as_mut().filter(|_| count > 0) {
            trace.nodes.push((bounds, is_opened));
        }
        match is_opened.then(|| self.memory.database.open(index)) {
            Some(&NodeContent::Halves { children, .. }) => {
                for child in children {
                    self.enqueue(self.memory.database.node(child).bounds, QueueEntry::Node(child));
                }
            }
            Some(NodeContent::Leaf(items)) => {
                let eye = self.projection.camera.eye;
                let next = items.iter().map(|item| {
                    Reverse((
                        item.bounds().distance_to(eye).to_bits(),
                        QueueEntry::Entry(item.handle),
                    ))
                });
                self.queue.extend(next);
            }
            None => {}
        }
    }

    /// Tests an object's temporal volume first, if it has one. A hidden volume saves computing
    /// where the object is.
    fn visit_entry(&mut self, handle: Handle) {
        let Some(volume) = self.memory.database.volume(handle) else {
            return self.visit_object(handle);
        };
        let is_visible = self.test_box(volume, USUAL_TRIANGLES, NODES).is_some();
        if let Some((trace, _)) = &mut self.traced {
            trace.volumes.push((volume, is_visible));
        }
        match is_visible {
            true => self.enqueue(self.scene[handle].bounds(), QueueEntry::Object(handle)),
            false => drop(self.log.tested(handle, false)),
        }
    }

    fn visit_object(&mut self, handle: Handle) {
        let object = &self.scene[handle];
        let pixels = self.test_box(object.bounds(), object.triangle_count(), RECTANGLES);
        let is_too_small = pixels.as_ref().is_some_and(|pixels| self.is_too_small(object, pixels));
        self.clock.count(TOO_SMALL, is_too_small.into(), None);
        let point = pixels
            .filter(|_| !is_too_small)
            .and_then(|pixels| self.visible_point(handle, object, &pixels));
        let has_shrunk = self.memory.database.reached(self.scene, handle, point.is_some());
        self.clock.count(TREE_UPDATES, has_shrunk.into(), None);
        if self.log.tested(handle, point.is_some()) {
            self.visible.push(handle);
            self.clock.count(VISIBLE, 1, None);
            let now = self.memory.database.now;
            let history = self.memory.selection.histories.entry(handle).or_default();
            let is_chosen = !self.selects || OccluderSelection::is_chosen(history, handle, now);
            history.seen = now;
            history.point = point;
            self.offer(handle, is_chosen);
        }
    }

    /// Contribution culling, for an object within this rectangle.
    fn is_too_small(&mut self, object: &Object, pixels: &PixelRect) -> bool {
        if self.least_area == 0.0 {
            return false;
        }
        // The rectangle was rounded out by about a pixel each way.
        let area = pixels.columns.len().saturating_sub(1) * pixels.rows.len().saturating_sub(1);
        self.flush(pixels);
        (area as f64) < self.least_area
            || !contributes(&self.projection, &self.memory.coverage, object, self.least_area)
    }

    /// Tests a box by its rectangle on screen, at one depth. Returns the rectangle if it is
    /// visible.
    fn test_box(&mut self, bounds: Aabb, triangles: usize, stage: &str) -> Option<PixelRect> {
        let start = self.clock.start();
        let place = self.projection.project_box(bounds);
        let mut is_visible = Projection::is_visible(&self.memory.coverage, place.clone());
        self.clock.count(stage, 1, start);
        let (pixels, inverse_depth) = place?;
        if is_visible && inverse_depth.is_finite() && self.flush(&pixels) {
            is_visible = Projection::is_visible(
                &self.memory.coverage,
                Some((pixels.clone(), inverse_depth)),
            );
        }
        if !is_visible {
            self.memory.selection.record_hidden(&pixels, triangles);
        }
        is_visible.then_some(pixels)
    }

    /// A visible point of the object, in the object's own coordinates. "Visible point tracking"
    /// tries the last such point and a few random ones. Only if all are hidden do the full tests
    /// run.
    fn visible_point(
        &mut self,
        handle: Handle,
        object: &Object,
        pixels: &PixelRect,
    ) -> Option<DVec3> {
        self.flush(pixels);
        let start = self.clock.start();
        let Memory { coverage, selection, database, .. } = &mut *self.memory;
        let camera = &self.projection.camera;
        let placement = object.instance().map(|mesh| mesh.placement()).unwrap_or_default();
        let place_of = |point: DVec3| camera.pixel_of(placement.transform_point3(point));
        let is_visible = |point: &DVec3| {
            place_of(*point).is_some_and(|at| {
                coverage.inverse_depth_at(at.x as usize, at.y as usize) <= at.z as f32
            })
        };
        let known = selection.histories.get(&handle).and_then(|history| history.point);
        let mut random = fastrand::Rng::with_seed(database.now << 32 | handle.index() as u64);
        let mut found = known
            .into_iter()
            .chain((0..4).map(|_| random_point(object, &mut random)))
            .find(is_visible);
        self.clock.count(POINTS, found.is_some().into(), start);
        if found.is_none() {
            let start = self.clock.start();
            let detailed = object.instance().filter(|_| {
                object.triangle_count() > FEW_TRIANGLES
                    && object.bounds().distance_to(camera.eye) > camera.near
            });
            let is_box_visible = detailed.is_none_or(|mesh| {
                self.projection.visible_point_of_box(coverage, mesh.box_corners()).is_some()
            });
            let part =
                is_box_visible.then(|| self.projection.visible_point(coverage, object)).flatten();
            found = part.map(|point| placement.inverse().transform_point3(point));
            self.clock.count(BOXES, 1, start);
        }
        match (found, &mut self.traced) {
            (None, _) => selection.record_hidden(pixels, object.triangle_count()),
            (Some(point), Some((_, screen))) => {
                screen.visible_points.extend(place_of(point).map(|at| (handle, at.truncate())))
            }
            _ => {}
        }
        found
    }

    /// Puts a visible object's bodies into the write queue, if it was chosen as an occluder.
    fn offer(&mut self, handle: Handle, is_chosen: bool) {
        if !is_chosen {
            self.has_passed_over = true;
            return self.clock.count(PASSED_OVER, 1, None);
        }
        let start = self.clock.start();
        let before = self.write_queue.len();
        for body in self.occluders.bodies(self.scene, handle, self.erosion).iter() {
            let place = worth_drawing(&self.projection.camera, body)
                .filter(|_| body.is_valid_without(&self.transparent));
            self.write_queue.extend(place.map(|pixels| (body.clone(), pixels)));
        }
        self.clock.count(QUEUED, self.write_queue.len() - before, start);
    }

    /// Draws the queued occluders that overlap a rectangle, and returns whether there were any.
    fn flush(&mut self, needed: &PixelRect) -> bool {
        let Memory { coverage, contour_finder, edges, selection, database, .. } = &mut *self.memory;
        let camera = &self.projection.camera;
        let before = self.write_queue.len();
        for (body, _) in
            self.write_queue.extract_if(.., |(_, pixels)| pixels.within(needed).area() > 0)
        {
            let start = self.clock.start();
            let (candidates, is_cached) = edges.candidates(camera, &body, database.now);
            let pixels = contour_finder.outline(camera, &body, candidates.iter(), None);
            let credit = |place, count| selection.covered(body.object, place, count);
            coverage.write(&contour_finder.contour, &pixels, &BackFaces::of(camera, &body), credit);
            selection.record_drawn(body.object, candidates.len(), &pixels);
            self.clock.count(DRAWN, 1, start);
            self.clock.count(CACHED, is_cached.into(), None);
            self.log.record(TraceStep::Occluder(body.object));
            if let Some((trace, screen)) = &mut self.traced {
                screen.add_silhouette(body.object, &contour_finder.contour);
                trace.bodies.push(body);
            }
        }
        self.write_queue.len() < before
    }
}

/// A vertex, or a point along the eaves, in the object's own coordinates.
fn random_point(object: &Object, random: &mut fastrand::Rng) -> DVec3 {
    let Some(mesh) = object.instance() else {
        let corners = object.footprint().corners();
        let wall = object.footprint().walls().nth(random.usize(..corners.len()));
        return wall.map_or(corners[0], |[a, b]| a.lerp(b, random.f64())).extend(object.top());
    };
    let vertices = &mesh.model().mesh().vertices;
    vertices[random.usize(..vertices.len())]
}
