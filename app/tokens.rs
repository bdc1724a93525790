//! The design tokens: every colour, text size, gap and radius of the window, for both themes. No
//! other Rust file names a colour.

use egui::Color32;
use sightline_visibility::Handle;
use sightline_visibility::unstable::explain::Sighting;

const fn rgb(hex: u32) -> Color32 {
    Color32::from_rgb((hex >> 16) as u8, (hex >> 8) as u8, hex as u8)
}

// Sizes, in points

pub const SMALL_TEXT: f32 = 11.5;
pub const BODY_TEXT: f32 = 13.0;
pub const HEADING_TEXT: f32 = 16.0;

pub const SMALL_GAP: f32 = 4.0;
pub const GAP: f32 = 8.0;
pub const SMALL_RADIUS: u8 = 2;
pub const RADIUS: u8 = 4;
/// The height of a row in a list or a table.
pub const ROW_HEIGHT: f32 = 20.0;
/// The side of a button that has only an icon.
pub const ICON_BUTTON: f32 = 24.0;

// The window around the pictures

/// The colours of one theme's surfaces, and of the text on them.
pub struct Chrome {
    /// Tab bars, text fields and the troughs of segmented controls.
    pub sunken: Color32,
    pub panel: Color32,
    /// Menus, dialogs and cards.
    pub raised: Color32,
    pub control: Color32,
    pub hovered: Color32,
    /// A chosen control or row, which carries `on_chosen` as its text.
    pub chosen: Color32,
    pub border: Color32,
    pub text: Color32,
    pub strong: Color32,
    pub weak: Color32,
    pub on_chosen: Color32,
    pub link: Color32,
    pub success: Color32,
    pub warning: Color32,
    pub error: Color32,
    /// The zenith, the horizon and the ground behind the Overview, the Plan and the buffers.
    pub backdrop: [Color32; 3],
}

const DARK: Chrome = Chrome {
    sunken: rgb(0x14161a),
    panel: rgb(0x1e2126),
    raised: rgb(0x282c33),
    control: rgb(0x30353d),
    hovered: rgb(0x3b414b),
    chosen: rgb(0x24497c),
    border: rgb(0x393f48),
    text: rgb(0xdde1e6),
    strong: rgb(0xffffff),
    weak: rgb(0xb4bbc5),
    on_chosen: rgb(0xffffff),
    link: rgb(0x8cc2ff),
    success: rgb(0x74d9a0),
    warning: rgb(0xf5b85a),
    error: rgb(0xff9494),
    backdrop: [rgb(0x131519), rgb(0x23272e), rgb(0x1a1d21)],
};

const LIGHT: Chrome = Chrome {
    sunken: rgb(0xe4e7eb),
    panel: rgb(0xf6f7f9),
    raised: rgb(0xffffff),
    control: rgb(0xe0e3e8),
    hovered: rgb(0xd3d8df),
    chosen: rgb(0xc3dbfb),
    border: rgb(0xc6ccd4),
    text: rgb(0x1a1d22),
    strong: rgb(0x000000),
    weak: rgb(0x4b535e),
    on_chosen: rgb(0x08306b),
    link: rgb(0x0b52ab),
    success: rgb(0x0a6134),
    warning: rgb(0x7d4700),
    error: rgb(0xad1528),
    backdrop: [rgb(0xd9dfe7), rgb(0xf5f6f8), rgb(0xeff0f2)],
};

pub const fn chrome(is_dark: bool) -> &'static Chrome {
    if is_dark { &DARK } else { &LIGHT }
}

impl Chrome {
    pub const fn ground(&self) -> Color32 {
        self.backdrop[2]
    }

    /// The fill of a badge, which carries `strong` text.
    pub fn badge(&self, tint: Color32) -> Color32 {
        self.raised.lerp_to_gamma(tint, 0.25)
    }
}

/// Near black and white, for edges, knobs and text on a colour, in either theme.
pub const INK: Color32 = rgb(0x0b0c0e);
pub const PAPER: Color32 = rgb(0xffffff);
pub const CLEAR: Color32 = Color32::TRANSPARENT;

/// The tint that draws an image with this opacity.
pub fn opacity(share: f32) -> Color32 {
    PAPER.gamma_multiply(share)
}

/// The contrast ratio of WCAG 2, from 1 to 21.
pub fn contrast(a: Color32, b: Color32) -> f32 {
    let [a, b] = [a, b].map(|colour| {
        let linear = egui::Rgba::from(colour);
        0.2126 * linear.r() + 0.7152 * linear.g() + 0.0722 * linear.b() + 0.05
    });
    a.max(b) / a.min(b)
}

/// The colour for text on a fill.
pub fn text_on(fill: Color32) -> Color32 {
    if contrast(fill, INK) > contrast(fill, PAPER) { INK } else { PAPER }
}

// The pictures

/// A colour of the pictures, with the words that a legend has for it.
#[derive(Clone, Copy, PartialEq)]
pub struct Meaning {
    pub name: &'static str,
    pub tip: &'static str,
    dark: Color32,
    light: Color32,
}

impl Meaning {
    const fn new([dark, light]: [u32; 2], name: &'static str, tip: &'static str) -> Self {
        Self { name, tip, dark: rgb(dark), light: rgb(light) }
    }

    /// A narrower case of this meaning, in the same colour.
    pub const fn named(self, name: &'static str, tip: &'static str) -> Self {
        Self { name, tip, ..self }
    }

    pub const fn colour(self, is_dark: bool) -> Color32 {
        if is_dark { self.dark } else { self.light }
    }
}

pub const VISIBLE: Meaning = Meaning::new(
    [0x58a6f2, 0x2c7cd6],
    "in PVS",
    "Kept: the object may be visible from the region, so a renderer must draw it.",
);
pub const CULLED: Meaning =
    Meaning::new([0x8d939c, 0x7d838c], "culled", "Culled, because occluders hide the object.");
pub const OUTSIDE_VIEW: Meaning =
    Meaning::new([0x50555c, 0xb9bdc4], "out of view", "Culled, because it cannot be on screen.");
pub const OCCLUDER: Meaning = Meaning::new(
    [0xeaa63a, 0xb56f00],
    "occluder",
    "What is left of a solid when it is shrunk by ε. Only this hides anything.",
);
pub const SELECTED: Meaning = Meaning::new(
    [0xffec6e, 0x101114],
    "selected",
    "The selection's outline, and a ray on which it is seen or would be seen.",
);
pub const VIEWER: Meaning = Meaning::new(
    [0x3fd684, 0x087d41],
    "viewer",
    "The eye, the region in which it may move, and the edges of its view.",
);
pub const MARK: Meaning =
    Meaning::new([0xa9a4ff, 0x6258d8], "mark", "A view cell, a viewpoint, a path or a room.");
/// The ways that sight takes: shafts, portals and separating lines.
pub const SHAFT: Meaning = Meaning::new(
    [0x5fdcf0, 0x00899e],
    "shaft",
    "The bundle of all rays from the region to the selected object.",
);
pub const UMBRA: Meaning = Meaning::new(
    [0x8a70d8, 0x7d62c8],
    "umbra",
    "Hidden from the whole region. The volume is cut off a little above the roofs.",
);
pub const ERROR: Meaning = Meaning::new([0xff4d61, 0xd41f38], "error", "Something is wrong here.");
/// What the pane in front has found. `OTHER_FINDING` is for a second group.
pub const FINDING: Meaning = Meaning::new([0xff85c2, 0xd62f8a], "finding", "");
pub const OTHER_FINDING: Meaning = Meaning::new([0xb4e85a, 0x5f8f00], "other finding", "");
pub const LEAK: Meaning = FINDING.named(
    "leak",
    "A ray that the real occluders block and the shrunk ones let through. It keeps the object in the PVS.",
);
/// The places from which the selection is seen, is hidden, and is neither. They are part of an image, and
/// so the same in both themes.
pub const SIGHTINGS: [Meaning; 3] = [
    Meaning::new(
        [0xff6fb5; 2],
        "seen from here",
        "A clear ray joins some place in the tile to the selection.",
    ),
    Meaning::new(
        [0x5a4aa0; 2],
        "proved hidden",
        "The selection is visible from no place in the tile.",
    ),
    Meaning::new([0xa6cc4e; 2], "still open", "Neither a clear ray nor a proof has been found."),
];

/// `None` where the camera cannot be.
pub fn of_sighting(sighting: Sighting) -> Option<Meaning> {
    let kinds = [Sighting::Seen, Sighting::Hidden, Sighting::Open];
    kinds.iter().position(|&kind| kind == sighting).map(|index| SIGHTINGS[index])
}

/// The parts of a buffer that no occluder covers. These two are the same in both themes, since they
/// are part of its image.
pub const UNCOVERED: Meaning =
    Meaning::new([0xffffff; 2], "clear rays", "No occluder blocks these rays.");
pub const OPEN_PIXEL: Meaning = Meaning::new(
    [0x565b64; 2],
    "open pixel",
    "No single shape covers the whole pixel, so the bitmap counts it as open.",
);

/// Colours for telling occluders apart, in both themes.
const OCCLUDER_COLOURS: [Color32; 7] = [
    rgb(0xe45a39),
    rgb(0x0c9a94),
    rgb(0xcc52bd),
    rgb(0x7f9117),
    rgb(0x9470ee),
    rgb(0xb07a4f),
    rgb(0xd95f82),
];

/// An occluder's colour in every pane. The verdict's `blockers` get the first colours, and all other
/// occluders share the rest.
pub fn of_occluder(object: Handle, blockers: &[Handle]) -> Color32 {
    let count = OCCLUDER_COLOURS.len();
    let taken = blockers.len().min(count - 2);
    OCCLUDER_COLOURS[match blockers.iter().position(|&it| it == object) {
        Some(rank) => rank % count,
        None => taken + object.index() % (count - taken),
    }]
}

/// The colour ramp of shadows and umbrae, with heights in metres.
pub const SHADOW_STOPS: [(f32, Color32); 6] = [
    (0.0, rgb(0xe6ddfa)),
    (10.0, rgb(0xc6b4f0)),
    (30.0, rgb(0xa38ae2)),
    (100.0, rgb(0x8065cc)),
    (300.0, rgb(0x604aae)),
    (1000.0, rgb(0x463589)),
];

/// The colour for a shadow's height: darker if higher, and transparent if no shadow reaches above
/// the ground.
pub fn shadow(height: f32) -> Color32 {
    match SHADOW_STOPS.iter().position(|&(stop, _)| height <= stop) {
        _ if height.is_nan() => CLEAR,
        Some(0) => CLEAR,
        Some(above) => {
            let (low, lighter) = SHADOW_STOPS[above - 1];
            let (high, darker) = SHADOW_STOPS[above];
            lighter.lerp_to_gamma(darker, (height - low) / (high - low))
        }
        None => SHADOW_STOPS[SHADOW_STOPS.len() - 1].1,
    }
}

/// The ramp of amounts: quiet for the least, and glowing for the most.
pub const HEAT: [Color32; 5] =
    [rgb(0x4a4570), rgb(0x83408c), rgb(0xcf4070), rgb(0xfb7d3c), rgb(0xffd43b)];

pub fn heat(share: f32) -> Color32 {
    let place = share.clamp(0.0, 1.0) * (HEAT.len() - 1) as f32;
    let below = (place as usize).min(HEAT.len() - 2);
    HEAT[below].lerp_to_gamma(HEAT[below + 1], place - below as f32)
}

// The scene as its viewer sees it

/// The zenith, the horizon and the ground.
pub const DAYLIGHT: [Color32; 3] = [rgb(0x5f97d4), rgb(0xdce7f0), rgb(0x77797c)];
pub const WOOD: Color32 = rgb(0x8a552a);
/// The colour of an object that hides nothing.
pub const GLASS: Color32 = rgb(0xbfe3ee);
/// The colour ramp of terrain, from the lowest land to the highest.
pub const LAND: [Color32; 5] =
    [rgb(0x7e9e62), rgb(0x6e8c58), rgb(0x96926c), rgb(0xa0988e), rgb(0xf0f2f6)];
pub const ROCK: Color32 = rgb(0x8e867e);

/// The colours that the Inspector offers for a light.
pub const LIGHTS: [(&str, [u8; 3]); 6] = [
    ("warm", [255, 222, 170]),
    ("white", [255, 255, 255]),
    ("cool", [200, 222, 255]),
    ("red", [255, 90, 70]),
    ("green", [110, 255, 130]),
    ("blue", [90, 130, 255]),
];

pub const fn of_light([red, green, blue]: [u8; 3]) -> Color32 {
    Color32::from_rgb(red, green, blue)
}

#[cfg(test)]
mod tests {
    use super::*;

    const MEANINGS: [Meaning; 11] = [
        VISIBLE,
        CULLED,
        OCCLUDER,
        SELECTED,
        VIEWER,
        MARK,
        SHAFT,
        UMBRA,
        ERROR,
        FINDING,
        OTHER_FINDING,
    ];

    #[test]
    fn black_on_white_has_the_greatest_contrast_and_mid_grey_just_enough() {
        assert!((contrast(rgb(0), PAPER) - 21.0).abs() < 0.01);
        assert!((contrast(rgb(0x767676), PAPER) - 4.54).abs() < 0.01);
    }

    #[test]
    fn all_text_has_a_contrast_of_four_and_a_half_on_every_surface() {
        for it in [&DARK, &LIGHT] {
            let surfaces = [it.sunken, it.panel, it.raised, it.control, it.hovered, it.ground()];
            for text in [it.text, it.strong, it.weak, it.link, it.success, it.warning, it.error] {
                for surface in surfaces {
                    assert!(contrast(text, surface) >= 4.5, "{text:?} on {surface:?}");
                }
            }
            for text in [it.on_chosen, it.text, it.weak] {
                assert!(contrast(text, it.chosen) >= 4.5, "{text:?} on a chosen row");
            }
        }
    }

    #[test]
    fn every_colour_stands_out_from_the_ground_and_can_carry_text() {
        for is_dark in [true, false] {
            for colour in MEANINGS.map(|it| it.colour(is_dark)).into_iter().chain(OCCLUDER_COLOURS)
            {
                assert!(contrast(colour, chrome(is_dark).ground()) >= 3.0, "{colour:?}");
                assert!(contrast(colour, text_on(colour)) >= 4.5, "{colour:?}");
                assert!(contrast(chrome(is_dark).badge(colour), chrome(is_dark).strong) >= 4.5);
            }
        }
        for stop in HEAT.into_iter().chain(SHADOW_STOPS.map(|(_, colour)| colour)) {
            assert!(contrast(stop, text_on(stop)) >= 4.5, "{stop:?}");
        }
    }

    #[test]
    fn the_heat_ramp_grows_brighter_toward_the_worst_cells() {
        assert!(HEAT.is_sorted_by(|&a, &b| contrast(a, INK) < contrast(b, INK)));
    }
}
