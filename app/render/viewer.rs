//! A scene as its viewer sees it: with facades, lights, mirrors and levels of detail.

use std::cell::RefCell;
use std::sync::Arc;

use egui::Color32;
use glam::{DAffine3, DVec2, DVec3};
use sightline_visibility::unstable::geometry::{Footprint, Prism};
use sightline_visibility::unstable::query::ViewVolume;
use sightline_visibility::unstable::scene::{MirrorFace, Portal, Role};
use sightline_visibility::{Handle, Object, Scene, View};

use super::picture::Draw;
use super::{
    Environment, GpuMesh, Item, Layer, Lighting, Look, MeshData, Picture, Renderer, Shading,
    with_alpha,
};
use crate::tokens::{DAYLIGHT, GLASS, INK, WOOD};

const TRIANGLES_OF_A_BOX: usize = 12;
const DIMMED_DAYLIGHT: f32 = 0.6;
/// In metres.
const HAZE_DISTANCE: f64 = 1400.0;

pub struct ViewerOptions<'a> {
    pub scene: &'a Scene,
    pub is_drawn: &'a dyn Fn(Item) -> bool,
    /// Every object for which `is_drawn` is true, if those objects are known and few.
    pub among: Option<&'a [Handle]>,
    pub tint: &'a dyn Fn(Handle) -> Option<Color32>,
    pub lighting: Arc<Lighting>,
    pub culls_back_faces: bool,
    /// An object that is less than this many pixels high is drawn as its box.
    pub lod_pixels: f64,
    pub max_objects: usize,
    /// Only this many of the nearest mirrors and shifts show a view. One that is seen within
    /// another shows none.
    pub max_mirrors: usize,
}

impl Renderer {
    pub fn viewer_picture(
        &mut self,
        eye: DVec3,
        view: View,
        options: &ViewerOptions<'_>,
    ) -> Picture {
        let (mut picture, portals) = self.picture_without_mirrors(eye, view, options);
        let volume = ViewVolume::of(&picture.query());
        let is_seen = |face: &MirrorFace| {
            face.normal().dot(eye - face.corners[0]) > 0.0
                && volume.intersects(sightline_visibility::unstable::geometry::Aabb::around(
                    face.corners,
                ))
        };
        let mut faces = Vec::from_iter(
            portals
                .into_iter()
                .flat_map(|portal| options.scene[portal].mirror_faces())
                .filter(is_seen),
        );
        faces.sort_by_key(|face| face.corners[0].midpoint(face.corners[2]).distance(eye).to_bits());
        for face in faces.into_iter().take(options.max_mirrors) {
            let mut warped = view;
            warped.look = face.warp.transform_vector3(view.look);
            let (mut shown, _) =
                self.picture_without_mirrors(face.warp.transform_point3(eye), warped, options);
            shown.clip_plane = Some((
                face.warp.transform_point3(face.corners[0]),
                -face.warp.transform_vector3(face.normal()),
            ));
            shown.is_flipped = face.warp.matrix3.determinant() < 0.0;
            picture.mirrors.push((face, shown));
        }
        picture
    }

    /// A picture whose mirrors and shifts are not filled in yet, and the handles of those mirrors
    /// and shifts.
    fn picture_without_mirrors(
        &mut self,
        eye: DVec3,
        view: View,
        options: &ViewerOptions<'_>,
    ) -> (Picture, Vec<Handle>) {
        let scene = options.scene;
        let mut picture = Picture::new(eye, view, daylight(scene, eye));
        picture.lighting = options.lighting.clone();
        picture.has_windows = scene.rooms().next().is_none();
        picture.daylight = if scene.lights().next().is_some() { DIMMED_DAYLIGHT } else { 1.0 };
        picture.culls_back_faces = Some(options.culls_back_faces);
        let query = picture.query();
        let portals = RefCell::new(Vec::new());
        let boxes = RefCell::new(Vec::new());
        let is_coarse = |object: &Object| {
            object.triangle_count() > TRIANGLES_OF_A_BOX
                && !object.is_terrain()
                && query.size_on_screen(object.bounds()) < Some(options.lod_pixels)
        };
        let look_of = |item: Item| {
            if !(options.is_drawn)(item) {
                return None;
            }
            let look = Look {
                lights: options.lighting.range_of(item.object),
                ..look(item, (options.tint)(item.object))
            };
            portals
                .borrow_mut()
                .extend(item.portal.filter(|portal| portal.warps()).map(|_| item.object));
            let is_boxed = options.lod_pixels > 0.0 && is_coarse(&scene[item.object]);
            boxes.borrow_mut().extend(is_boxed.then_some((item.object, look)));
            (!is_boxed).then_some(look)
        };
        self.add_objects(&mut picture, (scene, options.max_objects), options.among, None, look_of);
        let boxes = boxes.into_inner();
        picture.objects += boxes.len();
        picture.boxes = boxes.len();
        let cube =
            |(object, look)| Some(Draw::whole(self.cube.clone()?, look, box_of(&scene[object])));
        picture.draws.extend(boxes.into_iter().filter_map(cube));
        (picture, portals.into_inner())
    }
}

pub(super) fn unit_cube(device: &wgpu::Device) -> Option<Arc<GpuMesh>> {
    let footprint = &Footprint::rectangle(DVec2::ZERO, DVec2::ONE).ok()?;
    MeshData::new(DVec3::ZERO, [(Prism { footprint, base: 0.0, top: 1.0 }, 0)].into_iter())
        .upload(device)
        .map(Arc::new)
}

fn box_of(object: &Object) -> DAffine3 {
    let (bounds, placement) = object.upright_box();
    placement
        * DAffine3::from_translation(bounds.min)
        * DAffine3::from_scale(bounds.size().max(DVec3::splat(1e-3)))
}

fn look(Item { role, is_mesh, portal, .. }: Item, tint: Option<Color32>) -> Look {
    let portal_fill = match portal {
        Some(Portal::Door) => with_alpha(WOOD, 0.8),
        Some(_) => with_alpha(GLASS, 0.8),
        None => [0; 4],
    };
    let (layer, shading, fill) = match role == Role::Occluder || is_mesh {
        true => {
            (Layer::Solid, Shading::Facade, tint.map_or(portal_fill, |tint| with_alpha(tint, 0.33)))
        }
        false => (Layer::Glass, Shading::Lit, with_alpha(tint.unwrap_or(GLASS), 0.35)),
    };
    Look::new(layer, shading, fill, with_alpha(INK, 0.55))
}

/// The sky and the haze. The haze begins farther off among mountains, and from high up.
fn daylight(scene: &Scene, eye: DVec3) -> Environment {
    let land = if scene.has_terrain() { scene.bounds().size().truncate().length() } else { 0.0 };
    Environment::new(DAYLIGHT, HAZE_DISTANCE.max(land).max(8.0 * eye.z) as f32)
}
