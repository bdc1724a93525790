//! PVSs as a file: JSON with one line for each, or CSV with one row for each object.

use std::io::{self, Write};
use std::path::Path;

use serde_json::{Value, json};
use sightline_visibility::formats::lines::query_line;
use sightline_visibility::formats::{FileError, write_atomically};
use sightline_visibility::{Pvs, Query, Scene};

use crate::export::{is_csv, spare_scenes};

pub const EXTENSIONS: [&str; 3] = ["json", "csv", "jsonl"];

/// A PVS, with the scene as it was then.
pub type Entry = (Scene, Query, Pvs);

pub fn check_name(path: &Path) -> Result<(), String> {
    match path.extension() {
        Some(own) if EXTENSIONS.iter().any(|known| own.eq_ignore_ascii_case(known)) => {
            spare_scenes(path)
        }
        _ => Err(format!("{}: end the name in .json or .csv", path.display())),
    }
}

pub fn write(path: &Path, all: &[Entry]) -> Result<(), FileError> {
    write_atomically(
        path,
        |out| if is_csv(path) { write_csv(out, all) } else { write_json(out, all) },
    )
}

/// Each line holds its query too, so that `sightline audit` can check it.
fn write_json(out: &mut dyn Write, all: &[Entry]) -> io::Result<()> {
    all.iter().try_for_each(|(scene, query, pvs)| {
        let mut line: Value = query_line(query);
        line["visible"] = json!(crate::answers::ids(scene, pvs.objects()));
        writeln!(out, "{line}")
    })
}

fn write_csv(out: &mut dyn Write, all: &[Entry]) -> io::Result<()> {
    // Quotes around all text keep it whole where a spreadsheet splits at semicolons.
    let mut table =
        csv::WriterBuilder::new().quote_style(csv::QuoteStyle::NonNumeric).from_writer(out);
    table.write_record(["query", "id", "name"])?;
    for (number, (scene, _, pvs)) in (1..).zip(all) {
        for object in pvs.objects().iter().map(|&object| &scene[object]) {
            table.write_record([
                format!("{number}"),
                as_text(object.id()),
                as_text(&object.details().name),
            ])?;
        }
    }
    table.flush()
}

/// A spreadsheet runs a cell that starts as a formula does, unless an apostrophe comes first.
fn as_text(cell: &str) -> String {
    let needs_mark = cell.trim_start().starts_with(['=', '+', '-', '@', '\''])
        || cell.starts_with(['\t', '\r', '\n']);
    if needs_mark { format!("'{cell}") } else { cell.to_owned() }
}
