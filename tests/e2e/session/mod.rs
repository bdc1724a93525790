//! The session alone, driven by commands, with no window and no graphics adapter.

mod analyses;
mod selection;
mod tools;
mod undo;

use std::time::{Duration, Instant};

use glam::{DVec3, dvec3};
use sightline_editor::session::analyses::Subscriptions;
use sightline_editor::session::host::Host;
use sightline_editor::session::tools::{Input, Pointer, ToolEvent};
use sightline_editor::session::{Command, FrameTime, LoadedScene, Preferences, Session};
use sightline_editor::walkthrough::Camera;
use sightline_visibility::{Object, Scene};

/// The corners of the right-hand house in [`crate::scenes::street`].
const RIGHT: [(f64, f64); 4] = [(0.0, 10.0), (20.0, 10.0), (20.0, 22.0), (0.0, 22.0)];

/// A session, and the state that a window would keep for it.
struct Driver {
    session: Session,
    holds_shift: bool,
    subscriptions: Subscriptions,
}

impl Driver {
    /// The viewer stands at the origin and looks north. The Plan shows 4 points to the metre.
    fn on(scene: Scene) -> Self {
        Self::hosted(Host::without_window(), scene)
    }

    fn hosted(host: Host, scene: Scene) -> Self {
        let viewer = Camera::looking(dvec3(0.0, 0.0, 1.7), DVec3::Y);
        let loaded = LoadedScene::new("test", scene, Some(viewer));
        let mut session = Session::new(host, loaded, Preferences::default());
        session.cameras.plan.scale = 4.0;
        Self { session, holds_shift: false, subscriptions: Subscriptions::default() }
    }

    fn input(&mut self, input: Input, at: (f64, f64)) {
        let pointer = Pointer {
            at: at.into(),
            metres_per_point: 0.25,
            shift: self.holds_shift,
            suspends_snapping: false,
        };
        self.session.apply(Command::Tool(ToolEvent::Input(input, pointer)));
    }

    fn click(&mut self, places: &[(f64, f64)]) {
        for &place in places {
            self.input(Input::Press, place);
            self.input(Input::Release, place);
        }
    }

    /// Starts a drag, and leaves the button down.
    fn begin_drag(&mut self, from: (f64, f64), to: (f64, f64)) {
        self.input(Input::Press, from);
        self.input(Input::Move, (from.0.midpoint(to.0), from.1.midpoint(to.1)));
        self.input(Input::Move, to);
    }

    fn drag(&mut self, from: (f64, f64), to: (f64, f64)) {
        self.begin_drag(from, to);
        self.input(Input::Release, to);
    }

    /// Types a number and presses Enter, with the pointer at a place.
    fn enter(&mut self, text: &str, at: (f64, f64)) {
        self.input(Input::Move, at);
        self.session.apply(Command::Tool(ToolEvent::Text(text.to_owned())));
        self.input(Input::Enter, at);
    }

    /// Runs frames until `is_done`, and at least one.
    fn run_until(&mut self, is_done: impl Fn(&Session) -> bool) {
        let start = Instant::now();
        loop {
            self.session.receive();
            self.session.update(FrameTime::default(), self.subscriptions.clone());
            if is_done(&self.session) {
                return;
            }
            assert!(start.elapsed() < Duration::from_secs(60), "the session is stuck");
            std::thread::sleep(Duration::from_millis(1));
        }
    }

    fn settle(&mut self) {
        self.run_until(|session| !session.is_busy());
    }

    fn object(&self, id: &str) -> &Object {
        let scene = self.session.scene();
        &scene[scene.require(id).unwrap()]
    }

    fn selected(&self) -> Vec<&str> {
        let scene = self.session.scene();
        self.session.selection.objects.iter().map(|&object| scene[object].id()).collect()
    }

    fn pvs(&self) -> Vec<&str> {
        let visibility = self.session.visibility().unwrap();
        visibility.pvs.objects().iter().map(|&object| visibility.scene[object].id()).collect()
    }

    #[track_caller]
    fn assert_corners(&self, id: &str, expected: &[(f64, f64)]) {
        crate::scenes::assert_corners(self.object(id), expected);
    }
}
