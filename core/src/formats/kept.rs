//! The ids that another culler kept, in each of the forms that `sightline pvs` writes too.

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::{Map, Value};

use super::common::text;
use super::lines::{Request, RequestError, parse_request};
use super::{FileError, ReadOptions};
use crate::file;
use crate::query::{InvalidQuery, Query};
use crate::scene::Scene;

/// Why a file holds no usable lists of ids.
#[derive(Debug, thiserror::Error)]
enum KeptError {
    #[error("list {number}: {cause}")]
    InList { number: usize, cause: Box<Self> },
    #[error("expected an array of ids, or an object with one as \"visible\"")]
    NotAList,
    #[error("{0} is not an id")]
    NotAnId(Value),
    #[error("\"edits_before\" is not a count")]
    BadEditCount,
    #[error("a list cannot edit the scene")]
    Edit,
    #[error("row {0}: expected the number of a query, counted from 1, and an id")]
    BadRow(usize),
    #[error("it names query {last}, and has rows for only {found}")]
    TooManyEmptyLists { last: usize, found: usize },
    #[error("a list announces {announced} ids and seems to hold {found}; write it with --json")]
    WrongCount { announced: usize, found: usize },
    #[error(transparent)]
    Json(#[from] serde_json::Error),
    #[error(transparent)]
    Csv(#[from] csv::Error),
    #[error(transparent)]
    Request(#[from] RequestError),
    #[error(transparent)]
    Query(#[from] InvalidQuery),
}

/// What an answer may hold beside its ids and its query. Any other key is refused, since a
/// misspelt `epsilon` would have the list audited against the wrong query.
const OTHER_KEYS: [&str; 16] = [
    "micros",
    "baked",
    "sizes",
    "lights",
    "passages",
    "stages",
    "verdict",
    "occluders",
    "ray",
    "plane",
    "gap",
    "appears",
    "taller_by",
    "enters_at",
    "culled",
    "reason",
];

/// A table has no row for a query that kept nothing, so one large query number could stand for very
/// many lists.
const MAX_EMPTY_LISTS: usize = 1_000_000;

/// One answer of another culler.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct KeptList {
    /// The query, if the file states it.
    pub query: Option<Query>,
    /// The kept ids, as the file spells them.
    pub ids: Vec<String>,
    /// How many edits had changed the scene before the query, if the file says so.
    pub edits_before: usize,
}

/// What a file of answers holds for one line of the file of queries.
#[expect(clippy::large_enum_variant, reason = "nearly all entries are lists")]
enum KeptEntry {
    List(KeptList),
    /// An error or an explanation. An error names the line of the queries that caused it.
    NoList {
        line: Option<usize>,
    },
    Edited,
}

/// Reads the lists of a file, of which there must be at least one. The file may hold one id on each
/// line; JSON arrays of ids; JSON objects with such an array as `visible`, and perhaps the fields
/// of a query; a table with the columns `query` and `id`; or the text that `sightline pvs` prints. A
/// camera is in the axes of the scene's file.
pub fn read_kept(path: &Path, scene: &Scene) -> Result<Vec<KeptList>, FileError> {
    Ok(KeptList::read_all(path, scene, 1, &|_| false)?.into_iter().flatten().collect())
}

impl KeptList {
    /// One entry for each query, which is `None` where the file has an error or an explanation in
    /// place of a list. A table is filled up to `query_count` with empty lists. `is_edit` tells
    /// whether a line of the queries is an edit, whose failure takes no entry.
    pub fn read_all(
        path: &Path,
        scene: &Scene,
        query_count: usize,
        is_edit: &dyn Fn(usize) -> bool,
    ) -> Result<Vec<Option<Self>>, FileError> {
        let bytes = file::read(path)?;
        let text = text::decode(&bytes, &mut Vec::new())
            .map_err(|_| FileError::new(path, "this is not a text file"))?;
        let answers =
            answers_in(&text, scene, query_count).map_err(|cause| FileError::new(path, cause))?;
        let mut lists = Vec::new();
        let mut edits = 0;
        for answer in answers {
            match answer {
                KeptEntry::List(list) => {
                    lists.push(Some(Self { edits_before: list.edits_before.max(edits), ..list }));
                }
                KeptEntry::NoList { line } if line.is_some_and(is_edit) => {}
                KeptEntry::NoList { .. } => lists.push(None),
                KeptEntry::Edited => edits += 1,
            }
        }
        if lists.iter().all(Option::is_none) {
            return Err(FileError::new(path, "it holds no list of ids"));
        }
        Ok(lists)
    }

    fn of(ids: Vec<String>) -> Self {
        Self { ids, ..Self::default() }
    }
}

fn answers_in(text: &str, scene: &Scene, query_count: usize) -> Result<Vec<KeptEntry>, KeptError> {
    let lines = || text.split(['\n', '\r']).filter(|line| !line.trim().is_empty());
    if text.trim_start().starts_with(['[', '{']) {
        let answer = |(i, value): (usize, serde_json::Result<Value>)| {
            let answer = value.map_err(KeptError::Json).and_then(|value| from_json(value, scene));
            answer.map_err(|cause| KeptError::InList { number: i + 1, cause: Box::new(cause) })
        };
        serde_json::Deserializer::from_str(text).into_iter().enumerate().map(answer).collect()
    } else if let Some(columns) = lines().next().and_then(TableColumns::of_header) {
        from_table(text, columns, query_count)
    } else if lines().any(|line| announced_count(line).is_some() || failed_line(line).is_some()) {
        from_printed(lines())
    } else {
        let ids = lines().map(|id| id.trim().to_owned()).collect();
        Ok(vec![KeptEntry::List(KeptList::of(ids))])
    }
}

fn from_json(value: Value, scene: &Scene) -> Result<KeptEntry, KeptError> {
    let mut fields = match value {
        Value::Object(fields) => fields,
        ids => Map::from_iter([("visible".to_owned(), ids)]),
    };
    let ids = match (fields.remove("visible"), fields.get("error")) {
        (Some(Value::Array(ids)), _) => ids,
        (None, Some(Value::String(error))) => {
            return Ok(KeptEntry::NoList { line: failed_line(&format!("error: {error}")) });
        }
        (None, _) if fields.contains_key("verdict") => return Ok(KeptEntry::NoList { line: None }),
        (None, _) if fields.keys().eq(["micros"]) => return Ok(KeptEntry::Edited),
        _ => return Err(KeptError::NotAList),
    };
    let id = |id: Value| match id {
        Value::String(text) => Ok(text),
        Value::Number(number) => Ok(number.to_string()),
        other => Err(KeptError::NotAnId(other)),
    };
    let mut list = KeptList::of(ids.into_iter().map(id).collect::<Result<_, _>>()?);
    if let Some(edits) = fields.remove("edits_before") {
        list.edits_before = edits.as_u64().ok_or(KeptError::BadEditCount)? as usize;
    }
    fields.retain(|key, _| !OTHER_KEYS.contains(&key.as_str()));
    if !fields.is_empty() {
        let line = Value::Object(fields).to_string();
        match parse_request(&line, scene, &ReadOptions::default())? {
            Request::Query(query, _) => list.query = Some(query),
            Request::Edit(_) => return Err(KeptError::Edit),
        }
    }
    list.query.as_ref().map(Query::validate).transpose()?;
    Ok(KeptEntry::List(list))
}

/// The columns of a table that hold the query's number and the id.
#[derive(Clone, Copy)]
struct TableColumns {
    separator: u8,
    query: usize,
    id: usize,
}

impl TableColumns {
    /// A spreadsheet may have saved the table with another separator.
    fn of_header(header: &str) -> Option<Self> {
        [b',', b';', b'\t', b'|'].into_iter().find_map(|separator| {
            let column_of = |wanted: &str| {
                let mut names = header.split(char::from(separator));
                names.position(|name| name.trim().trim_matches('"').eq_ignore_ascii_case(wanted))
            };
            Some(Self { separator, query: column_of("query")?, id: column_of("id")? })
        })
    }
}

fn from_table(
    text: &str,
    columns: TableColumns,
    query_count: usize,
) -> Result<Vec<KeptEntry>, KeptError> {
    let mut table = csv::ReaderBuilder::new()
        .delimiter(columns.separator)
        .flexible(true)
        .from_reader(text.trim_start().as_bytes());
    let mut lists = BTreeMap::<usize, Vec<String>>::new();
    for (row_number, row) in (2..).zip(table.records()) {
        let row = row?;
        if row.iter().all(|cell| cell.trim().is_empty()) {
            continue;
        }
        let query = row.get(columns.query).and_then(|number| number.trim().parse().ok());
        let (query, id) = query
            .filter(|&query| query > 0)
            .zip(row.get(columns.id))
            .ok_or(KeptError::BadRow(row_number))?;
        lists.entry(query).or_default().push(without_formula_guard(id).to_owned());
    }
    let last = lists.last_key_value().map_or(1, |(&last, _)| last);
    if last > query_count && last - lists.len() > MAX_EMPTY_LISTS {
        return Err(KeptError::TooManyEmptyLists { last, found: lists.len() });
    }
    let list = |query| KeptEntry::List(KeptList::of(lists.remove(&query).unwrap_or_default()));
    Ok((1..=last.max(query_count)).map(list).collect())
}

/// Removes the apostrophe that keeps a spreadsheet from running a cell as a formula.
fn without_formula_guard(cell: &str) -> &str {
    let needed_guard = |text: &&str| {
        text.trim_start().starts_with(['=', '+', '-', '@', '\''])
            || text.starts_with(['\t', '\r', '\n'])
    };
    cell.strip_prefix('\'').filter(needed_guard).unwrap_or(cell)
}

/// 1200 for `1,200 of 3,000 objects may be visible (horizon, 0.2 ms)`.
fn announced_count(line: &str) -> Option<usize> {
    let (counts, _) = line.split_once(" may be visible (")?;
    counts.split_once(" of ")?.0.replace(',', "").parse().ok()
}

/// 4 for `error: line 4: unknown field`.
fn failed_line(line: &str) -> Option<usize> {
    line.strip_prefix("error: line ")?.split_once(':')?.0.parse().ok()
}

/// Parses the text that `sightline pvs` prints. Under each heading come indented rows of ids,
/// separated by two spaces.
fn from_printed<'a>(lines: impl Iterator<Item = &'a str>) -> Result<Vec<KeptEntry>, KeptError> {
    let mut lines = lines.peekable();
    let mut answers = Vec::new();
    while let Some(line) = lines.next() {
        if let Some(count) = announced_count(line) {
            let rows = std::iter::from_fn(|| lines.next_if(|row| row.starts_with("  ")));
            let ids = Vec::from_iter(rows.flat_map(|row| row[2..].split("  ")).map(id_in));
            if ids.len() != count {
                return Err(KeptError::WrongCount { announced: count, found: ids.len() });
            }
            answers.push(KeptEntry::List(KeptList::of(ids)));
        } else if line.starts_with("edited in ") {
            answers.push(KeptEntry::Edited);
        } else if let Some(line) = failed_line(line) {
            answers.push(KeptEntry::NoList { line: Some(line) });
        }
    }
    Ok(answers)
}

/// `w12` for `w12 (40 px)`, which `--sizes` prints. An id with odd characters is printed as JSON.
fn id_in(entry: &str) -> String {
    let sized = entry.strip_suffix(" px)").and_then(|rest| rest.rsplit_once(" ("));
    let id = sized.filter(|(_, size)| size.parse::<f64>().is_ok()).map_or(entry, |(id, _)| id);
    serde_json::from_str(id).unwrap_or_else(|_| id.to_owned())
}
