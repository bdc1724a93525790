//! The analyses of the view space: what it reaches, and where its starts could be.

use std::sync::Arc;

use glam::DVec3;
use sightline_visibility::ViewSpace;
use sightline_visibility::unstable::geometry::Aabb;
use sightline_visibility::unstable::view_space::{ReachableSpace, find_starts};

use super::{Analysis, Job, Snapshot};
use crate::output::words::{counted, view_space_warnings};
use crate::session::Session;
use crate::session::loaded_scene::VIEW_SPACE_TIP;
use crate::session::worker::{ByAddress, Stop};

/// What the panes show of a view space.
pub struct ViewSpacePicture {
    /// Rectangles that cover the view space at the viewer's height.
    pub slice: Vec<Aabb>,
    /// The way out of a level that looks sealed.
    pub leak: Option<Arc<[DVec3]>>,
    pub warnings: Vec<String>,
}

pub struct FollowViewSpace;

impl Analysis for FollowViewSpace {
    const TITLE: &'static str = "Following the view space";
    const IS_BACKGROUND: bool = true;

    /// The scene, and the viewer's height.
    type Input = (Snapshot, f64);
    type Output = Option<ViewSpacePicture>;
    /// The last view space with its leak and its warnings, which a change of height does not affect.
    type Cache = Option<(ByAddress<ReachableSpace>, Option<Arc<[DVec3]>>, Vec<String>)>;

    fn input(session: &Session) -> Option<Self::Input> {
        session.scene().view_space().filter(|_| !session.document.is_mid_gesture())?;
        Some((Snapshot(session.scene().at(0.0)), session.cameras.viewer.eye.z))
    }

    fn run(
        last: &mut Self::Cache,
        (Snapshot(scene), height): Self::Input,
        _: Job<'_>,
    ) -> Result<Self::Output, Stop> {
        Ok(ReachableSpace::of(&scene).map(|space| {
            last.take_if(|(known, ..)| !Arc::ptr_eq(&known.0, &space));
            let find = || {
                let leak = space.leak(&scene).map(Arc::from);
                let warnings = view_space_warnings(&scene, &space, leak.as_deref());
                (ByAddress(space.clone()), leak, warnings)
            };
            let (_, leak, warnings) = last.get_or_insert_with(find).clone();
            ViewSpacePicture { slice: space.slice(height), leak, warnings }
        }))
    }
}

/// Finds the places where a player could stand, once the user has asked for that.
pub struct FindStarts;

/// The scene as it was when the user asked, and the view space that is to get the starts.
pub type StartsRequest = ByAddress<(Snapshot, ViewSpace)>;

impl Analysis for FindStarts {
    const TITLE: &'static str = "Finding where a player could stand";

    type Input = StartsRequest;
    type Output = (StartsRequest, Vec<DVec3>);
    type Cache = ();

    fn input(session: &Session) -> Option<Self::Input> {
        session.debugging.starts_request.clone()
    }

    fn run((): &mut Self::Cache, request: Self::Input, _: Job<'_>) -> Result<Self::Output, Stop> {
        let (Snapshot(scene), space) = &*request.0;
        let starts = find_starts(scene, space.clearance, space.headroom);
        Ok((request, starts))
    }
}

impl Session {
    pub fn view_space_picture(&self) -> Option<&ViewSpacePicture> {
        self.scene().view_space().and(self.analyses.view_space.latest()?.as_ref())
    }

    /// The scene's view space, or else one for a player on foot that has no starts yet.
    fn view_space_or_default(&self) -> ViewSpace {
        self.scene().view_space().map_or(ViewSpace::on_foot(Vec::new()), |(_, space)| space.clone())
    }

    /// Starts the search for a view space. It becomes an edit when it has finished.
    pub fn find_view_space(&mut self) {
        let request = (Snapshot(self.scene().clone()), self.view_space_or_default());
        self.debugging.is_search_unasked = false;
        self.debugging.starts_request = Some(ByAddress(Arc::new(request)));
    }

    /// Like [`Self::find_view_space`], for a level that has just been opened. The result leaves the
    /// selection alone, and gives the user nothing to save.
    pub(in crate::session) fn find_view_space_unasked(&mut self) {
        self.find_view_space();
        self.debugging.is_search_unasked = true;
    }

    pub fn add_start_at_viewer(&mut self) {
        let mut space = self.view_space_or_default();
        space.starts.push(self.cameras.viewer.eye);
        self.edit_and_select("add start", vec![self.scene().setting_view_space(space)]);
    }

    pub(in crate::session) fn receive_starts(&mut self) {
        let is_idle = !self.is_mid_gesture();
        let Some((request, starts)) = self.analyses.starts.latest().filter(|_| is_idle) else {
            return;
        };
        if self.debugging.starts_request.take_if(|wanted| wanted == request).is_none() {
            return;
        }
        let mut space = self.view_space_or_default();
        space.starts.clone_from(starts);
        if space.starts.is_empty() {
            self.messages.notice = "No floor has room to stand on it. Move the viewer, and choose \"Add start here\" in the Edit menu.".into();
        } else {
            let found = counted(space.starts.len(), "start");
            let edits = vec![self.scene().setting_view_space(space)];
            if !self.debugging.is_search_unasked {
                self.edit_and_select("find view space", edits);
            } else if self.scene().view_space().is_none() {
                let was_modified = self.document.is_modified();
                self.edit("find view space", edits);
                if !was_modified {
                    self.document.discard_changes();
                }
            }
            self.messages.confirm(format!(
                "Found where the camera can go, from {found}. Closed doors count as walls."
            ));
            if self.messages.tip == VIEW_SPACE_TIP {
                self.messages.tip = "";
            }
        }
        if std::mem::take(&mut self.baking.awaits_view_space)
            && self.scene().view_space().is_some()
            && let Err(cause) = self.start_bake()
        {
            self.messages.notice = format!("Cannot bake: {cause}.");
        }
    }
}
