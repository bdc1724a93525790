//! The heat map that a bake lays over the Plan. For a view space, it shows the cells at the viewer's
//! height.

use egui::{Mesh, Painter, Rect, Stroke, StrokeKind};
use glam::DVec2;
use sightline_visibility::unstable::bake::Cells;
use sightline_visibility::unstable::geometry::Aabb;

use crate::output::export::PvsSizes;
use crate::output::words::counted;
use crate::session::baking::BakeProgress;
use crate::tokens;
use crate::ui::context::PaneContext;
use crate::ui::projection::MapView;
use crate::ui::theme;
use crate::ui::widgets::figure::Figure;

/// In points. If the cells are smaller on screen, the heat map samples them in tiles of this size.
const SMALLEST_TILE: f64 = 5.0;

/// Where a size lies between the smallest and the largest, on a logarithmic scale.
fn heat(size: usize, PvsSizes { smallest, largest, .. }: PvsSizes) -> f32 {
    let log = |size: usize| (size as f32 + 1.0).ln();
    (log(size) - log(smallest)) / (log(largest) - log(smallest)).max(1e-6)
}

pub fn heat_map(painter: &Painter, map: MapView, baked: &BakeProgress, height: f64) {
    let bake = &baked.bake;
    // A level's floors lie under all of its cells, and their colours would tint the heat map's.
    let opacity = if matches!(bake.recipe().cells, Cells::ViewSpace { .. }) { 0.9 } else { 0.7 };
    let mut mesh = Mesh::default();
    let mut add = |cell: usize, min: DVec2, max: DVec2| {
        if let Some(size) = bake.visible_count(cell) {
            let colour = tokens::heat(heat(size, baked.sizes)).gamma_multiply(opacity);
            mesh.add_colored_rect(
                Rect::from_two_pos(map.to_screen(min), map.to_screen(max)),
                colour,
            );
        }
    };
    if let Cells::Grid { size, .. } = bake.recipe().cells {
        let tile = size * (SMALLEST_TILE / (size * map.scale)).ceil();
        let [first, last] =
            [map.area().min, map.area().max].map(|at| (at.truncate() / tile).floor().as_i64vec2());
        for position in
            (first.y..=last.y).flat_map(|y| (first.x..=last.x).map(move |x| glam::i64vec2(x, y)))
        {
            let corner = position.as_dvec2() * tile;
            let cell = bake
                .cell_at((corner + (tile / size / 2.0).floor() * size + size / 2.0).extend(0.0));
            cell.into_iter().for_each(|cell| add(cell, corner, corner + tile));
        }
    } else if let Cells::ViewSpace { .. } = bake.recipe().cells {
        let area = Aabb { min: map.area().min.with_z(height), max: map.area().max.with_z(height) };
        for cell in bake.view_cells_in(area) {
            let boxes = bake.boxes(cell).into_iter().filter(|it| it.intersects(area));
            boxes.for_each(|it| add(cell, it.min.truncate(), it.max.truncate()));
        }
    } else {
        let cells = (0..bake.cell_count()).filter_map(|cell| Some((cell, bake.bounds(cell)?)));
        cells.for_each(|(cell, bounds)| add(cell, bounds.min.truncate(), bounds.max.truncate()));
    }
    painter.add(mesh);
}

/// Adds the heat map to the legend. Returns a caption for the cell under the pointer.
pub fn explain(figure: &Figure, cx: &PaneContext, baked: &BakeProgress) -> Option<String> {
    let PvsSizes { smallest, largest, .. } = baked.sizes;
    let stop = |i: usize| {
        let share = i as f32 / (tokens::HEAT.len() - 1) as f32;
        let size =
            (smallest as f32 + 1.0).powf(1.0 - share) * (largest as f32 + 1.0).powf(share) - 1.0;
        (size.round(), tokens::HEAT[i])
    };
    let mut stops: Vec<_> = (0..tokens::HEAT.len()).map(stop).collect();
    stops.dedup_by_key(|stop| stop.0);
    figure.legend.ramp("PVS size", "How many objects may be seen from each baked cell.", &stops);

    let place = cx.shared.plan_pointer.get()?;
    let bake = &baked.bake;
    let map = MapView::from(cx.cameras.plan);
    let holds = |&cell: &usize| {
        bake.bounds(cell)
            .is_some_and(|b| b.column_within(0.0).distance_to(place.extend(0.0)) == 0.0)
    };
    let cell = match bake.recipe().cells {
        Cells::Grid { .. } => bake.cell_at(place.extend(0.0))?,
        Cells::ViewSpace { .. } => bake.cell_at(place.extend(cx.cameras.viewer.eye.z))?,
        _ => (0..bake.cell_count()).find(holds)?,
    };
    let bounds = bake.bounds(cell)?;
    let outline = Rect::from_two_pos(
        map.to_screen(bounds.min.truncate()),
        map.to_screen(bounds.max.truncate()),
    );
    figure.painter.rect_stroke(
        outline,
        0.0,
        Stroke::new(1.0, theme::chrome(figure.painter.ctx()).strong),
        StrokeKind::Middle,
    );
    let size = bake
        .visible_count(cell)
        .map(|size| format!("{} may be seen from this cell of the bake", counted(size, "object")));
    Some(size.unwrap_or_else(|| "This cell is not baked yet".to_owned()))
}
