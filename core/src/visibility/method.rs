use std::fmt;
use std::str::FromStr;

use super::cull_map::CullMapMethod;
use super::frustum::FrustumMethod;
use super::sampled::SampledMethod;
use super::{Cancelled, Query, QueryKind, Trace};
use crate::occluders::OccluderCache;
use crate::scene::{Handle, Scene};

/// What a method is given to answer one valid query.
pub(super) struct Job<'a> {
    pub scene: &'a Scene,
    pub query: &'a Query,
    pub occluders: &'a mut OccluderCache,
    /// `None` when nobody is watching.
    pub trace: Option<&'a mut Trace>,
    pub should_stop: &'a dyn Fn() -> bool,
}

/// What a method says about itself.
pub(super) struct About {
    pub name: &'static str,
    pub summary: &'static str,
    pub kinds: &'static [QueryKind],
    pub is_conservative: bool,
    /// Ends the sentence "It is culled: …", for an object in view.
    pub why_culled: &'static str,
    /// Ends the sentence "It is kept: …", for an object not shown to be visible.
    pub why_kept: &'static str,
}

/// One way to find a PVS. Each is a module of its own, and one line in [`Method::ALL`].
pub(super) trait Algorithm: Sync {
    fn about(&self) -> &'static About;

    /// The objects to keep, each once, in any order.
    fn cull(&self, job: Job<'_>) -> Result<Vec<Handle>, Cancelled>;
}

/// A way to find a PVS, chosen by its constant or parsed from its name.
#[derive(Clone, Copy)]
pub struct Method(Option<&'static dyn Algorithm>);

impl Method {
    /// The tightest fast method for each query.
    pub const AUTO: Self = Self(None);
    /// Culls only what is outside the view.
    pub const FRUSTUM: Self = Self(Some(&FrustumMethod));
    /// Culls what lies below the shadows of shrunk occluders.
    pub const CULL_MAP: Self = Self(Some(&CullMapMethod));
    /// Keeps what some rays hit. It can cull visible objects.
    pub const SAMPLED: Self = Self(Some(&SampledMethod));

    /// Every method. Menus, the command line and the conformance tests read this list.
    pub const ALL: &[Self] = &[Self::AUTO, Self::CULL_MAP, Self::FRUSTUM, Self::SAMPLED];

    /// As on the command line.
    pub fn name(self) -> &'static str {
        self.0.map_or("auto", |algorithm| algorithm.about().name)
    }

    /// One sentence on what it does.
    pub fn summary(self) -> &'static str {
        let auto = "The tightest fast method for this scene and query.";
        self.0.map_or(auto, |algorithm| algorithm.about().summary)
    }

    /// Whether it answers this kind of query.
    pub fn takes(self, kind: QueryKind) -> bool {
        self.0.is_none_or(|algorithm| algorithm.about().kinds.contains(&kind))
    }

    /// Whether it keeps the promise that nothing visible is culled.
    pub fn is_conservative(self) -> bool {
        self.0.is_none_or(|algorithm| algorithm.about().is_conservative)
    }

    pub(crate) fn why(self, culled: bool) -> &'static str {
        let about = self.algorithm().about();
        if culled { about.why_culled } else { about.why_kept }
    }

    /// `auto` is the cull map, which answers a cell by the cylinder around it.
    pub(super) fn algorithm(self) -> &'static dyn Algorithm {
        self.0.unwrap_or(&CullMapMethod)
    }

    pub(super) fn resolved(self) -> Self {
        Self(Some(self.algorithm()))
    }

    pub(super) fn names(methods: impl Iterator<Item = Self>) -> String {
        methods.map(Self::name).collect::<Vec<_>>().join(", ")
    }
}

impl PartialEq for Method {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl fmt::Debug for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// A name that no method has.
#[derive(Clone, Debug, thiserror::Error)]
#[error("there is no method {0:?}; there are {names}", names = Method::names(Method::ALL.iter().copied()))]
pub struct UnknownMethod(String);

impl FromStr for Method {
    type Err = UnknownMethod;

    fn from_str(name: &str) -> Result<Self, UnknownMethod> {
        let named = Self::ALL.iter().find(|method| method.name() == name);
        named.copied().ok_or_else(|| UnknownMethod(name.to_owned()))
    }
}
