//! The Lasso: selects what a line that is drawn by hand encloses or touches.

use glam::DVec2;
use sightline_visibility::Footprint;

use super::{Cursor, Guides, Input, Pointer, Tool, grab};
use crate::session::Session;

/// In screen points: the least distance between the points of the line.
const SPACING: f64 = 3.0;

#[derive(Default)]
pub(super) struct Lasso {
    line: Vec<DVec2>,
}

impl Tool for Lasso {
    fn handle(&mut self, input: Input, pointer: Pointer, session: &mut Session) {
        match (input, self.line.last()) {
            (Input::Press, _) => self.line = vec![pointer.at],
            (Input::Move, Some(&last)) if !pointer.is_within(SPACING, last) => {
                self.line.push(pointer.at)
            }
            (Input::Release, Some(_)) => match Footprint::polygon(self.line.drain(..)) {
                Ok(area) => {
                    if !pointer.shift {
                        session.select(None, false);
                    }
                    session.selection.mark = None;
                    session.selection.objects.extend(grab::in_area(&area.untangled(), session));
                }
                Err(_) => session.select(session.object_at(pointer.at), pointer.shift),
            },
            _ => {}
        }
    }

    fn hint(&self, _: &Session) -> &'static str {
        "Drag a line around the objects to select. Shift adds them to the selection."
    }

    fn guides(&self, _: Option<Pointer>, _: &Session) -> Guides {
        let mut guides = Guides { cursor: Cursor::Crosshair, ..Guides::default() };
        guides.outline(&self.line);
        guides.dashes.extend(guides.lines.pop());
        guides
    }

    fn is_busy(&self) -> bool {
        !self.line.is_empty()
    }

    fn takes_numbers(&self, _: &Session) -> bool {
        false
    }
}
