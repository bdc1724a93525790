//! The strip of tools at the Plan's left edge.

use egui::{Rect, Ui, UiBuilder, vec2};

use crate::session::tools::ToolKind;
use crate::tokens::ICON_BUTTON;
use crate::ui::actions::Action;
use crate::ui::context::PaneContext;
use crate::ui::theme;
use crate::ui::widgets::action_buttons;
use crate::ui::widgets::icons::Icon;
use crate::ui::workspace::Workspace;

/// In points: the space around the strip, and between its groups.
const PADDING: f32 = 3.0;
const GROUP_GAP: f32 = 7.0;

/// The tools outside the Edit workspace: enough to try a change and see its effect.
const BASIC: [ToolKind; 7] = [
    ToolKind::Select,
    ToolKind::Rectangle,
    ToolKind::Polygon,
    ToolKind::Push,
    ToolKind::Rotate,
    ToolKind::Cell,
    ToolKind::Path,
];

fn icon(kind: ToolKind) -> Icon {
    match kind {
        ToolKind::Select => Icon::MousePointer2,
        ToolKind::Rectangle => Icon::RectangleHorizontal,
        ToolKind::Polygon => Icon::Pentagon,
        ToolKind::Tower => Icon::Circle,
        ToolKind::Courtyard => Icon::SquareDot,
        ToolKind::Split => Icon::Slice,
        ToolKind::Push => Icon::ArrowRightFromLine,
        ToolKind::Rotate => Icon::RotateCw,
        ToolKind::Scale => Icon::Scaling,
        ToolKind::Cell => Icon::SquareDashed,
        ToolKind::Path => Icon::Route,
        ToolKind::Room => Icon::LayoutPanelLeft,
        ToolKind::Door => Icon::DoorOpen,
        ToolKind::Mirror => Icon::MirrorRectangular,
        ToolKind::Light => Icon::Lightbulb,
        ToolKind::Lasso => Icon::Lasso,
        ToolKind::Measure => Icon::Ruler,
        ToolKind::Helper => Icon::BrickWall,
        ToolKind::Reflect => Icon::FlipHorizontal2,
        ToolKind::Repeat => Icon::CopyPlus,
        ToolKind::PlacePicture => Icon::ImageUpscale,
    }
}

/// Draws the strip, in as many columns as it needs, and returns the rest of the pane.
pub fn show(ui: &mut Ui, cx: &PaneContext) -> Rect {
    let pane = ui.max_rect();
    // A streamed scene cannot be edited.
    if cx.pipeline.stream.is_some() {
        return pane;
    }
    let is_offered = |kind: &&ToolKind| {
        (cx.shared.workspace == Workspace::Edit || BASIC.contains(kind))
            && Action::Tool(**kind).is_enabled(cx)
    };
    let tool = |&kind: &ToolKind| (Action::Tool(kind), icon(kind), kind.name_and_tooltip().1);
    let mut groups = Vec::from_iter(
        ToolKind::GROUPS
            .iter()
            .map(|group| Vec::from_iter(group.iter().filter(is_offered).map(tool))),
    );
    let snapping = "Snap to corners, walls, right angles and the grid. Ctrl suspends snapping.";
    groups.push(vec![(Action::ToggleSnapping, Icon::Magnet, snapping)]);
    groups.retain(|group| !group.is_empty());

    let background = ui.painter().add(egui::Shape::Noop);
    let mut at = pane.min + vec2(PADDING, PADDING);
    for group in groups {
        for (action, icon, tip) in group {
            if at.y + ICON_BUTTON > pane.bottom() && at.y > pane.top() + PADDING {
                at = egui::pos2(at.x + ICON_BUTTON, pane.top() + PADDING);
            }
            let place =
                UiBuilder::new().max_rect(Rect::from_min_size(at, egui::Vec2::splat(ICON_BUTTON)));
            action_buttons::icon(&mut ui.new_child(place), cx, &action, icon, tip);
            at.y += ICON_BUTTON;
        }
        at.y += GROUP_GAP;
    }
    let edge = (at.x + ICON_BUTTON + PADDING).min(pane.center().x);
    ui.painter().set(
        background,
        egui::Shape::rect_filled(pane.with_max_x(edge), 0.0, theme::chrome(ui.ctx()).panel),
    );
    pane.with_min_x(edge)
}
