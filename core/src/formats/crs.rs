//! Coordinate systems: from a file's coordinates to true local metres, and back.

use std::str::FromStr;

use glam::DVec2;
use proj4rs::Proj;
use proj4rs::adaptors::transform_xy;

use crate::scene::Georeference;

/// What a file's coordinates mean. It parses from `local`, `EPSG:25832` and OGC's names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Crs {
    /// Metres already, to be kept as they are.
    Local,
    /// The system with this EPSG code. Longitude or easting comes first.
    Epsg(u16),
}

pub(super) const WGS84: u16 = 4326;

impl FromStr for Crs {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        let upper = name.trim().to_uppercase();
        let last = upper.rsplit([':', '/']).next().unwrap_or_default();
        match last.parse() {
            _ if upper == "LOCAL" => Ok(Self::Local),
            _ if last == "CRS84" => Ok(Self::Epsg(WGS84)),
            Ok(code) if upper.contains("EPSG") => system(code).map(|_| Self::Epsg(code)),
            _ => Err(format!("{name:?} is no known coordinate system; use local or EPSG:N")),
        }
    }
}

fn system(epsg: u16) -> Result<Proj, String> {
    Proj::from_epsg_code(epsg).map_err(|error| format!("EPSG:{epsg} is not supported ({error})"))
}

fn convert(from: &Proj, to: &Proj, point: DVec2) -> Option<DVec2> {
    let radians_per_unit =
        |system: &Proj| if system.is_latlong() { 1_f64.to_radians() } else { 1.0 };
    if from.is_latlong() && !could_be_degrees(point) {
        return None;
    }
    let source = point * radians_per_unit(from);
    let converted = DVec2::from(transform_xy(from, to, source.x, source.y).ok()?);
    converted.is_finite().then(|| converted / radians_per_unit(to))
}

/// Some files count longitudes from 0 to 360.
pub(super) fn could_be_degrees(point: DVec2) -> bool {
    (-180.0..=360.0).contains(&point.x) && point.y.abs() <= 90.0
}

/// Puts a scene's origin near `middle`, which is in the file's own coordinates.
pub(super) fn georeference(epsg: u16, middle: DVec2) -> Result<Georeference, String> {
    let outside =
        || format!("{middle} is not a place in EPSG:{epsg}; set --crs to the file's system");
    let place = convert(&system(epsg)?, &system(WGS84)?, middle).ok_or_else(outside)?;
    // A round origin is one that people can type into other tools.
    let DVec2 { x: longitude, y: latitude } = (place * 1e4).round() / 1e4;
    Ok(Georeference { epsg, longitude, latitude })
}

/// Between a file's coordinates and a scene's. For a scene in local metres it changes nothing.
pub(super) struct Projection(Option<(Proj, Proj)>);

impl Projection {
    /// The scene's plan is a transverse Mercator projection about its origin, in which lengths
    /// 20 km away are true to five parts in a million.
    pub fn new(place: Option<Georeference>) -> Result<Self, String> {
        let Some(Georeference { epsg, longitude, latitude }) = place else { return Ok(Self(None)) };
        let plan = format!("+proj=etmerc +lon_0={longitude} +lat_0={latitude} +k=1 +datum=WGS84");
        let plan = Proj::from_proj_string(&plan).map_err(|error| error.to_string())?;
        Ok(Self(Some((system(epsg)?, plan))))
    }

    /// NaN for a point that is not on the map.
    pub fn to_scene(&self, point: DVec2) -> DVec2 {
        self.0
            .as_ref()
            .map_or(point, |(file, plan)| convert(file, plan, point).unwrap_or(DVec2::NAN))
    }

    /// NaN for a point that is not on the map.
    pub fn to_file(&self, point: DVec2) -> DVec2 {
        let Some((file, plan)) = &self.0 else { return point };
        // To about a hundredth of a millimetre, so that unedited coordinates come back as written.
        let steps = if file.is_latlong() { 1e10 } else { 1e5 };
        (convert(plan, file, point).unwrap_or(DVec2::NAN) * steps).round() / steps
    }
}
