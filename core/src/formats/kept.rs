//! The ids that another culler kept.

use std::path::Path;

use serde_json::Value;

use super::lines::{Request, parse_request};
use super::{FileError, ReadOptions, file, text};
use crate::scene::Scene;
use crate::visibility::Query;

/// One answer of another culler.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct KeptList {
    /// If the file says what was asked.
    pub query: Option<Query>,
    /// As written.
    pub ids: Vec<String>,
}

/// Reads one id from each line, or JSON: arrays of ids, or objects with such an array as `visible`
/// and perhaps the fields of a query. There is at least one list.
pub fn read_kept(path: &Path) -> Result<Vec<KeptList>, FileError> {
    let bytes = file::read(path)?;
    let text = text::decode(&bytes, &mut Vec::new())
        .map_err(|_| FileError::new(path, "this is not a text file"))?;
    if !text.trim_start().starts_with(['[', '{']) {
        let ids =
            text.split(['\n', '\r']).map(str::trim).filter(|id| !id.is_empty()).map(str::to_owned);
        return Ok(vec![KeptList { query: None, ids: ids.collect() }]);
    }
    let list = |(i, value): (usize, serde_json::Result<Value>)| {
        let list = value.map_err(|error| error.to_string()).and_then(list_of);
        list.map_err(|cause| FileError::new(path, format!("list {}: {cause}", i + 1)))
    };
    serde_json::Deserializer::from_str(&text).into_iter().enumerate().map(list).collect()
}

fn list_of(value: Value) -> Result<KeptList, String> {
    let (ids, mut rest) = match value {
        Value::Object(mut fields) => (fields.remove("visible").unwrap_or_default(), fields),
        ids => (ids, Default::default()),
    };
    let Value::Array(ids) = ids else {
        return Err("expected an array of ids, or an object with one as \"visible\"".to_owned());
    };
    let id = |id: Value| match id {
        Value::String(text) => Ok(text),
        Value::Number(number) => Ok(number.to_string()),
        other => Err(format!("{other} is not an id")),
    };
    let ids = ids.into_iter().map(id).collect::<Result<_, _>>()?;
    rest.retain(|key, _| !["micros", "baked"].contains(&key.as_str()));
    if rest.is_empty() {
        return Ok(KeptList { query: None, ids });
    }
    match parse_request(
        &Value::Object(rest).to_string(),
        &Scene::default(),
        &ReadOptions::default(),
    )? {
        Request::Query(query, _) => query
            .validate()
            .map(|()| KeptList { query: Some(query), ids })
            .map_err(|fault| fault.to_string()),
        Request::Edit(_) => Err("a list cannot edit the scene".to_owned()),
    }
}
