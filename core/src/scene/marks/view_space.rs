//! The view space: where a camera can be in a level.

use glam::DVec3;

use crate::geometry::{Aabb, in_range};
use crate::scene::{Edit, Mark, Object, Scene};

/// Every place that a ball can reach from a start without touching an opaque face that does not
/// move.
///
/// A scene holds at most one, as a [`Mark`]. A region then counts only its part inside the view
/// space, and so leaves out the places behind one-sided walls, from which a whole level shows. A
/// query whose eye or cell lies outside is answered as if there were no view space.
///
/// A door that opens must be an occludee only, or must move. Otherwise the view space ends at it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ViewSpace {
    /// Places where the camera can be.
    pub starts: Vec<DVec3>,
    /// The ball's radius in metres: how far the camera keeps from every opaque face.
    pub clearance: f64,
    /// How many metres above a floor the camera can be. With `None` it can fly.
    pub headroom: Option<f64>,
}

impl ViewSpace {
    /// The view space of a camera that keeps 0.25 m from every opaque face, and can fly.
    pub fn new(starts: Vec<DVec3>) -> Self {
        Self { starts, clearance: 0.25, headroom: None }
    }

    pub(crate) fn validation_error(&self) -> Option<&'static str> {
        if self.starts.is_empty() {
            Some("needs at least one start")
        } else if !Self::CLEARANCES.contains(&self.clearance) {
            Some("needs a clearance from 0.01 to 100 m")
        } else if self.headroom.is_some_and(|height| height < self.clearance || !in_range(height)) {
            Some("needs a headroom of at least its clearance, and of at most 100,000 km")
        } else {
            None
        }
    }
}

#[doc(hidden)]
impl ViewSpace {
    /// The valid clearances, in metres.
    pub const CLEARANCES: std::ops::RangeInclusive<f64> = 0.01..=100.0;

    /// In metres: how high above the floor the eye of a jumping player is.
    pub const USUAL_HEADROOM: f64 = 2.5;

    /// The view space of a player who walks and jumps.
    pub fn on_foot(starts: Vec<DVec3>) -> Self {
        Self { headroom: Some(Self::USUAL_HEADROOM), ..Self::new(starts) }
    }
}

#[doc(hidden)]
impl Scene {
    /// The mark that is the scene's view space, if there is one.
    pub fn view_space(&self) -> Option<(&str, &ViewSpace)> {
        self.marks.iter().find_map(|(name, mark)| {
            if let Mark::ViewSpace(space) = mark { Some((&**name, space)) } else { None }
        })
    }

    /// Whether a closed mesh has a start of the view space inside it, and so is no solid.
    pub(crate) fn is_room(&self, object: &Object) -> bool {
        let starts = self.view_space().map_or(&[][..], |(_, space)| &space.starts);
        let is_inside = |&start: &DVec3| {
            object.bounds().contains(Aabb::at(start)) && object.contains(start, 0.0)
        };
        object.instance().is_some() && starts.iter().any(is_inside)
    }

    /// The edit that replaces the scene's view space, or adds one under a name that is free.
    pub fn setting_view_space(&self, space: ViewSpace) -> Edit {
        let own = self.view_space().map(|(name, _)| name.to_owned());
        let name = own.unwrap_or_else(|| self.free_mark_name("View space"));
        Edit::Mark(name, Some(Mark::ViewSpace(space)))
    }

    /// The same scene with this view space, which must be valid.
    pub(crate) fn with_view_space(&self, space: ViewSpace) -> Self {
        let mut scene = self.clone();
        scene.apply(self.setting_view_space(space)).expect("the view space has been validated");
        scene
    }

    /// The same scene, in which a camera can be anywhere.
    pub fn without_view_space(&self) -> Self {
        let mut scene = self.clone();
        if let Some((name, _)) = self.view_space() {
            std::sync::Arc::make_mut(&mut scene.marks).remove(name);
        }
        scene
    }
}
