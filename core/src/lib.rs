//! Occlusion culling for cities, with one promise: nothing visible is ever culled.
//!
//! ```
//! use sightline_visibility::geometry::Footprint;
//! use sightline_visibility::glam::{dvec2, dvec3};
//! use sightline_visibility::{Culler, Method, Object, Query, Scene};
//!
//! let wall = Footprint::rectangle(dvec2(-20.0, 10.0), dvec2(20.0, 18.0))?;
//! let kiosk = Footprint::rectangle(dvec2(-2.0, 30.0), dvec2(2.0, 34.0))?;
//! let scene = Scene::new([
//!     Object::new("wall", wall, 0.0, 12.0)?,
//!     Object::new("kiosk", kiosk, 0.0, 3.0)?,
//! ]);
//!
//! // All that can be seen from within 1.5 m of the eye.
//! let query = Query::disc(dvec3(0.0, 0.0, 1.7), 1.5);
//! let pvs = Culler::default().pvs(&scene, &query, Method::AUTO)?;
//! let ids: Vec<_> = pvs.objects().iter().map(|&object| scene[object].id()).collect();
//! assert_eq!(ids, ["wall"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

#![warn(missing_docs)]

pub mod bake;
pub mod explain;
pub mod export;
pub mod formats;
pub mod generate;
pub mod geometry;
pub mod instant;
pub mod occluders;
pub mod scene;
pub mod visibility;

pub use glam;
pub use scene::{Edit, Handle, Object, Scene};
pub use visibility::{Culler, Method, Pvs, Query, View};
