//! The ESRI ASCII grid: some keys with numbers, and then the heights.

use std::collections::HashMap;

use glam::DVec2;

use super::{Grid, check_size};
use crate::formats::text;

/// Some programs write decimal commas.
fn number(word: &str) -> Option<f64> {
    word.parse().or_else(|_| word.replace(',', ".").parse()).ok()
}

pub(super) fn read(bytes: &[u8], warnings: &mut Vec<String>) -> Result<Grid, String> {
    let text = text::decode(bytes, warnings)?;
    let (mut words, mut header) = (text.split_whitespace().peekable(), HashMap::new());
    while let Some(key) = words.next_if(|word| number(word).is_none()) {
        let value = words.next().and_then(number);
        header.insert(
            key.to_lowercase(),
            value
                .ok_or_else(|| format!("this is not an ESRI grid: no number follows {key:.40?}"))?,
        );
    }
    let get = |key: &str| header.get(key).copied();
    let need = |value: Option<f64>, key: &str| {
        value.ok_or(format!("this is not an ESRI grid: it has no {key}"))
    };
    let (columns, rows) =
        (need(get("ncols"), "ncols")? as usize, need(get("nrows"), "nrows")? as usize);
    check_size(columns, rows)?;
    let [across, up] = ["dx", "dy"].map(|key| need(get("cellsize").or(get(key)), "cellsize"));
    let step = DVec2::new(across?, up?);
    let [x, y] = [("x", step.x), ("y", step.y)].map(|(axis, step)| {
        let corner = get(&format!("{axis}llcorner")).map(|corner| corner + step / 2.0);
        need(corner.or(get(&format!("{axis}llcenter"))), &format!("{axis}llcorner"))
    });
    if !step.cmpgt(DVec2::ZERO).all() {
        return Err("its cellsize is not above zero".to_owned());
    }
    let void = get("nodata_value").unwrap_or(-9999.0);
    let height = |(i, word): (usize, &str)| match number(word) {
        Some(height) => Ok(if height == void { f32::NAN } else { height as f32 }),
        None => Err(format!(
            "row {}, column {}: {word:.40?} is not a height",
            i / columns + 1,
            i % columns + 1
        )),
    };
    let heights = words.enumerate().map(height).collect::<Result<Vec<_>, _>>()?;
    if heights.len() != columns * rows {
        return Err(format!(
            "it has {} heights, and its header asks for {columns} by {rows}",
            heights.len()
        ));
    }
    Ok(Grid { columns, heights, place: Some([DVec2::new(x?, y?), step]), crs: None })
}
