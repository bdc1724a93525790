//! Objects that stand for whatever is inside them: stand-ins, the boxes around routes, the regions
//! of lights, and the reach of animated meshes.
//!
//! The methods test surfaces. That is conservative for a volume seen from outside, because a
//! sightline to anything within it crosses its surface first. So only the volumes in which a
//! sightline can start need to be added.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use crate::geometry::Aabb;
use crate::query::{MARGIN, Passage, Query};
use crate::scene::{Edit, Handle, Node, Object, Scene};

/// Adds to `kept` the volumes that touch the region, its near plane, or a visible mirror.
pub(super) fn keep_around_eye(
    scene: &Scene,
    index: &Node,
    query: &Query,
    passages: &[Passage],
    kept: &mut Vec<Handle>,
) {
    if scene.stats().volumes == 0 {
        return;
    }
    let windows = passages
        .iter()
        .filter(|passage| passage.through.is_some())
        .map(|passage| Aabb::around(passage.window.iter().copied()).grown(MARGIN));
    for start in windows.chain([starts_of_sightlines(query)]) {
        index.search(&|bounds| bounds.intersects(start), &mut |object| {
            let volume = &scene[object];
            kept.extend(
                (volume.is_volume() && volume.bounds().intersects(start)).then_some(object),
            );
        });
    }
}

/// A box around the region and the near planes of its cameras.
pub(crate) fn starts_of_sightlines(query: &Query) -> Aabb {
    let to_near_corner = query.view.map_or(0.0, |view| match view.is_orthographic() {
        true => view.half_extent().extend(view.near).length(),
        false => view.near_reach(),
    });
    query.region.bounds().grown(to_near_corner + MARGIN)
}

/// A scene with a [proxy](Object::reach_proxy) beside each object that has a reach.
#[derive(Default)]
pub(super) struct ReachProxies {
    /// The scene without proxies, as of the last query.
    plain: Scene,
    pub scene: Scene,
    by_owner: BTreeMap<Handle, Arc<Object>>,
    /// For the handle of each proxy in `scene`, the object that it belongs to.
    owners: HashMap<Handle, Handle>,
}

impl ReachProxies {
    /// Catches up with `scene`, and returns whether there are any proxies.
    pub fn sync_with(&mut self, scene: &Scene) -> bool {
        if scene.stats().reaches == 0 {
            if !self.plain.is_empty() {
                *self = Self::default();
            }
            return false;
        }
        let earlier = std::mem::replace(&mut self.plain, scene.clone());
        if scene.at(0.0).is_copy_of(&earlier.at(0.0)) {
            self.scene = self.scene.at(scene.time());
            return true;
        }
        for changed in scene.changes_since(&earlier) {
            let owner = scene.stored(changed).filter(|it| it.details().role.is_drawn());
            match owner.and_then(|owner| owner.reach_proxy(scene)) {
                Some(proxy) => self.by_owner.insert(changed, Arc::new(proxy)),
                None => self.by_owner.remove(&changed),
            };
        }
        self.scene = scene.clone();
        self.owners.clear();
        for (&owner, proxy) in &mut self.by_owner {
            self.owners.extend(add_proxy(&mut self.scene, proxy).map(|proxy| (proxy, owner)));
        }
        true
    }

    /// The objects that have a proxy.
    pub fn owners(&self) -> impl Iterator<Item = Handle> {
        self.by_owner.keys().copied()
    }

    /// Replaces each proxy in the list by the object that it belongs to.
    pub fn resolve(&self, objects: &mut Vec<Handle>) {
        if objects.iter().any(|object| self.owners.contains_key(object)) {
            for object in objects.iter_mut() {
                *object = self.owners.get(object).copied().unwrap_or(*object);
            }
            objects.sort_unstable();
            objects.dedup();
        }
    }

    pub fn contains(&self, handle: Handle) -> bool {
        self.owners.contains_key(&handle)
    }
}

/// Puts a proxy into a scene, and changes the proxy's id if an object already has it.
pub(crate) fn add_proxy(scene: &mut Scene, proxy: &mut Arc<Object>) -> Option<Handle> {
    while scene.find(proxy.id()).is_some() {
        *proxy = Arc::new(proxy.with_id(format!("{}'", proxy.id())));
    }
    scene.apply(Edit::Put(proxy.clone())).ok()?;
    scene.find(proxy.id())
}
