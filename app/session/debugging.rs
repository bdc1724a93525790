//! The debugger's options, which are inputs of the analyses.

use std::collections::BTreeSet;

use sightline_visibility::unstable::explain::{self, Remedy};
use sightline_visibility::unstable::formats::KeptList;
use sightline_visibility::unstable::query::Tuning;
use sightline_visibility::{Handle, Method, Query, Scene};

use super::analyses::effect::EffectLifetime;
use super::analyses::replay::Replay;
use super::analyses::view_space::StartsRequest;
use super::worker::ByAddress;
use super::{Session, Settings};

#[derive(Default)]
pub struct Debugging {
    /// Whether the Viewer draws only the PVS.
    pub is_culling: bool,
    /// Objects that culling treats as absent, although the scene still contains them.
    pub disabled_occluders: BTreeSet<Handle>,
    reduced: Option<ReducedScene>,
    /// Whether to colour what the selection hides.
    pub shows_hidden: bool,
    /// Whether to map the places from which the selection is visible.
    pub shows_seen_from: bool,
    pub(super) effect: EffectLifetime,
    /// The objects on the two sides of the chosen gap.
    pub gap: Option<[Handle; 2]>,
    pub replay: Replay,
    /// The method and options that the toolbar's method is compared with.
    pub compared_method: Option<(Method, Tuning)>,
    pub verifies: bool,
    pub audited: Option<AuditedList>,
    /// The object whose ray space is shown, whatever is selected.
    pub pinned: Option<Handle>,
    /// Which of an object's shafts the user has stepped to.
    pub shown_shaft: Option<(Handle, usize)>,
    /// The search for a view space that the user is waiting for.
    pub(super) starts_request: Option<StartsRequest>,
    /// Whether that search began because a level was opened.
    pub(super) is_search_unasked: bool,
}

/// A cached copy of the scene without the disabled occluders. Copying in every frame would restart
/// every analysis.
struct ReducedScene {
    source: Scene,
    disabled_occluders: BTreeSet<Handle>,
    scene: Scene,
}

/// The list of ids that another engine kept.
pub struct AuditedList {
    pub name: String,
    pub(super) ids: ByAddress<[String]>,
    /// The query that the list answers. Moving the viewer does not change this query.
    pub(super) query: Query,
}

impl Debugging {
    pub(super) fn new(pinned: Option<Handle>) -> Self {
        Self { is_culling: true, pinned, ..Self::default() }
    }

    /// Updates the copy of the scene without the disabled occluders.
    pub(super) fn follow(&mut self, scene: &Scene) {
        self.disabled_occluders.retain(|&object| scene.get(object).is_some());
        if self.disabled_occluders.is_empty() {
            return;
        }
        let source = scene.at(0.0);
        self.reduced.take_if(|old| {
            !old.source.is_copy_of(&source) || old.disabled_occluders != self.disabled_occluders
        });
        self.reduced.get_or_insert_with(|| ReducedScene {
            scene: explain::switched_off(&source, self.disabled_occluders.iter().copied()),
            disabled_occluders: self.disabled_occluders.clone(),
            source,
        });
    }
}

impl Session {
    /// The scene that visibility is computed for, as of the last [`Debugging::follow`].
    pub(super) fn scene_to_cull(&self) -> Scene {
        let reduced = self
            .debugging
            .reduced
            .as_ref()
            .filter(|_| !self.debugging.disabled_occluders.is_empty());
        reduced
            .map_or_else(|| self.scene().clone(), |reduced| reduced.scene.at(self.scene().time()))
    }

    /// Keeps the debugger's options valid for the current scene and region.
    pub(super) fn refresh_debugging(&mut self) {
        self.debugging.follow(self.document.scene());
        self.debugging.effect.follow(self.document.state(), self.query());
        let kind = self.query().kind();
        if let Some((other, _)) = &mut self.debugging.compared_method
            && !other.takes(kind)
        {
            *other = Method::LOWER_BOUND;
        }
    }

    /// Loads another engine's list, and goes to its query. A list without a query is audited
    /// against the current query.
    pub fn load_list(&mut self, name: String, list: KeptList) {
        list.query.into_iter().for_each(|query| self.go_to_query(&query));
        let query = list.query.unwrap_or(self.query());
        self.debugging.audited = Some(AuditedList { name, ids: ByAddress(list.ids.into()), query });
    }

    pub fn close_audit(&mut self) {
        self.unfreeze_audited_view();
        self.debugging.audited = None;
    }

    /// Unfreezes visibility, if it was frozen for the view of an audited list.
    pub(super) fn unfreeze_audited_view(&mut self) {
        let audited = self.debugging.audited.as_ref().map(|list| list.query);
        if audited.is_some_and(|query| query.view.is_some()) {
            self.cameras.frozen = None;
        }
    }

    /// Moves the viewer back to the audited list's query.
    pub fn return_to_audited(&mut self) {
        if let Some(query) = self.debugging.audited.as_ref().map(|list| list.query) {
            self.go_to_query(&query);
        }
    }

    /// Sets the toolbar to match a query as closely as possible, and moves the viewer there.
    fn go_to_query(&mut self, query: &Query) {
        let (settings, viewer) = Settings::for_query(query, Method::AUTO, self.cameras.viewer);
        self.settings = Settings { tuning: self.settings.tuning, ..settings };
        // Freezing preserves the view's aspect ratio, which may differ from the Viewer's.
        self.cameras.frozen = query.view.map(|view| (viewer, view.size));
        self.go_to(viewer);
    }

    pub fn apply_remedy(&mut self, remedy: &Remedy) {
        let settings = &mut self.settings;
        settings.method = remedy.method;
        settings.tuning = remedy.tuning;
        settings.kind = remedy.query.kind();
        if settings.has_epsilon() {
            settings.epsilon = remedy.query.region.cylinder().1;
        }
    }
}
