//! The scenes that are built into the binary.

use glam::dvec3;
use sightline_visibility::unstable::formats::scene_from_text;
use sightline_visibility::unstable::generate;
use sightline_visibility::unstable::query::QueryKind;
use sightline_visibility::unstable::scene::Mark;
use sightline_visibility::{Edit, Method};

use super::{InitialPane, LoadedScene};
use crate::walkthrough::{Camera, timeline};

pub const CITY_SIZE: u32 = 3000;
pub const CITY_SEED: u64 = 1;
pub const TREES: u32 = 20_000;
pub const JAMMED_BUILDINGS: u32 = 16_000;
pub const ROOMS: u32 = 400;
pub const LEVEL_ROOMS: u32 = 75;

#[derive(Debug, PartialEq)]
pub struct Sample {
    pub name: &'static str,
    /// A one-line suggestion of what to try.
    pub tip: &'static str,
    source: Source,
    region: SampleRegion,
}

#[derive(Debug, PartialEq)]
enum Source {
    /// The text of a scene file, and the id of the object to explain.
    File(&'static str, &'static str),
    City,
    Village,
    Terrain,
    Traffic,
    Rooms,
    Level,
}

/// The region that a sample starts with.
#[derive(Debug, PartialEq)]
enum SampleRegion {
    Epsilon(f64),
    /// A cell of this width and depth, with a method and the buffer to show.
    Cell([f64; 2], &'static Method, InitialPane),
    /// One camera, with this method.
    View(&'static Method),
}

pub const ALL: &[Sample] = &[
    Sample {
        name: "City",
        tip: "Walk with W A S D. Click a ghost in the Overview to learn what hides it, then drag that building in the Plan.",
        source: Source::City,
        region: SampleRegion::Epsilon(1.5),
    },
    Sample {
        name: "Occluder fusion",
        tip: "Neither the bank nor the hotel hides the museum alone. Drag one aside in the Plan.",
        source: Source::File(include_str!("../../sample-scenes/fusion.sightline"), "museum"),
        region: SampleRegion::Epsilon(0.5),
    },
    Sample {
        name: "Through a slit",
        tip: "One house shows through a slit of 40 cm. Raise ε and its neighbours join the PVS, or push a wall (X) to close the slit.",
        source: Source::File(include_str!("../../sample-scenes/slit.sightline"), "house-4"),
        region: SampleRegion::Epsilon(0.1),
    },
    Sample {
        name: "In a courtyard",
        tip: "From the courtyard only the belfry shows. Hold E to rise, and watch the town join the PVS.",
        source: Source::File(include_str!("../../sample-scenes/courtyard.sightline"), "chapel"),
        region: SampleRegion::Epsilon(1.5),
    },
    Sample {
        name: "Through an arch",
        tip: "The gate hides the loft, but a raised part is no wall to the cull map. Set the gate's base to 0 in the Inspector.",
        source: Source::File(include_str!("../../sample-scenes/arch.sightline"), "loft"),
        region: SampleRegion::Epsilon(0.5),
    },
    Sample {
        name: "Vanishing occluders",
        tip: "Drag ε to the right. Each wall vanishes at half its thickness, and the hut behind it joins the PVS.",
        source: Source::File(include_str!("../../sample-scenes/vanishing.sightline"), "hut-2"),
        region: SampleRegion::Epsilon(0.5),
    },
    Sample {
        name: "Rays from a cell",
        tip: "The screen is a trapezoid and the fin a double triangle. Point at the white rays, then drag the cell or the shed until none is left.",
        source: Source::File(include_str!("../../sample-scenes/ray-space.sightline"), "museum"),
        region: SampleRegion::Cell([30.0, 6.0], &Method::DUAL_RAY_SPACE, InitialPane::RaySpace),
    },
    Sample {
        name: "Umbrae and penumbrae",
        tip: "Step through the Umbra pane's switch: each step hides one more hut. Select a wall to see its own umbra.",
        source: Source::File(include_str!("../../sample-scenes/umbrae.sightline"), "near-wall"),
        region: SampleRegion::Cell([20.0, 2.0], &Method::UMBRA_BUFFER, InitialPane::Umbra),
    },
    Sample {
        name: "Meshes",
        tip: "The glasshouse hides nothing, and the hoarding only from its front. Choose a moving view to see the occluders inside the meshes.",
        source: Source::Village,
        region: SampleRegion::View(&Method::HZB),
    },
    Sample {
        name: "Rooms, a mirror and lights",
        tip: "Walk through a door and watch the frustum narrow in the Plan. Click a door or a light there, and change it in the Inspector.",
        source: Source::Rooms,
        region: SampleRegion::View(&Method::PORTALS),
    },
    Sample {
        name: "A game level",
        tip: "The next room is in the PVS, though the wall ahead has no door. Press Gaps in Debug to find the crack, or drag ε and watch the doorways.",
        source: Source::Level,
        region: SampleRegion::Epsilon(0.5),
    },
    Sample {
        name: "Terrain flyover",
        tip: "Press I and play the path flyover. The Overview shows the land lowered for ε = 10 m.",
        source: Source::Terrain,
        region: SampleRegion::Epsilon(10.0),
    },
    Sample {
        name: "Traffic jam",
        tip: "Press I and play the path drive. Switch on Index in the Overview's overlays to see the cars' temporal volumes.",
        source: Source::Traffic,
        region: SampleRegion::View(&Method::SILHOUETTE),
    },
];

impl Sample {
    pub fn open(&self) -> LoadedScene {
        let mut loaded = match self.source {
            Source::Village => LoadedScene::new(self.name, generate::village(), None),
            Source::Rooms => LoadedScene::new(self.name, generate::rooms(25, CITY_SEED), None),
            Source::Level => {
                LoadedScene::new(self.name, generate::level(LEVEL_ROOMS as usize, CITY_SEED), None)
            }
            Source::Terrain => {
                LoadedScene::new(self.name, generate::terrain(TREES as usize, CITY_SEED), None)
            }
            Source::Traffic => LoadedScene::new(
                self.name,
                generate::traffic(JAMMED_BUILDINGS as usize, CITY_SEED),
                None,
            ),
            Source::File(text, explained) => {
                let scene = scene_from_text(text).expect("a test opens every sample");
                LoadedScene {
                    selected: scene.find(explained),
                    ..LoadedScene::new(self.name, scene, None)
                }
            }
            Source::City => {
                let viewer = Camera::looking(dvec3(2.0, -72.0, 1.7), dvec3(0.0, 1.0, 0.15));
                let mut scene = generate::city(CITY_SIZE as usize, CITY_SEED);
                let tour = Mark::Path(timeline::tour(&scene, viewer));
                scene
                    .apply(Edit::Mark("Tour".to_owned(), Some(tour)))
                    .expect("a test opens every sample");
                LoadedScene::new(self.name, scene, Some(viewer)).with_example_selected()
            }
        };
        let settings = &mut loaded.settings;
        match self.region {
            SampleRegion::View(method) => {
                settings.method = *method;
                settings.kind = QueryKind::View;
                loaded.initial_pane = Some(InitialPane::Umbra);
            }
            SampleRegion::Epsilon(epsilon) if self.source == Source::Terrain => {
                settings.epsilon = epsilon;
                loaded.initial_pane = Some(InitialPane::Umbra);
            }
            SampleRegion::Epsilon(epsilon)
                if matches!(self.source, Source::City | Source::Level) =>
            {
                settings.epsilon = epsilon
            }
            SampleRegion::Epsilon(epsilon) => {
                settings.method = Method::CULL_MAP;
                settings.kind = QueryKind::Disc;
                settings.epsilon = epsilon;
            }
            SampleRegion::Cell([width, depth], method, _) => {
                settings.cell_size = dvec3(width, depth, loaded.viewer.eye.z);
                settings.choose_method(*method);
                // Start at the umbra's first step, with an ε at which the thin walls are not listed
                // as problems.
                settings.tuning.extends_occluders = false;
                settings.epsilon = 0.2;
            }
        }
        let initial_pane = if let SampleRegion::Cell(.., initial_pane) = self.region {
            initial_pane
        } else {
            loaded.initial_pane.unwrap_or(InitialPane::CullMap)
        };
        loaded.tip = self.tip;
        loaded.initial_pane = Some(initial_pane);
        loaded
    }
}

pub fn city() -> LoadedScene {
    ALL[0].open()
}
