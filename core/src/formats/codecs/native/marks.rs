//! The lines of a `.sightline` file that hold marks.

use std::sync::Arc;

use glam::DVec3;
use serde::{Deserialize, Serialize};

use super::error::SceneFileCause;
use crate::formats::ReadOptions;
use crate::geometry::Aabb;
use crate::scene::{
    Group, Light, Mark, OccluderSet, ReferencePicture, RoleRule, Room, Source, Street, ViewSpace,
    is_default,
};

#[derive(Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "lowercase", deny_unknown_fields)]
pub(super) enum MarkLine {
    Cell {
        name: String,
        min: DVec3,
        max: DVec3,
    },
    Viewpoint {
        name: String,
        eye: DVec3,
        look: DVec3,
    },
    Path {
        name: String,
        points: Vec<DVec3>,
    },
    Occluders {
        name: String,
        set: OccluderSet,
    },
    Room {
        name: String,
        outline: Vec<glam::DVec2>,
        floor: f64,
        ceiling: f64,
    },
    Light {
        name: String,
        light: Light,
    },
    #[serde(rename = "view-space")]
    ViewSpace {
        name: String,
        starts: Vec<DVec3>,
        clearance: f64,
        headroom: Option<f64>,
    },
    Group {
        name: String,
        objects: Vec<String>,
        #[serde(default, skip_serializing_if = "is_default")]
        is_hidden: bool,
        #[serde(default, skip_serializing_if = "is_default")]
        is_locked: bool,
    },
    Source {
        name: String,
        source: Arc<Source>,
    },
    Rules {
        name: String,
        rules: Vec<RoleRule>,
    },
    Picture {
        name: String,
        picture: ReferencePicture,
    },
    Streets {
        name: String,
        streets: Arc<[Street]>,
    },
}

impl MarkLine {
    pub fn of(name: String, mark: Mark) -> Self {
        match mark {
            Mark::Cell(Aabb { min, max }) => Self::Cell { name, min, max },
            Mark::Viewpoint { eye, look } => Self::Viewpoint { name, eye, look },
            Mark::Path(points) => Self::Path { name, points },
            Mark::Occluders(set) => Self::Occluders { name, set },
            Mark::Room(Room { outline, floor, ceiling }) => {
                Self::Room { name, outline, floor, ceiling }
            }
            Mark::Light(light) => Self::Light { name, light },
            Mark::ViewSpace(ViewSpace { starts, clearance, headroom }) => {
                Self::ViewSpace { name, starts, clearance, headroom }
            }
            Mark::Group(Group { objects, is_hidden, is_locked }) => {
                Self::Group { name, objects, is_hidden, is_locked }
            }
            Mark::Source(source) => Self::Source { name, source },
            Mark::Rules(rules) => Self::Rules { name, rules },
            Mark::Picture(picture) => Self::Picture { name, picture },
            Mark::Streets(streets) => Self::Streets { name, streets },
        }
    }

    pub fn into_mark(self) -> Result<(String, Mark), SceneFileCause> {
        Ok(match self {
            Self::Cell { name, min, max } => (name, Mark::Cell(Aabb { min, max })),
            Self::Viewpoint { name, eye, look } => (name, Mark::Viewpoint { eye, look }),
            Self::Path { name, points } => (name, Mark::Path(points)),
            Self::Occluders { name, set } => (name, Mark::Occluders(set)),
            Self::Room { name, outline, floor, ceiling } => {
                (name, Mark::Room(Room { outline, floor, ceiling }))
            }
            Self::Light { name, light } => (name, Mark::Light(light)),
            Self::ViewSpace { name, starts, clearance, headroom } => {
                (name, Mark::ViewSpace(ViewSpace { starts, clearance, headroom }))
            }
            Self::Group { name, objects, is_hidden, is_locked } => {
                (name, Mark::Group(Group { objects, is_hidden, is_locked }))
            }
            Self::Source { name, source } => match ReadOptions::from_json(&source.options) {
                Ok(_) => (name, Mark::Source(source)),
                Err(cause) => return Err(SceneFileCause::SourceOptions { name, cause }),
            },
            Self::Rules { name, rules } => (name, Mark::Rules(rules)),
            Self::Picture { name, picture } => (name, Mark::Picture(picture)),
            Self::Streets { name, streets } => (name, Mark::Streets(streets)),
        })
    }
}

/// Whether version 1 can hold the mark.
pub(super) fn is_in_version_1(mark: &Mark) -> bool {
    match mark {
        Mark::Occluders(set) => !set.skips_guessed,
        Mark::Cell(_) | Mark::Viewpoint { .. } | Mark::Path(_) | Mark::Room(_) | Mark::Light(_) => {
            true
        }
        _ => false,
    }
}
