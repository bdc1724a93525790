//! The table of panes. A new pane needs its own file, a line in its folder's `mod.rs`, and a row
//! here. That gives it an entry in the menus and the command palette, and a value of `--pane`.

use serde::{Deserialize, Serialize};

use super::pane_view::{Form, PaneView, TableForm};
use super::{buffers, panels, viewports};
use crate::session::InitialPane;

macro_rules! panes {
    ($($name:ident, $title:expr, $view:expr;)*) => {
        /// The names are released: they are the values of `--pane`, and stored layouts hold them.
        #[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize, clap::ValueEnum)]
        pub enum Pane {
            $($name,)*
        }

        impl Pane {
            pub const ALL: &[Self] = &[$(Self::$name,)*];

            pub fn title(self) -> &'static str {
                match self {
                    $(Self::$name => $title,)*
                }
            }

            pub(super) fn new_view(self) -> Box<dyn PaneView> {
                match self {
                    $(Self::$name => Box::new($view),)*
                }
            }
        }
    };
}

// The name, the title and the view.
panes! {
    Viewer, "Viewer", viewports::viewer::Viewer::default();
    Overview, "Overview", viewports::overview::Overview::default();
    Plan, "Plan", viewports::plan::Plan::default();
    CullMap, "Cull map", buffers::cull_map::CullMapPane::default();
    Horizon, "Horizon", buffers::horizon::HorizonPane;
    RaySpace, "Ray space", buffers::ray_space::RaySpacePane::default();
    Umbra, "Umbra", buffers::umbra::UmbraPane::default();
    Inspector, "Inspector", panels::inspector::Inspector::default();
    Objects, "Outliner", panels::outliner::Outliner::default();
    Problems, "Problems", panels::problems::ProblemList::default();
    Gaps, panels::gaps::TITLE, TableForm::new(panels::gaps::show);
    Compare, "Compare", TableForm::new(panels::compare::show);
    Audit, "Audit", TableForm::new(panels::audit::show);
    Method, "Method", Form(panels::method::show);
    Steps, "Steps", Form(panels::steps::show);
    Stages, "Stages", Form(panels::stages::show);
    ViewSpace, "View space", Form(panels::inspector::view_space_pane);
    Occluders, "Occluders", panels::occluders::OccluderPane::default();
    Bake, "Bake", TableForm::new(panels::bake::show);
    Report, panels::report::TITLE, panels::report::ReportPane::default();
    Sources, panels::sources::TITLE, TableForm::new(panels::sources::show);
    Rules, panels::rules::TITLE, panels::rules::RulesPane::default();
}

impl Pane {
    pub fn titles() -> Vec<&'static str> {
        Self::ALL.iter().map(|pane| pane.title()).collect()
    }

    pub fn titled(title: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|pane| pane.title() == title)
    }
}

impl From<InitialPane> for Pane {
    fn from(initial_pane: InitialPane) -> Self {
        match initial_pane {
            InitialPane::ImportReport => Self::Report,
            InitialPane::CullMap => Self::CullMap,
            InitialPane::RaySpace => Self::RaySpace,
            InitialPane::Umbra => Self::Umbra,
        }
    }
}
