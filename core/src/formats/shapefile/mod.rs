//! ESRI Shapefiles: polygons from the `.shp`, and properties from the `.dbf`.
//!
//! The `shapefile` and `dbase` crates refuse a whole file for one bad record, such as a number
//! that overflowed into asterisks. Here each record stands alone.

mod code_page;
mod table;

use rayon::prelude::*;

use table::Table;

use super::binary::Bytes;
use super::buildings::{Feature, Layer, Outline};
use super::report::Note;
use super::source::Source;
use super::{Report, Topic, text};

pub(super) const MAGIC: &[u8] = &9994_u32.to_be_bytes();
const HEADER: usize = 100;

pub(super) fn read(source: &mut Source, report: &mut Report) -> Result<Layer, String> {
    let (dbf, cpg, system) = (source.beside("dbf")?, source.beside("cpg")?, system_beside(source)?);
    let records =
        records(&source.bytes).map_err(|why| format!("this is not a whole Shapefile: {why}"))?;
    let table = dbf.as_deref().map(|dbf| Table::read(dbf, cpg.as_deref(), &mut report.warnings));
    let table = table.transpose().map_err(|why| format!("its .dbf cannot be read: {why}"))?;
    match table.as_ref().map(Table::len) {
        None => report
            .warnings
            .push("there is no .dbf beside it, so it has no heights or ids".to_owned()),
        Some(rows) if rows != records.len() => {
            return Err(format!(
                "it has {} shapes and its .dbf has {rows} rows, so they do not belong together",
                records.len()
            ));
        }
        Some(_) => {}
    }
    let feature = |(row, record): (usize, &[u8])| match &table {
        Some(table) if table.is_deleted(row) => None,
        _ => Some(Feature::new(
            None,
            outline(record),
            table.as_ref().and_then(|table| table.properties(row)),
        )),
    };
    let features = records.into_par_iter().enumerate().filter_map(feature).collect();
    Ok(Layer { format: "Shapefile", features, system, ..Layer::default() })
}

/// The text of the `.prj`, if there is one.
pub(super) fn system_beside(source: &mut Source) -> Result<Option<String>, String> {
    let Some(bytes) = source.beside("prj")? else { return Ok(None) };
    let text = text::decode(&bytes, &mut Vec::new()).map_err(|_| "its .prj is not text")?;
    Ok(Some(text.trim().to_owned()).filter(|text| !text.is_empty()))
}

fn records(bytes: &[u8]) -> Result<Vec<&[u8]>, String> {
    let mut file = Bytes::big_endian(bytes);
    if !file.take(HEADER)?.starts_with(MAGIC) {
        return Err("it does not start as one".to_owned());
    }
    let mut records = Vec::new();
    while !file.rest.is_empty() {
        let length = file.u32().and_then(|_number| file.count("pairs of bytes", 2));
        records.push(
            file.take(2 * length.map_err(|why| format!("shape {}: {why}", records.len() + 1))?)?,
        );
    }
    Ok(records)
}

fn outline(record: &[u8]) -> Result<Outline, Note> {
    let mut record = Bytes::little_endian(record);
    // Shapes with a z add 10 to their type, and those with a measure 20.
    let other = match record.u32()? {
        5 | 15 | 25 => None,
        0 => Some("it has no geometry"),
        1 | 11 | 21 | 8 | 18 | 28 => Some("it is a point, not a polygon"),
        3 | 13 | 23 => Some("it is a line, not a polygon"),
        31 => Some("it is a MultiPatch, not a polygon"),
        unknown => return Err(format!("it has the unknown type {unknown}").into()),
    };
    other.map_or(Ok(()), |reason| Err(Note::new(Topic::NoPolygon, reason)))?;
    let _bounds = record.take(32)?;
    let (rings, points) = (record.count("rings", 4)?, record.count("corners", 16)?);
    let starts: Vec<_> = (0..rings)
        .map(|_| Ok(record.u32()? as usize))
        .chain([Ok(points)])
        .collect::<Result<_, String>>()?;
    let corners: Vec<_> = (0..points).map(|_| record.point()).collect::<Result<_, _>>()?;
    if !starts.is_sorted() {
        return Err("its rings are out of order".into());
    }
    // Their winding should tell outlines from holes, but not every writer keeps to that.
    Ok(Outline::Rings(
        starts.array_windows().map(|&[start, end]| corners[start..end].to_vec()).collect(),
    ))
}
