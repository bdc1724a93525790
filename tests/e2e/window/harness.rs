//! The editor in a test harness, found by its labels and driven by the pointer and keys.

use std::time::{Duration, Instant};

use egui::{Event, Key, Modifiers, PointerButton, Pos2};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};
use glam::{DVec2, DVec3, dvec2, dvec3};
use sightline_editor::session::{LoadedScene, Session};
use sightline_editor::ui::Editor;
use sightline_editor::walkthrough::Camera;
use sightline_visibility::unstable::formats::ReadOptions;
use sightline_visibility::{Object, Scene};

/// Only a hung test waits this long.
pub const TIMEOUT: Duration = Duration::from_secs(300);

pub struct Window {
    pub harness: Harness<'static, Editor>,
    /// The modifier keys that are down.
    held: Modifiers,
}

impl Window {
    /// The viewer stands at the origin and looks north. The Plan shows 4 points to the metre.
    pub fn on(scene: Scene) -> Self {
        let mut window = Self::showing(LoadedScene::new(
            "test",
            scene,
            Some(Camera::looking(dvec3(0.0, 0.0, 1.7), DVec3::Y)),
        ));
        let plan = &mut window.harness.state_mut().session.cameras.plan;
        plan.centre = dvec2(0.0, 24.0);
        plan.scale = 4.0;
        window.settle();
        window
    }

    pub fn showing(loaded: LoadedScene) -> Self {
        Self::of_size(loaded, [1280.0, 720.0])
    }

    pub fn of_size(loaded: LoadedScene, size: [f32; 2]) -> Self {
        let harness =
            Harness::builder().with_size(size).with_step_dt(0.05).with_render_cursor(false).wgpu();
        Self::in_harness(harness.build_eframe(|window| {
            let gpu = window.wgpu_render_state.clone().unwrap();
            Editor::new(&window.egui_ctx, gpu, loaded, ReadOptions::default())
        }))
    }

    pub fn in_harness(harness: Harness<'static, Editor>) -> Self {
        let mut window = Self { harness, held: Modifiers::NONE };
        window.settle();
        window
    }

    /// Runs frames until every result is on screen, and checks that all widgets have labels.
    pub fn settle(&mut self) {
        let start = Instant::now();
        let mut at_rest = 0;
        while at_rest < 3 {
            self.harness.step();
            at_rest = if self.harness.state().is_busy() { 0 } else { at_rest + 1 };
            assert!(start.elapsed() < TIMEOUT, "the window never came to rest");
        }
        self.harness.check_accessibility();
    }

    pub fn editor(&self) -> &Editor {
        self.harness.state()
    }

    pub fn session(&self) -> &Session {
        &self.editor().session
    }

    pub fn scene(&self) -> &Scene {
        self.session().scene()
    }

    pub fn object(&self, id: &str) -> &Object {
        &self.scene()[self.scene().require(id).unwrap()]
    }

    pub fn selected(&self) -> Vec<&str> {
        self.session().selection.objects.iter().map(|&object| self.scene()[object].id()).collect()
    }

    pub fn pvs(&self) -> Vec<&str> {
        self.session()
            .visibility()
            .unwrap()
            .pvs
            .objects()
            .iter()
            .map(|&object| self.scene()[object].id())
            .collect()
    }

    pub fn shows(&self, text: &str) -> bool {
        self.harness.query_all_by_label_contains(text).next().is_some()
    }

    #[track_caller]
    pub fn assert_shows(&self, texts: &[&str]) {
        for text in texts {
            assert!(self.shows(text), "{}", self.lacks(text));
        }
    }

    fn lacks(&self, text: &str) -> String {
        let nodes = self.harness.query_all_by(|_| true);
        let labels = nodes.filter_map(|it| it.accesskit_node().label().or(it.value()));
        format!("no {text:?} among {}", Vec::from_iter(labels).join(" | "))
    }

    pub fn send(&mut self, event: Event) {
        self.harness.event(event);
        self.settle();
    }

    pub fn hold(&mut self, modifiers: Modifiers) {
        self.held = modifiers;
        self.send(Event::ModifiersChanged(modifiers));
    }

    pub fn key(&mut self, key: Key) {
        self.shortcut(Modifiers::NONE, key);
    }

    pub fn shortcut(&mut self, modifiers: Modifiers, key: Key) {
        self.harness.key_press_modifiers(modifiers, key);
        self.settle();
    }

    pub fn enter(&mut self, text: &str) {
        self.send(Event::Text(text.to_owned()));
        self.key(Key::Enter);
    }

    /// Clicks the widget with this label, once it has stopped moving. A dialog takes a few frames to
    /// fit itself around a preview that has just arrived.
    #[track_caller]
    pub fn press(&mut self, label: &str) {
        assert!(self.harness.query_all_by_label(label).next().is_some(), "{}", self.lacks(label));
        let place = |window: &Self| window.harness.get_all_by_label(label).last().unwrap().rect();
        let mut places = vec![place(self)];
        while !matches!(places[..], [.., a, b, c] if a == b && b == c) {
            assert!(places.len() < 100, "{label} keeps moving");
            self.harness.step();
            places.push(place(self));
        }
        self.harness.get_all_by_label(label).last().unwrap().click();
        self.settle();
    }

    /// Clicks through a menu. Items match by substring, because an item's label ends with its
    /// shortcut.
    pub fn choose(&mut self, path: &[&str]) {
        self.press(path[0]);
        for item in &path[1..] {
            // A tip may name the item too.
            let nodes = self.harness.get_all_by_label_contains(item);
            let mut controls =
                nodes.filter(|node| node.accesskit_node().role() != egui::accesskit::Role::Label);
            controls.next_back().unwrap().click();
            drop(controls);
            self.settle();
        }
    }

    /// Replaces the text of the field with this label.
    pub fn fill(&mut self, label: &str, text: &str) {
        self.press(label);
        self.shortcut(Modifiers::COMMAND, Key::A);
        self.enter(text);
    }

    pub fn in_plan(&self, place: impl Into<DVec2>) -> Pos2 {
        self.editor().plan().to_screen(place.into())
    }

    /// Where a point of the scene is in the Viewer or the Overview.
    pub fn in_picture(&self, pane: &str, point: DVec3) -> Pos2 {
        let rect = self.harness.get_by_label(&format!("{pane} picture")).rect();
        let camera = if pane == "Viewer" {
            self.session().cameras.viewer
        } else {
            self.session().cameras.overview
        };
        let view = camera.view([rect.width() as u32, rect.height() as u32]);
        let [x, y, depth] = view.axes().map(|axis| axis.dot(point - camera.eye));
        let across = (dvec2(x, -y) / view.half_extent() / depth).as_vec2();
        rect.center() + egui::vec2(across.x, across.y) * rect.size() / 2.0
    }

    pub fn point_at(&mut self, pos: Pos2) {
        self.send(Event::PointerMoved(pos));
    }

    pub fn button(&mut self, pos: Pos2, button: PointerButton, pressed: bool) {
        self.point_at(pos);
        self.send(Event::PointerButton { pos, button, pressed, modifiers: self.held });
    }

    pub fn click_with(&mut self, button: PointerButton, pos: Pos2) {
        self.click_times(1, button, pos);
    }

    /// Clicks several times within one frame, so that a slow frame cannot turn a click into a long
    /// press.
    pub fn click_times(&mut self, times: usize, button: PointerButton, pos: Pos2) {
        self.point_at(pos);
        let events = [true, false].map(|pressed| Event::PointerButton {
            pos,
            button,
            pressed,
            modifiers: self.held,
        });
        self.harness.input_mut().events.extend(std::iter::repeat_n(events, times).flatten());
        self.settle();
    }

    pub fn drag_on_screen(&mut self, button: PointerButton, from: Pos2, to: Pos2) {
        self.button(from, button, true);
        self.point_at(from.lerp(to, 0.5));
        self.button(to, button, false);
    }

    /// Clicks these places of the Plan, one after the other, and never as a double click.
    pub fn click(&mut self, places: &[(f64, f64)]) {
        for &place in places {
            self.click_with(PointerButton::Primary, self.in_plan(place));
            self.harness.run_steps(8);
        }
    }

    pub fn drag(&mut self, from: (f64, f64), to: (f64, f64)) {
        self.drag_on_screen(PointerButton::Primary, self.in_plan(from), self.in_plan(to));
    }

    /// Starts a drag in the Plan, and leaves the button down.
    pub fn begin_drag(&mut self, from: (f64, f64), to: (f64, f64)) {
        self.button(self.in_plan(from), PointerButton::Primary, true);
        self.point_at(self.in_plan(to));
    }

    pub fn play(&mut self, path: &str) {
        self.key(Key::I);
        self.press("Play a path");
        // Take the lowest widget with this label. The other is the path's row in the list of
        // objects.
        let named = self.harness.get_all_by_label(path);
        named.max_by_key(|node| node.rect().top() as i32).unwrap().click();
        self.settle();
    }

    pub fn undo(&mut self) {
        self.shortcut(Modifiers::COMMAND, Key::Z);
    }
}
