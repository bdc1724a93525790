//! What a pane asks to have drawn.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use egui::Color32;
use glam::{DAffine3, DVec3, Mat4, Vec4, camera, vec4};
use sightline_visibility::unstable::query::Lens;
use sightline_visibility::{Query, View};

use super::Lighting;
use super::mesh::GpuMesh;
use sightline_visibility::unstable::scene::MirrorFace;

/// In metres. The clip plane is moved forward by this much, so that a mirror does not show its own
/// face.
const CLIP_PLANE_OFFSET: f64 = 0.005;

/// Layers are drawn in this order. A translucent layer shows only its nearest surface, which needs
/// no sorting and keeps a deep city from turning to fog.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Layer {
    Solid,
    Glass,
    Ghost,
    /// For translucent volumes that enclose buildings, such as an umbra.
    Volume,
    /// Drawn over all other layers, even where they are nearer.
    XRay,
}

impl Layer {
    /// The layers that share one depth buffer.
    pub(super) const IN_SCENE: [Self; 4] = [Self::Solid, Self::Glass, Self::Ghost, Self::Volume];
}

/// How a surface is shaded. The numbers must match the constants in `solids.wgsl`.
#[derive(Clone, Copy, PartialEq)]
pub enum Shading {
    /// For a picture from straight above.
    Flat = 0,
    Lit = 1,
    /// Masonry and windows, or a mesh's own colours, tinted by the fill in proportion to the fill's
    /// alpha.
    Facade = 2,
    /// Flat, with a bolder edge.
    Outline = 3,
    /// Like a facade, but seen through.
    Glazing = 4,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Look {
    pub layer: Layer,
    pub shading: Shading,
    /// Not premultiplied.
    pub fill: [u8; 4],
    /// Not premultiplied.
    pub edge: [u8; 4],
    /// The start and the end of the object's lights in the picture's list of light indices.
    pub(super) lights: [u32; 2],
}

impl Look {
    pub fn new(layer: Layer, shading: Shading, fill: [u8; 4], edge: [u8; 4]) -> Self {
        Self { layer, shading, fill, edge, lights: [0; 2] }
    }

    /// The look for one part of a mesh. The glass part of a solid mesh moves to the glass layer.
    pub(super) fn of_part(self, is_glass: bool) -> Self {
        match self.shading {
            _ if !is_glass || self.layer != Layer::Solid => self,
            Shading::Facade => Self { layer: Layer::Glass, shading: Shading::Glazing, ..self },
            _ => Self {
                layer: Layer::Glass,
                fill: [self.fill[0], self.fill[1], self.fill[2], 110],
                ..self
            },
        }
    }
}

pub fn with_alpha(colour: Color32, alpha: f32) -> [u8; 4] {
    [colour.r(), colour.g(), colour.b(), (alpha * 255.0) as u8]
}

#[derive(Clone, Copy, PartialEq)]
pub struct Environment {
    pub zenith: Color32,
    pub horizon: Color32,
    pub ground: Color32,
    /// In metres.
    pub haze_distance: f32,
}

impl Environment {
    pub const fn new([zenith, horizon, ground]: [Color32; 3], haze_distance: f32) -> Self {
        Self { zenith, horizon, ground, haze_distance }
    }
}

#[derive(Clone)]
pub(super) struct Draw {
    pub mesh: Arc<GpuMesh>,
    pub indices: Range<u32>,
    pub look: Look,
    /// The transform from the mesh's vertices to the scene.
    pub placement: DAffine3,
}

impl Draw {
    pub fn whole(mesh: Arc<GpuMesh>, look: Look, placement: DAffine3) -> Self {
        Self { indices: 0..mesh.ends.last().copied().unwrap_or(0), mesh, look, placement }
    }
}

impl PartialEq for Draw {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.mesh, &other.mesh)
            && (&self.indices, self.look, self.placement)
                == (&other.indices, other.look, other.placement)
    }
}

#[derive(PartialEq)]
pub struct Picture {
    pub(super) eye: DVec3,
    pub(super) view: View,
    pub(super) environment: Environment,
    pub(super) draws: Vec<Draw>,
    /// The number of objects in the picture.
    pub objects: usize,
    /// Whether far chunks were left out, because the limit on objects was reached.
    pub is_cropped: bool,
    /// The number of objects that are drawn as boxes.
    pub boxes: usize,
    pub has_ambient_occlusion: bool,
    pub(super) lighting: Arc<Lighting>,
    pub(super) daylight: f32,
    pub(super) has_windows: bool,
    /// Whether solids' back faces are culled. `None` culls them for meshes, but not for prisms.
    pub(super) culls_back_faces: Option<bool>,
    /// The faces of the mirrors and shifts in the picture, each with the view through it.
    pub(super) mirrors: Vec<(MirrorFace, Picture)>,
    /// A plane, as a point and a normal, before which nothing is drawn: a mirror's face, or a cut.
    pub(super) clip_plane: Option<(DVec3, DVec3)>,
    /// Whether left and right are swapped, as in a mirror.
    pub(super) is_flipped: bool,
}

/// `Frame` in `frame.wgsl`.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct FrameUniform {
    clip_from_world: Mat4,
    axes: [Vec4; 3],
    eye_and_haze: Vec4,
    colours: [Vec4; 3],
    daylight_and_windows: [f32; 2],
    ground_lights: [u32; 2],
}

impl Picture {
    /// The picture has the view's size. An orthographic one has plain ground and no sky.
    pub fn new(eye: DVec3, view: View, environment: Environment) -> Self {
        Self {
            eye,
            view,
            environment,
            draws: Vec::new(),
            objects: 0,
            is_cropped: false,
            boxes: 0,
            has_ambient_occlusion: false,
            lighting: Arc::default(),
            daylight: 1.0,
            has_windows: true,
            culls_back_faces: None,
            mirrors: Vec::new(),
            clip_plane: None,
            is_flipped: false,
        }
    }

    /// Adds a whole mesh, raised by `lift` metres.
    pub fn add_mesh(&mut self, mesh: Option<&Arc<GpuMesh>>, look: Look, lift: f64) {
        let whole = |mesh: &Arc<GpuMesh>| {
            Draw::whole(
                mesh.clone(),
                look,
                DAffine3::from_translation(mesh.origin + DVec3::Z * lift),
            )
        };
        self.draws.extend(mesh.map(whole));
    }

    /// Adds the parts of a mesh for which `look_of` gives a look, raised by `lift` metres.
    pub fn add_parts(
        &mut self,
        mesh: &Arc<GpuMesh>,
        lift: f64,
        look_of: impl Fn(usize) -> Option<Look>,
    ) {
        let placement = DAffine3::from_translation(mesh.origin + DVec3::Z * lift);
        let first = self.draws.len();
        let mut start = 0;
        for (part, &end) in mesh.ends.iter().enumerate() {
            let indices = std::mem::replace(&mut start, end)..end;
            match (look_of(part), self.draws[first..].last_mut()) {
                (Some(look), Some(last))
                    if last.look == look && last.indices.end == indices.start =>
                {
                    last.indices.end = end
                }
                (Some(look), _) => {
                    self.draws.push(Draw { mesh: mesh.clone(), indices, look, placement })
                }
                (None, _) => {}
            }
        }
    }

    /// Leaves out everything above a height, if the camera is higher still.
    pub fn cut_at(&mut self, height: f64) {
        let is_above = self.eye.z > height + 2.0 * CLIP_PLANE_OFFSET;
        self.clip_plane = is_above.then_some((DVec3::Z * height, DVec3::NEG_Z));
    }

    pub(super) fn query(&self) -> Query {
        Query::point(self.eye).looking(self.view)
    }

    pub(super) fn is_perspective(&self) -> bool {
        matches!(self.view.lens, Lens::Perspective(_))
    }

    /// Makes the clip plane the near plane. Depth still falls along each ray, and stays above 0.
    fn with_oblique_near_plane(&self, clip_from_world: Mat4) -> Mat4 {
        let Some((point, normal)) = self.clip_plane.filter(|_| self.is_perspective()) else {
            return clip_from_world;
        };
        let beyond = normal.extend(normal.dot(self.eye - point) - CLIP_PLANE_OFFSET)
            / (1.01 * self.view.half_extent().extend(1.0).length());
        let mut rows = clip_from_world.transpose();
        rows.z_axis = rows.w_axis - beyond.as_vec4();
        rows.transpose()
    }

    /// The frame's uniforms. Depth is reversed for precision: 1 near the camera, and 0 far away.
    pub(super) fn uniform(&self) -> FrameUniform {
        use camera::rh::proj::directx::{orthographic, perspective_infinite_reverse};
        let [right, up, ahead] = self.view.axes().map(DVec3::as_vec3);
        let half = self.view.half_extent().as_vec2();
        let clip_from_view = match self.is_perspective() {
            true => perspective_infinite_reverse(
                2.0 * half.y.atan(),
                half.x / half.y,
                self.view.near as f32,
            ),
            false => {
                let near = self.clip_plane.map_or(0.0, |(point, _)| self.eye.z - point.z);
                let far = 2.0 * self.eye.z;
                orthographic(-half.x, half.x, -half.y, half.y, far as f32, near as f32)
            }
        };
        let flip = if self.is_flipped { -1.0 } else { 1.0 };
        let clip_from_view = Mat4::from_scale(glam::vec3(flip, 1.0, 1.0)) * clip_from_view;
        let Environment { zenith, horizon, ground, haze_distance } = self.environment;
        let on_grid = |metres: f64| metres.rem_euclid(1000.0) as f32;
        FrameUniform {
            clip_from_world: self.with_oblique_near_plane(
                clip_from_view * camera::rh::view::look_to_mat4(glam::Vec3::ZERO, ahead, up),
            ),
            daylight_and_windows: [self.daylight, self.has_windows.into()],
            ground_lights: [self.lighting.count() as u32, 0],
            axes: [right * half.x * flip, up * half.y, ahead]
                .map(|axis| axis.extend(2.0 * half.y / self.view.size[1] as f32)),
            eye_and_haze: vec4(
                on_grid(self.eye.x),
                on_grid(self.eye.y),
                self.eye.z as f32,
                haze_distance,
            ),
            colours: [zenith, horizon, ground]
                .map(|colour| colour.to_normalized_gamma_f32().into()),
        }
    }
}
