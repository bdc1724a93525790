//! Queries and edits as JSON Lines.

use std::io::{self, BufRead, BufReader, Read};

use encoding_rs_io::DecodeReaderBytesBuilder;
use glam::{DMat4, DVec2, DVec3};
use serde::Deserialize;
use serde_json::value::RawValue;
use serde_json::{Value, json};

use super::ReadOptions;
use super::codecs::geojson;
use super::common::buildings::ImportError;
use super::common::text;
use crate::geometry::Aabb;
use crate::query::{Camera, DepthRange, InvalidQuery, Lens, Query, Region, View};
use crate::scene::{Axes, Edit, Scene};

/// Why a line is neither a query nor an edit.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct RequestError(RequestCause);

#[derive(Debug, thiserror::Error)]
enum RequestCause {
    #[error("a line must be a JSON object, such as {{\"eye\": [0, 0, 1.7]}}")]
    NotAnObject,
    #[error("{}", .0.to_string().replace(" line 1 column", " column"))]
    Json(serde_json::Error),
    #[error("a line is a query or an edit, not both")]
    QueryAndEdit,
    #[error("an edit is one of \"remove\", \"move\" with \"by\", and \"put\"")]
    UnknownEdit,
    #[error("put: {0}")]
    Put(ImportError),
    #[error("a cell takes no \"epsilon\" or \"rise\"")]
    CellWithEpsilon,
    #[error("a query needs one of \"eye\", \"cell\" and \"camera\"")]
    NoRegion,
    #[error("a view needs \"look\"")]
    NoLook,
    #[error("a view has \"fov\" or \"ortho\", not both")]
    TwoLenses,
    #[error("\"size\" must be two whole numbers of pixels")]
    FractionalSize,
    #[error("a \"camera\" takes only \"epsilon\", \"rise\" and \"turn\" beside it")]
    CameraWithView,
    #[error(
        "an orthographic camera needs its range of depths: zero-to-one, minus-one-to-one or one-to-zero"
    )]
    NoDepthRange,
    #[error(transparent)]
    Camera(#[from] InvalidQuery),
}

/// What one line asks for.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Request {
    /// A query, and the id of the object to explain if the line names one.
    Query(Query, Option<String>),
    /// A change to the scene.
    Edit(Edit),
}

/// The lines of a stream in UTF-8 or UTF-16, each as soon as it is complete.
pub fn lines(stream: impl Read) -> io::Result<impl Iterator<Item = io::Result<String>>> {
    let mut stream = BufReader::new(stream);
    let encoding = text::sniff(stream.fill_buf()?);
    let decoded =
        DecodeReaderBytesBuilder::new().encoding(Some(encoding)).strip_bom(true).build(stream);
    Ok(BufReader::new(decoded).lines())
}

/// Unknown fields are refused: a misspelt `epsilon` would silently cull too much.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Line<'a> {
    eye: Option<[f64; 3]>,
    epsilon: Option<f64>,
    rise: Option<f64>,
    cell: Option<Cell>,
    look: Option<[f64; 3]>,
    fov: Option<f64>,
    ortho: Option<f64>,
    near: Option<f64>,
    far: Option<f64>,
    crop: Option<[DVec2; 4]>,
    camera: Option<Box<Matrices>>,
    size: Option<[f64; 2]>,
    turn: Option<f64>,
    object: Option<Id>,
    remove: Option<Id>,
    #[serde(rename = "move")]
    shift: Option<Id>,
    by: Option<[f64; 3]>,
    #[serde(borrow)]
    put: Option<&'a RawValue>,
}

/// An engine's camera, as a line or the flags give it.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Matrices {
    /// From the file's coordinates to the engine's world, if they differ.
    pub model: Option<DMat4>,
    /// From the engine's world to its view space.
    pub view: DMat4,
    /// From view space to clip space.
    pub projection: DMat4,
    /// Without a range, a perspective camera's near plane is taken to be the farthest that it can be.
    pub depth: Option<DepthRange>,
}

impl Matrices {
    /// The query, for a file with these axes.
    pub fn query(&self, axes: Axes) -> Result<Query, RequestError> {
        let view = self.view * self.model.unwrap_or_default();
        let query = Camera::new(view, self.projection, self.depth.unwrap_or_default()).query(axes);
        match query.map_err(|cause| RequestError(cause.into()))? {
            Query { view: Some(view), .. } if view.is_orthographic() && self.depth.is_none() => {
                Err(RequestError(RequestCause::NoDepthRange))
            }
            query => Ok(query),
        }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Cell {
    min: [f64; 3],
    max: [f64; 3],
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "an id, as a string or a number")]
enum Id {
    Text(String),
    Number(serde_json::Number),
}

impl From<Id> for String {
    fn from(id: Id) -> Self {
        match id {
            Id::Text(text) => text,
            Id::Number(number) => number.to_string(),
        }
    }
}

/// Parses one line. A feature under `put` is in the coordinate system of the file that `scene` came
/// from, and so is a `camera`. All other coordinates are in the scene's metres.
pub fn parse_request(
    text: &str,
    scene: &Scene,
    options: &ReadOptions,
) -> Result<Request, RequestError> {
    parse_line(text, scene, options).map_err(RequestError)
}

fn parse_line(text: &str, scene: &Scene, options: &ReadOptions) -> Result<Request, RequestCause> {
    if !text.trim_start().starts_with('{') {
        return Err(RequestCause::NotAnObject);
    }
    let mut line: Line<'_> = serde_json::from_str(text).map_err(RequestCause::Json)?;
    let edit = match (line.remove.take(), line.shift.take(), line.by, line.put) {
        (None, None, None, None) => {
            return Ok(Request::Query(line.query(scene.file_axes())?, line.object.map(Id::into)));
        }
        _ if line.eye.is_some() || line.cell.is_some() || line.camera.is_some() => {
            return Err(RequestCause::QueryAndEdit);
        }
        (Some(id), None, None, None) => Edit::Remove(id.into()),
        (None, Some(id), Some(by), None) => Edit::Move { id: id.into(), by: by.into() },
        (None, None, None, Some(feature)) => {
            geojson::read_feature(feature, scene, options).map_err(RequestCause::Put)?.into()
        }
        _ => return Err(RequestCause::UnknownEdit),
    };
    Ok(Request::Edit(edit))
}

/// The line that asks this query.
pub fn query_line(query: &Query) -> Value {
    let mut line = match query.region {
        Region::Cell(Aabb { min, max }) => json!({"cell": {"min": min, "max": max}}),
        Region::Cylinder { eye, epsilon, rise } => {
            json!({"eye": eye, "epsilon": epsilon, "rise": rise})
        }
    };
    if let Some(View { look, lens, near, far, crop, size, turn }) = query.view {
        (line["look"], line["size"]) = (json!(look), json!(size));
        (line["near"], line["turn"]) = (near.into(), turn.into());
        if far.is_finite() {
            line["far"] = far.into();
        }
        crop.into_iter().for_each(|crop| line["crop"] = json!(crop));
        match lens {
            Lens::Perspective(fov) => line["fov"] = fov.into(),
            Lens::Orthographic(height) => line["ortho"] = height.into(),
        }
    }
    line
}

impl Line<'_> {
    fn query(&self, axes: Axes) -> Result<Query, RequestCause> {
        if let Some(camera) = &self.camera {
            if self.eye.or(self.look).is_some() || self.cell.is_some() || self.has_lens() {
                return Err(RequestCause::CameraWithView);
            }
            let mut query = camera.query(axes).map_err(|error| error.0)?;
            query.view.iter_mut().for_each(|view| view.turn = self.turn.unwrap_or(0.0));
            return Ok(query.within(self.epsilon.unwrap_or(0.0), self.rise.unwrap_or(0.0)));
        }
        let region = match (self.eye, &self.cell) {
            (Some(eye), None) => {
                Query::cylinder(eye.into(), self.epsilon.unwrap_or(0.0), self.rise.unwrap_or(0.0))
            }
            (None, Some(cell)) if self.epsilon.or(self.rise).is_none() => {
                Query::cell(Aabb { min: cell.min.into(), max: cell.max.into() })
            }
            (None, Some(_)) => return Err(RequestCause::CellWithEpsilon),
            _ => return Err(RequestCause::NoRegion),
        };
        Ok(self.view()?.map_or(region, |view| region.looking(view)))
    }

    fn has_lens(&self) -> bool {
        self.fov.or(self.ortho).or(self.near).or(self.far).is_some()
            || self.size.is_some()
            || self.crop.is_some()
    }

    fn view(&self) -> Result<Option<View>, RequestCause> {
        let Some(look) = self.look else {
            let has_view_fields = self.has_lens() || self.turn.is_some();
            return if has_view_fields { Err(RequestCause::NoLook) } else { Ok(None) };
        };
        let default = View::new(DVec3::from(look));
        let lens = match (self.fov, self.ortho) {
            (Some(_), Some(_)) => return Err(RequestCause::TwoLenses),
            (fov, ortho) => fov.map(Lens::Perspective).or(ortho.map(Lens::Orthographic)),
        };
        let is_integer = |pixels: &f64| *pixels == f64::from(*pixels as u32);
        if !self.size.iter().flatten().all(is_integer) {
            return Err(RequestCause::FractionalSize);
        }
        Ok(Some(View {
            lens: lens.unwrap_or(default.lens),
            near: self.near.unwrap_or(default.near),
            far: self.far.unwrap_or(default.far),
            crop: self.crop,
            size: self.size.map_or(default.size, |size| size.map(|pixels| pixels as u32)),
            turn: self.turn.unwrap_or(default.turn),
            ..default
        }))
    }
}
