//! A table that sorts by any column. Only the rows on screen cost anything until it is sorted.

use egui::{Align, Rect, Response, Role, ScrollArea, Sense, Ui, WidgetInfo, vec2};
use sightline_visibility::{Handle, Scene};

use super::icons::{self, Icon};
use super::rows;
use crate::output::words::{self, grouped};
use crate::tokens::{ROW_HEIGHT, SMALL_GAP};
use crate::ui::theme;

pub struct Column {
    title: &'static str,
    tip: &'static str,
    /// In points. Columns of text have none, and share the space that the others leave.
    width: Option<f32>,
}

impl Column {
    pub const fn text(title: &'static str, tip: &'static str) -> Self {
        Self { title, tip, width: None }
    }

    /// A column that is aligned right, and sorts the largest first.
    pub const fn number(title: &'static str, tip: &'static str, width: f32) -> Self {
        Self { title, tip, width: Some(width) }
    }

    fn align(&self) -> Align {
        if self.width.is_some() { Align::Max } else { Align::Min }
    }
}

/// Cells sort by their value, and then by their text.
#[derive(Default)]
pub struct Cell {
    value: f64,
    text: String,
    note: String,
}

impl Cell {
    pub fn text(text: impl Into<String>) -> Self {
        Self { text: text.into(), ..Self::default() }
    }

    pub fn number(value: f64, text: String) -> Self {
        Self { value, text, note: String::new() }
    }

    pub fn count(count: usize) -> Self {
        Self::number(count as f64, grouped(count))
    }

    /// An object's name, with its id second.
    pub fn object(scene: &Scene, object: Handle) -> Self {
        let name = words::name_in(scene, object);
        Self::text(name)
            .noted(scene.get(object).map(|it| it.id()).filter(|&id| id != name).unwrap_or_default())
    }

    pub fn noted(self, note: impl Into<String>) -> Self {
        Self { note: note.into(), ..self }
    }
}

/// What a table shows.
pub struct Rows<'a, const N: usize> {
    pub count: usize,
    /// A number that changes whenever the rows do.
    pub revision: u64,
    pub cells: &'a dyn Fn(usize) -> [Cell; N],
    pub is_selected: &'a dyn Fn(usize) -> bool,
}

/// A column, and whether the order is descending.
type Sorting = (usize, bool);

#[derive(Default)]
pub struct Table {
    /// `None` keeps the rows' own order.
    sorting: Option<Sorting>,
    /// The sorting, revision and count for which `order` was made.
    sorted_for: Option<(Sorting, u64, usize)>,
    order: Vec<usize>,
}

impl Table {
    /// `on_row` gets each row on screen: its index, its response, and the place of its last cell.
    pub fn show<const N: usize>(
        &mut self,
        ui: &mut Ui,
        columns: &[Column; N],
        rows: Rows<'_, N>,
        mut on_row: impl FnMut(&mut Ui, usize, Response, Rect),
    ) {
        ui.spacing_mut().item_spacing.y = 0.0;
        self.header(ui, columns);
        self.sort(&rows);
        ScrollArea::vertical().auto_shrink(false).show_rows(
            ui,
            ROW_HEIGHT,
            rows.count,
            |ui, range| {
                for place in range {
                    let index = if self.sorting.is_some() { self.order[place] } else { place };
                    let cells = (rows.cells)(index);
                    let texts =
                        cells.iter().map(|cell| &*cell.text).filter(|text| !text.is_empty());
                    let response = rows::row(
                        ui,
                        &Vec::from_iter(texts).join(" · "),
                        (rows.is_selected)(index),
                    );
                    let rects = cell_rects(columns, response.rect);
                    for ((column, cell), rect) in columns.iter().zip(&cells).zip(rects) {
                        rows::text(ui, rect, column.align(), &cell.text, &cell.note);
                    }
                    on_row(ui, index, response, rects[N - 1]);
                }
            },
        );
    }

    fn header<const N: usize>(&mut self, ui: &mut Ui, columns: &[Column; N]) {
        let chrome = theme::chrome(ui.ctx());
        let (id, row) = ui.allocate_space(vec2(ui.available_width(), ROW_HEIGHT));
        ui.painter().hline(row.x_range(), row.bottom() - 0.5, (1.0, chrome.border));
        let titled = columns.iter().zip(cell_rects(columns, row)).enumerate();
        for (i, (column, rect)) in titled.filter(|(_, (column, _))| !column.title.is_empty()) {
            let response = ui.interact(rect, id.with(i), Sense::click()).on_hover_text(column.tip);
            response.widget_info(|| {
                WidgetInfo::labeled(Role::Button, true, format!("Sort by {}", column.title))
            });
            let descends = self.sorting.filter(|&(by, _)| by == i).map(|(_, descends)| descends);
            if response.clicked() {
                self.sorting = Some((i, descends.map_or(column.width.is_some(), |it| !it)));
            }
            rows::text(ui, rect, column.align(), "", column.title);
            if let Some(descends) = descends {
                let width = ui
                    .painter()
                    .layout_no_wrap(column.title.to_owned(), theme::small_font(), chrome.weak)
                    .size()
                    .x
                    + 8.0;
                let x =
                    if column.width.is_some() { rect.right() - width } else { rect.left() + width };
                let icon = if descends { Icon::ChevronDown } else { Icon::ChevronUp };
                icons::paint(ui.painter(), egui::pos2(x, rect.center().y), icon, chrome.strong);
            }
        }
    }

    fn sort<const N: usize>(&mut self, rows: &Rows<'_, N>) {
        let Some(sorting @ (column, descends)) = self.sorting else { return };
        if self.sorted_for.replace((sorting, rows.revision, rows.count)) == self.sorted_for {
            return;
        }
        let key = |index| std::mem::take(&mut (rows.cells)(index)[column]);
        let keys = Vec::from_iter((0..rows.count).map(key));
        self.order = (0..rows.count).collect();
        self.order.sort_by(|&a, &b| {
            let [a, b] = if descends { [b, a] } else { [a, b] }.map(|index| &keys[index]);
            a.value.total_cmp(&b.value).then_with(|| a.text.cmp(&b.text))
        });
    }
}

fn cell_rects<const N: usize>(columns: &[Column; N], row: Rect) -> [Rect; N] {
    let fixed: f32 = columns.iter().filter_map(|column| column.width).sum();
    let sharing = columns.iter().filter(|column| column.width.is_none()).count();
    let share = ((row.width() - fixed) / sharing.max(1) as f32).clamp(30.0, 320.0);
    let mut left = row.left();
    columns.each_ref().map(|column| {
        let width = column.width.unwrap_or(share);
        left += width;
        Rect::from_x_y_ranges(left - width..=left, row.y_range()).shrink2(vec2(SMALL_GAP, 0.0))
    })
}
