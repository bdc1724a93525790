//! The scenes that are built into the binary.

use glam::dvec3;
use sightline_visibility::formats::scene_from_text;
use sightline_visibility::generate;
use sightline_visibility::visibility::QueryKind;

use crate::editor::{Camera, Opened};

pub const CITY_SIZE: u32 = 3000;
pub const CITY_SEED: u64 = 1;

#[derive(Debug, PartialEq)]
pub struct Sample {
    pub name: &'static str,
    /// One line on what to try.
    tip: &'static str,
    /// The text of its file, and the object to explain. The city is generated instead.
    file: Option<(&'static str, &'static str)>,
    epsilon: f64,
}

pub const ALL: &[Sample] = &[
    Sample {
        name: "City",
        tip: "Walk with W A S D. Click a ghost in the Overview to learn what hides it, then drag that building in the Plan.",
        file: None,
        epsilon: 1.5,
    },
    Sample {
        name: "Occluder fusion",
        tip: "Neither the bank nor the hotel hides the museum alone. Drag one aside in the Plan.",
        file: Some((include_str!("../sample-scenes/fusion.sightline"), "museum")),
        epsilon: 0.5,
    },
    Sample {
        name: "Through a slit",
        tip: "One house shows through a slit of 40 cm. Raise ε and its neighbours join the PVS, or push a wall (X) to close the slit.",
        file: Some((include_str!("../sample-scenes/slit.sightline"), "house-4")),
        epsilon: 0.1,
    },
    Sample {
        name: "In a courtyard",
        tip: "From the courtyard only the belfry shows. Hold E to rise, and watch the town join the PVS.",
        file: Some((include_str!("../sample-scenes/courtyard.sightline"), "chapel")),
        epsilon: 1.5,
    },
    Sample {
        name: "Through an arch",
        tip: "The gate hides the loft, but a raised part is no wall to the cull map. Set the gate's base to 0 in the Inspector.",
        file: Some((include_str!("../sample-scenes/arch.sightline"), "loft")),
        epsilon: 0.5,
    },
    Sample {
        name: "Vanishing occluders",
        tip: "Drag ε to the right. Each wall vanishes at half its thickness, and the hut behind it joins the PVS.",
        file: Some((include_str!("../sample-scenes/vanishing.sightline"), "hut-2")),
        epsilon: 0.5,
    },
];

impl Sample {
    pub fn open(&self) -> Opened {
        let mut opened = match self.file {
            Some((text, explained)) => {
                let scene = scene_from_text(text).expect("a test opens every sample");
                Opened { selected: scene.find(explained), ..Opened::new(self.name, scene, None) }
            }
            None => {
                let viewer = Camera::looking(dvec3(2.0, -72.0, 1.7), dvec3(0.0, 1.0, 0.15));
                Opened::new(self.name, generate::city(CITY_SIZE as usize, CITY_SEED), Some(viewer))
                    .with_a_puzzle()
            }
        };
        (opened.settings.epsilon, opened.tip) = (self.epsilon, self.tip);
        if self.file.is_some() {
            opened.settings.kind = QueryKind::Disc;
        }
        opened
    }
}

pub fn city() -> Opened {
    ALL[0].open()
}
