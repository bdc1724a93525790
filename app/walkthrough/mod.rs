//! A camera that moves through a scene: where it starts, the paths that it follows, and the PVS of
//! each frame. The session, the server and the command line share these.

pub mod camera;
pub mod path_follower;
pub mod standing;
pub mod start;
pub mod timeline;

pub use camera::Camera;
