//! The Plan's tools. Each is a small state machine that turns input into edits, and describes
//! what to draw over the Plan without drawing it.

mod draw;
mod grab;
mod guides;
mod input;
mod lasso;
mod outcomes;
mod place;
mod push;
mod select;
mod snap;
mod transform;

use glam::DVec2;

use super::Session;

pub use guides::{Cursor, Guides, Knob};
pub use input::{ToolEvent, Tools};
pub use snap::{Snap, Snapping};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum ToolKind {
    Select,
    Polygon,
    Rectangle,
    Tower,
    Courtyard,
    Split,
    Push,
    Rotate,
    Scale,
    Cell,
    Path,
    Room,
    Door,
    Mirror,
    Light,
    Lasso,
    Helper,
    Reflect,
    Repeat,
    Measure,
    PlacePicture,
}

impl ToolKind {
    pub const GROUPS: &[&[Self]] = &[
        &[Self::Select, Self::Lasso, Self::Measure],
        &[Self::Rectangle, Self::Polygon, Self::Tower, Self::Helper],
        &[
            Self::Courtyard,
            Self::Split,
            Self::Push,
            Self::Rotate,
            Self::Scale,
            Self::Reflect,
            Self::Repeat,
        ],
        &[Self::Cell, Self::Path, Self::PlacePicture],
        &[Self::Room, Self::Door, Self::Mirror, Self::Light],
    ];

    /// The tool's name, and one sentence on its purpose.
    pub fn name_and_tooltip(self) -> (&'static str, &'static str) {
        match self {
            Self::Select => ("Select", "Select and move buildings, corners, marks and the viewer."),
            Self::Polygon => ("Polygon", "Draw a building corner by corner."),
            Self::Rectangle => {
                ("Rectangle", "Draw a building in three clicks: its front, then its depth.")
            }
            Self::Tower => ("Round tower", "Draw a round building from its centre."),
            Self::Courtyard => ("Courtyard", "Cut a polygon out of the buildings under it."),
            Self::Split => ("Split", "Cut buildings in two along a line."),
            Self::Push => ("Push wall", "Drag a wall in or out."),
            Self::Rotate => ("Rotate", "Turn the selection about its middle."),
            Self::Scale => ("Scale", "Grow or shrink the selection about its middle."),
            Self::Cell => ("View cell", "Place a box of possible viewer positions."),
            Self::Room => {
                ("Room", "Draw a room corner by corner. Any missing walls and ceiling are added.")
            }
            Self::Door => ("Door", "Cut a door into a room's wall."),
            Self::Mirror => ("Mirror", "Hang a mirror on a wall."),
            Self::Light => ("Light", "Place a light. The Inspector can turn it into a spotlight."),
            Self::Lasso => ("Lasso", "Select the objects inside a line that you draw."),
            Self::Measure => ("Measure", "Measure distances and angles."),
            Self::Helper => (
                "Occluder helper",
                "Draw a box on the viewer's storey that hides other objects, and is never drawn.",
            ),
            Self::Reflect => ("Mirror selection", "Mirror the selection across a line."),
            Self::Repeat => ("Repeat", "Copy the selection several times along a direction."),
            Self::PlacePicture => {
                ("Place picture", "Move, turn and scale a reference picture by two points.")
            }
            Self::Path => ("Camera path", "Draw a path for a camera, at the viewer's height."),
        }
    }

    fn start(self) -> Box<dyn Tool> {
        match self {
            Self::Select => Box::<select::Select>::default(),
            Self::Lasso => Box::<lasso::Lasso>::default(),
            Self::Push => Box::<push::Push>::default(),
            Self::Rotate | Self::Scale => Box::new(transform::Transform::new(self)),
            Self::Door | Self::Mirror | Self::Light => Box::new(place::Place(self)),
            _ => Box::new(draw::Draw::new(self)),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Input {
    /// The pointer has moved, or the modifiers or the typed text have changed.
    Move,
    Press,
    Release,
    DoubleClick,
    Enter,
    Backspace,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Pointer {
    pub at: DVec2,
    /// The length of one screen point, in metres.
    pub metres_per_point: f64,
    pub shift: bool,
    /// Whether a key that suspends snapping is down.
    pub suspends_snapping: bool,
}

/// The pointer's reach, in screen points.
const REACH: f64 = 10.0;
/// The limit on the reach, which would otherwise cover a whole district when zoomed far out.
const MAX_REACH_IN_METRES: f64 = 25.0;

impl Pointer {
    /// The distance within which the pointer snaps and finds walls, in metres.
    pub fn reach(self) -> f64 {
        (REACH * self.metres_per_point).min(MAX_REACH_IN_METRES)
    }

    pub fn is_within(self, points: f64, of: DVec2) -> bool {
        self.at.distance(of) <= points * self.metres_per_point
    }
}

trait Tool {
    fn handle(&mut self, input: Input, pointer: Pointer, session: &mut Session);

    /// For the status line: what the next click or drag does.
    fn hint(&self, session: &Session) -> &'static str;

    /// What to draw over the Plan. `pointer` is `None` while the pointer is outside the Plan.
    fn guides(&self, pointer: Option<Pointer>, session: &Session) -> Guides;

    /// Undoes the last click of a multi-click gesture. Returns whether there was a click to undo.
    fn step_back(&mut self) -> bool {
        false
    }

    /// Whether Esc has anything to cancel.
    fn is_busy(&self) -> bool;

    /// Whether typed digits go to the tool now.
    fn takes_numbers(&self, session: &Session) -> bool;
}

/// The numbers in what was typed: `12`, `12<90`, or `<90`.
fn typed_numbers(typed: &str) -> [Option<f64>; 2] {
    let mut numbers = typed.split(SEPARATORS).map(|number| number.replace(',', ".").parse().ok());
    [numbers.next().flatten(), numbers.next().flatten()]
}

const SEPARATORS: [char; 3] = ['<', ' ', ';'];
