//! CSV with a column of WKT, as GIS programs and spreadsheets write it.

use csv::{ReaderBuilder, StringRecord};
use rayon::prelude::*;
use wkt::Wkt;
use wkt::types::Polygon;

use super::buildings::{Feature, Layer, Outline, properties};
use super::report::Note;
use super::source::Source;
use super::{Topic, limits, shapefile};
use crate::geometry::Rings;

const DELIMITERS: [u8; 4] = *b",;\t|";
const KINDS: [&str; 7] = [
    "POLYGON",
    "MULTIPOLYGON",
    "GEOMETRYCOLLECTION",
    "POINT",
    "MULTIPOINT",
    "LINESTRING",
    "MULTILINESTRING",
];
/// The rows in which the first geometry is looked for.
const SEARCHED: usize = 1000;

/// How the file is laid out.
struct Sheet {
    delimiter: u8,
    /// The number of the first row below the header.
    first: usize,
    header: StringRecord,
    column: usize,
}

pub(super) fn has_wkt(text: &str) -> bool {
    Sheet::find(text).is_some()
}

pub(super) fn read(text: &str, source: &mut Source) -> Result<Layer, String> {
    let sheet = Sheet::find(text).ok_or_else(|| {
        let first: String = text.trim_start().chars().take_while(|c| !matches!(c, '\r' | '\n')).take(200).collect();
        format!("no column holds WKT such as POLYGON ((0 0, …)), which needs quotes among commas; its first row is {first:?}")
    })?;
    let rows: Vec<_> = rows(text, sheet.delimiter).skip(sheet.first).collect();
    let stated =
        rows.iter().find_map(|row| Some(format!("EPSG:{}", split_srid(row.get(sheet.column)?).0?)));
    let features = rows.into_par_iter().map(|row| sheet.feature(&row)).collect();
    // A .prj of the same name may be a Shapefile's.
    let beside = if source.has_beside("shp") { None } else { shapefile::system_beside(source)? };
    Ok(Layer { format: "CSV", features, system: stated.or(beside), ..Layer::default() })
}

/// Those that are not empty.
fn rows(text: &str, delimiter: u8) -> impl Iterator<Item = StringRecord> {
    let mut reader = ReaderBuilder::new();
    reader.delimiter(delimiter).has_headers(false).flexible(true).trim(csv::Trim::All);
    // Text that is valid already, in rows of any length, gives no error.
    let rows = reader.from_reader(text.as_bytes()).into_records().flatten();
    rows.filter(|row| row.iter().any(|cell| !cell.is_empty()))
}

/// PostGIS starts a geometry with `SRID=4326;`.
fn split_srid(cell: &str) -> (Option<&str>, &str) {
    let split = cell.strip_prefix("SRID=").and_then(|rest| rest.split_once(';'));
    split.map_or((None, cell), |(code, geometry)| (Some(code), geometry))
}

/// Its place in [`KINDS`], if the cell holds a whole geometry and nothing else.
fn kind_of(cell: &str) -> Option<usize> {
    let (head, _) = split_srid(cell).1.split_once('(').filter(|_| cell.ends_with(')'))?;
    let head = head.to_ascii_uppercase();
    let is_whole = cell.matches('(').count() == cell.matches(')').count();
    KINDS
        .iter()
        .position(|&kind| kind == head.trim_end_matches([' ', 'Z', 'M']))
        .filter(|_| is_whole)
}

impl Sheet {
    /// A title may stand above the header, so the header is the last row before the first geometry
    /// that names its column. The delimiter is the one that gives it the most names.
    fn find(text: &str) -> Option<Self> {
        let with = |delimiter: u8| {
            let mut above: Vec<StringRecord> = Vec::new();
            let (column, width) = rows(text, delimiter).take(SEARCHED).find_map(|row| {
                let geometries = row
                    .iter()
                    .enumerate()
                    .filter_map(|(column, cell)| Some((kind_of(cell)?, column)));
                let found = geometries.min().map(|(_, column)| (column, row.len()));
                above.extend(found.is_none().then_some(row));
                found
            })?;
            let is_name = |name: &str| {
                !name.is_empty()
                    && !name.contains('(')
                    && !name.to_ascii_uppercase().ends_with(" EMPTY")
                    && !matches!(name, "NULL" | "NA" | "N/A")
            };
            let header = above
                .iter()
                .rposition(|row| row.len() >= width && row.get(column).is_some_and(is_name));
            let (first, header) = header.map_or((above.len(), StringRecord::new()), |row| {
                (row + 1, above.swap_remove(row))
            });
            Some(Self { delimiter, first, header, column })
        };
        DELIMITERS.into_iter().rev().filter_map(with).max_by_key(|sheet| sheet.header.len())
    }

    fn feature(&self, row: &StringRecord) -> Feature {
        let cells =
            self.header.iter().zip(row).enumerate().filter(|&(column, _)| column != self.column);
        let properties = properties::from_pairs(cells.map(|(_, (name, cell))| (name, cell.into())));
        let mut notes = Vec::new();
        if !self.header.is_empty()
            && row.iter().skip(self.header.len()).any(|cell| !cell.is_empty())
        {
            notes.push(Note::new(
                Topic::Irregular,
                "its row has more cells than the header, so its values may be in the wrong columns",
            ));
        }
        let outline = outline(split_srid(row.get(self.column).unwrap_or_default()).1, &mut notes);
        Feature { notes, ..Feature::new(None, outline, properties) }
    }
}

fn outline(cell: &str, notes: &mut Vec<Note>) -> Result<Outline, Note> {
    if cell.is_empty() {
        return Err(Note::new(Topic::NoPolygon, "it has no geometry"));
    }
    limits::check_brackets(cell)?;
    // PostGIS and older GDAL write a third coordinate without announcing it.
    let geometry = cell.parse().or_else(|error| {
        cell.replacen('(', " Z(", 1).parse().map_err(|_| format!("bad WKT: {error}"))
    })?;
    let parts = polygons(&geometry, notes)?;
    notes.extend(Outline::closing_note(&parts));
    Ok(Outline::Polygons(parts))
}

fn polygons(geometry: &Wkt<f64>, notes: &mut Vec<Note>) -> Result<Vec<Rings>, Note> {
    let rings = |polygon: &Polygon<f64>| -> Rings {
        polygon
            .rings()
            .iter()
            .map(|ring| ring.coords().iter().map(|at| glam::dvec2(at.x, at.y)).collect())
            .collect()
    };
    match geometry {
        Wkt::Polygon(polygon) => Ok(vec![rings(polygon)]),
        Wkt::MultiPolygon(all) => Ok(all.polygons().iter().map(rings).collect()),
        Wkt::GeometryCollection(all) => Outline::collected(
            all.geometries().iter().map(|member| polygons(member, notes)).collect(),
            notes,
        ),
        Wkt::Point(_) | Wkt::MultiPoint(_) => {
            Err(Note::new(Topic::NoPolygon, "it is a point, not a polygon"))
        }
        _ => Err(Note::new(Topic::NoPolygon, "it is a line, not a polygon")),
    }
}
