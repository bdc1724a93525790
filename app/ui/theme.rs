//! Makes egui's style from the design tokens.

use egui::epaint::text::{FontData, FontDefinitions};
use egui::{FontFamily, FontId, Margin, Stroke, TextStyle, Theme, Visuals, vec2};

use crate::tokens::{self, Chrome};

const ICON_FONT: &str = "icons";

/// The colours of the theme in use.
pub fn chrome(ctx: &egui::Context) -> &'static Chrome {
    tokens::chrome(is_dark(ctx))
}

pub fn is_dark(ctx: &egui::Context) -> bool {
    ctx.theme() == Theme::Dark
}

pub fn small_font() -> FontId {
    FontId::proportional(tokens::SMALL_TEXT)
}

pub fn body_font() -> FontId {
    FontId::proportional(tokens::BODY_TEXT)
}

/// The icons have a family of their own, since egui's fonts use the same private code points.
pub fn icon_font(size: f32) -> FontId {
    FontId::new(size, FontFamily::Name(ICON_FONT.into()))
}

pub fn install(ctx: &egui::Context) {
    let mut fonts = FontDefinitions::default();
    let icons = FontData::from_static(lucide_icons::LUCIDE_FONT_BYTES);
    fonts.font_data.insert(ICON_FONT.to_owned(), icons.into());
    let mut family = fonts.families[&FontFamily::Proportional].clone();
    family.insert(0, ICON_FONT.to_owned());
    fonts.families.insert(FontFamily::Name(ICON_FONT.into()), family);
    ctx.set_fonts(fonts);

    ctx.all_styles_mut(|style| {
        style.spacing.item_spacing = vec2(tokens::GAP, tokens::SMALL_GAP);
        style.spacing.button_padding = vec2(6.0, 2.0);
        style.spacing.menu_margin = Margin::same(tokens::GAP as i8);
        style.interaction.selectable_labels = false;
        style.text_styles.extend([
            (TextStyle::Small, small_font()),
            (TextStyle::Body, body_font()),
            (TextStyle::Button, body_font()),
            (TextStyle::Heading, FontId::proportional(tokens::HEADING_TEXT)),
        ]);
        let chrome = tokens::chrome(style.visuals.dark_mode);
        colour(&mut style.visuals, chrome);
    });
}

fn colour(visuals: &mut Visuals, chrome: &Chrome) {
    visuals.panel_fill = chrome.panel;
    visuals.window_fill = chrome.raised;
    visuals.window_stroke = Stroke::new(1.0, chrome.border);
    visuals.extreme_bg_color = chrome.sunken;
    visuals.faint_bg_color = chrome.raised;
    visuals.weak_text_color = Some(chrome.weak);
    visuals.hyperlink_color = chrome.link;
    visuals.warn_fg_color = chrome.warning;
    visuals.error_fg_color = chrome.error;
    visuals.selection.bg_fill = chrome.chosen;
    visuals.selection.stroke.color = chrome.on_chosen;
    let widgets = &mut visuals.widgets;
    widgets.noninteractive.bg_stroke.color = chrome.border;
    for (state, fill, text) in [
        (&mut widgets.noninteractive, chrome.panel, chrome.text),
        (&mut widgets.inactive, chrome.control, chrome.text),
        (&mut widgets.hovered, chrome.hovered, chrome.strong),
        (&mut widgets.active, chrome.hovered, chrome.strong),
        (&mut widgets.open, chrome.hovered, chrome.strong),
    ] {
        state.weak_bg_fill = fill;
        state.bg_fill = fill;
        state.fg_stroke.color = text;
        state.corner_radius = tokens::RADIUS.into();
    }
    // Sliders' rails and checkboxes have no text to show where they are.
    widgets.inactive.bg_fill = chrome.border;
}
