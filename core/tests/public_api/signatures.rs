//! The signature of every released function, and the traits of every released type. The compiler
//! checks them: a function coerces to a pointer type only if its signature fits.

#![allow(clippy::type_complexity, reason = "signatures are written out as users see them")]

use std::collections::BTreeMap;
use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::Index;
use std::path::Path;
use std::str::FromStr;
use std::sync::Arc;

use sightline_visibility::glam::{DAffine3, DMat4, DVec2, DVec3};
use sightline_visibility::*;

type ShouldStop<'a> = &'a dyn Fn() -> bool;
type Load<'a> = &'a mut dyn FnMut(&Object) -> Result<Vec<Object>, String>;

// Geometry.
const _: fn(Vec<DVec3>) -> Aabb = Aabb::around;
const _: fn(Aabb) -> DVec3 = Aabb::centre;
const _: fn(Aabb) -> DVec3 = Aabb::size;
const _: fn(Vec<Vec<Vec<DVec2>>>) -> Result<Footprint, ShapeError> = Footprint::new;
const _: fn([DVec2; 3]) -> Result<Footprint, ShapeError> = Footprint::polygon;
const _: fn(DVec2, DVec2) -> Result<Footprint, ShapeError> = Footprint::rectangle;
const _: fn(&Footprint) -> f64 = Footprint::area;
const _: fn(&Footprint) -> Vec<Vec<&[DVec2]>> =
    |footprint| footprint.parts().map(|rings| rings.clone().collect()).collect();
const _: fn([u8; 3]) -> Material = Material::solid;
const _: fn(Aabb) -> Mesh = Mesh::of_box;
const _: fn(&Mesh, fn(usize) -> Material) -> Result<Model, ShapeError> = Model::new;
const _: fn(&Model) -> &Mesh = Model::mesh;

// Objects.
const _: fn(String, Footprint, f64, f64) -> Result<Object, ShapeError> = Object::new;
const _: fn(&'static str, Arc<Model>, DAffine3) -> Result<Object, ShapeError> = Object::of_model;
const _: fn(&Object) -> &str = Object::id;
const _: fn(&Object) -> &Details = Object::details;
const _: fn(&Object) -> Option<(&Arc<Model>, DAffine3)> = Object::model;
const _: fn(&Object) -> &Footprint = Object::footprint;
const _: fn(&Object) -> f64 = Object::base;
const _: fn(&Object) -> f64 = Object::top;
const _: fn(&Object) -> Aabb = Object::bounds;
const _: fn(Object, Details) -> Object = Object::with_details;
const _: fn(&Object, Option<Motion>, f64) -> Result<Object, ShapeError> = Object::with_motion;
const _: fn(&Details) -> Option<&str> = Details::properties;
const _: fn(Handle) -> usize = Handle::index;
const _: fn(&[DVec3]) -> Option<Route> = Route::new;
const _: fn(Arc<Route>, f64, f64) -> Option<Motion> = Motion::new;

// An engine's world, camera and lights.
const _: fn(UpAxis, f64) -> Axes = Axes::right_handed;
const _: fn(UpAxis, f64) -> Axes = Axes::left_handed;
const _: fn(DMat4, DMat4, DepthRange) -> Camera = Camera::new;
const _: fn(&Camera, Axes) -> Result<Query, InvalidQuery> = Camera::query;
const _: fn(Query, f64, f64) -> Query = Query::within;
const _: fn(Axes) -> World = World::new;
const _: fn(Scene, Axes) -> World = World::of_scene;
const _: fn(&World) -> &Scene = World::scene;
const _: fn(&mut World, Arc<Model>, DAffine3, Role, u64) -> Result<Key, WorldError> = World::add;
const _: fn(&mut World, Key) -> Result<(), WorldError> = World::remove;
const _: fn(&mut World, Key, Role) -> Result<(), WorldError> = World::set_role;
const _: fn(&World, Handle) -> Option<u64> = World::value;
const _: fn(&World, Handle) -> Option<Key> = World::key;
const _: fn(&World, Key) -> Result<Handle, WorldError> = World::handle;
const _: fn(&Culler, &Scene, &Query, &Pvs, ShadowLight, f64) -> Result<Vec<Handle>, CullError> =
    Culler::shadow_casters;

// Explaining, exporting and baking.
const _: fn(&Culler, &Scene, &Query, &Pvs, Handle, ShouldStop) -> Result<Explanation, CullError> =
    Culler::why;
const _: fn(&Scene, &OccluderSet, Sides, &dyn Fn(f32) -> bool) -> Result<Occluders, ExportError> =
    Occluders::new;
const _: fn(&Occluders, &Path) -> Result<ExportSummary, FileError> = Occluders::write;
const _: fn(Cells) -> Recipe = Recipe::new;
const _: fn(&Scene, Recipe) -> Result<Bake, BakeError> = Bake::plan;
const _: fn(&mut Bake, &Scene, FillOrder, &mut dyn FnMut(&Bake) -> bool) -> Result<(), BakeError> =
    Bake::fill;

// Scenes and marks.
const _: fn(Vec<Object>) -> Scene = Scene::new;
const _: fn(&mut Scene, Edit) -> Result<Edit, EditError> = Scene::apply;
const _: fn(&Scene) -> &BTreeMap<String, Mark> = Scene::marks;
const _: fn(&Scene, f64) -> Scene = Scene::at;
const _: fn(&Scene) -> f64 = Scene::time;
const _: fn(&Scene) -> usize = Scene::len;
const _: fn(&Scene) -> bool = Scene::is_empty;
const _: fn(&Scene) -> Aabb = Scene::bounds;
const _: fn(&Scene, Handle) -> Option<&Object> = Scene::get;
const _: fn(&Scene, &str) -> Option<Handle> = Scene::find;
const _: fn(&Scene) -> Vec<(Handle, &Object)> = |scene| scene.objects().collect();
const _: fn(DVec3, f64) -> Light = Light::new;
const _: fn(Vec<DVec3>) -> ViewSpace = ViewSpace::new;
const _: fn(DVec3, f64) -> Spot = Spot::new;
const _: fn(Vec<DVec2>, f64, f64) -> Room = Room::new;

// Queries.
const _: fn(DVec3) -> View = View::new;
const _: fn(DVec3) -> Query = Query::point;
const _: fn(DVec3, f64) -> Query = Query::disc;
const _: fn(DVec3, f64, f64) -> Query = Query::cylinder;
const _: fn(Aabb) -> Query = Query::cell;
const _: fn(Query, View) -> Query = Query::looking;
const _: fn(&Query) -> QueryKind = Query::kind;
const _: fn(&Query, Aabb) -> Option<f64> = Query::size_on_screen;

// Culling.
const _: &[Method] = Method::ALL;
const _: fn(Method) -> &'static str = Method::name;
const _: fn(Method) -> &'static str = Method::summary;
const _: fn(Method, QueryKind) -> bool = Method::takes;
const _: fn(Method) -> bool = Method::is_conservative;
const _: fn(Tuning) -> Culler = Culler::tuned;
const _: fn(&mut Culler, &Scene, f64) = Culler::prepare;
const _: fn(&mut Culler, Pvs) = Culler::recycle;
const _: fn(&Culler, u64) -> Vec<Handle> = Culler::dormant;
const _: fn(&mut Culler, &Scene, &Query, Method) -> Result<Pvs, CullError> = Culler::pvs;
const _: fn(&mut Culler, &Scene, &Query, Method, ShouldStop<'_>) -> Result<Pvs, CullError> =
    Culler::pvs_unless;
const _: fn(
    &mut Culler,
    &mut Scene,
    &Query,
    Method,
    Load<'_>,
    ShouldStop<'_>,
) -> Result<Pvs, CullError> = Culler::pvs_unfolding;
const _: fn(&Pvs) -> &[Handle] = Pvs::objects;
const _: fn(&Pvs, Handle) -> bool = Pvs::contains;
const _: fn(&Pvs) -> &[Lit] = Pvs::lights;
const _: fn(&Pvs) -> &[Passage] = Pvs::passages;
const _: fn(&Pvs) -> bool = Pvs::is_conservative;
const _: fn(&Pvs) -> Method = Pvs::method;

// Bakes.
const _: fn(&Path) -> Result<Bake, FileError> = Bake::read;
const _: fn(&Bake) -> usize = Bake::cell_count;
const _: fn(&Bake, DVec3) -> Option<usize> = Bake::cell_at;
const _: fn(&Bake, usize) -> Option<Aabb> = Bake::bounds;
const _: fn(&Bake, usize) -> Vec<&str> = |bake, cell| bake.visible(cell).collect();
const _: fn(Scene, Bake) -> Result<BakedScene, BakeError> = BakedScene::new;
const _: fn(&mut BakedScene, f64) = BakedScene::set_time;
const _: fn(&mut BakedScene, &mut Culler, &Query, Method) -> Result<Option<Pvs>, CullError> =
    BakedScene::pvs;

// The pipeline.
const _: fn(&Settings) -> f64 = Settings::epsilon;
const _: fn(DVec3, View) -> Pose = Pose::new;
const _: fn(Settings) -> Result<Pipeline, InvalidSettings> = Pipeline::new;
const _: fn(&mut Pipeline, Settings) -> Result<(), InvalidSettings> = Pipeline::change_settings;
const _: fn(&Pipeline) -> Option<&str> = Pipeline::failure;
const _: fn(&mut Pipeline, f64, &Scene, Pose) -> Result<Frame, InvalidQuery> = Pipeline::frame;
const _: fn(&RegionPvs) -> &Query = RegionPvs::query;
const _: fn(&RegionPvs) -> &Scene = RegionPvs::scene;
const _: fn(&RegionPvs) -> &Pvs = RegionPvs::pvs;
const _: fn(&RegionPvs, Pose) -> bool = RegionPvs::covers;

/// Fails to compile unless each of the types has these traits.
macro_rules! implement {
    ($($type:ty),+ => $($bounds:tt)+) => {
        const _: () = {
            const fn check<T: $($bounds)+>() {}
            $(check::<$type>();)+
        };
    };
}

implement!(Aabb, Lens, Light, Material, Method, Portal, Pose, Query, Region, Settings, Spot, Tuning, View
    => Copy + Debug + PartialEq + Send + Sync);
implement!(Certainty, Handle, Material, Outcome, QueryKind, Role, Selection, Strategy, UpAxis
    => Copy + Debug + Eq + Send + Sync);
implement!(Bake, Details, Edit, Footprint, Lit, Mark, Mesh, Motion, Object, Passage, Pvs, Room
    => Clone + Debug + PartialEq + Send + Sync);
implement!(Model, Route => Debug + PartialEq + Send + Sync);
implement!(Frame, RegionPvs, Scene => Clone + Send + Sync);
implement!(BakedScene, Culler, Pipeline => Send);
implement!(Certainty, Culler, Details, Footprint, Material, Mesh, Role, Scene, Selection, Settings,
    Strategy, Tuning, UpAxis => Default);
implement!(BakeError, CullError, EditError, InvalidQuery, InvalidSettings, ShapeError
    => Error + Clone + PartialEq + Send + Sync + 'static);
implement!(FileError, UnknownMethod => Error + Send + Sync + 'static);
implement!(UnknownMethod => Clone);
implement!(Handle => Ord + Hash);
implement!(Material => Hash);
implement!(Method, QueryKind => Display);
implement!(Method => FromStr<Err = UnknownMethod>);
implement!(UpAxis => FromStr<Err: Display>);
implement!(Scene => Index<Handle, Output = Object>);
implement!(Edit => From<Object>);
implement!(EditError => From<ShapeError>);
implement!(CullError => From<InvalidQuery>);

#[cfg(feature = "formats")]
mod formats {
    use super::*;

    const _: fn(&Path, &ReadOptions) -> Result<(Scene, Report), FileError> = read_scene;
    const _: fn(&Report) -> usize = Report::skipped_count;
    const _: fn(&Report) -> Vec<String> = Report::sentences;

    implement!(Crs => Copy + Debug + Eq + Display + FromStr<Err: Display>);
    implement!(HeightUnit => Copy + Debug + PartialEq);
    implement!(ReadOptions => Clone + Debug + Default + PartialEq + Send + Sync);
    implement!(Report => Clone + Debug + Default + Send + Sync);
}
