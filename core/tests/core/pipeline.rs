//! The Instant Visibility pipeline, on a simulated clock.

use fastrand::Rng;
use sightline_visibility::glam::{DVec2, DVec3, dvec3};
use sightline_visibility::unstable::generate;
use sightline_visibility::unstable::geometry::Ray;
use sightline_visibility::unstable::pipeline::{
    Frame, Outcome, Pipeline, Pose, Selection, Settings, Strategy,
};
use sightline_visibility::unstable::query::QueryKind;
use sightline_visibility::{Edit, Light, Mark, Method, Portal, Role, Scene, View};

use crate::support::random_towns::uniform;
use crate::support::{EYE, block, ids, with_details};

fn settings_with(change: impl FnOnce(&mut Settings)) -> Settings {
    let mut settings = Settings::default();
    change(&mut settings);
    settings
}

/// A stand-in for a game engine, which moves a camera and asks the pipeline for each frame.
struct Engine {
    pipeline: Pipeline,
    settings: Settings,
    scene: Scene,
    camera: Pose,
    frames: u32,
}

impl Engine {
    /// An engine whose camera looks north, and whose first PVSs have arrived.
    fn new(scene: &Scene, eye: DVec3, settings: Settings) -> Self {
        let pipeline = Pipeline::simulated(settings).unwrap();
        let camera = Pose::new(eye, View::new(DVec3::Y));
        let mut engine = Self { pipeline, settings, scene: scene.clone(), camera, frames: 0 };
        assert_eq!(engine.frame(DVec3::ZERO, 0.0).outcome, Outcome::Unculled);
        engine.settle();
        engine
    }

    /// Stands still until no PVS is pending, and returns the last frame.
    fn settle(&mut self) -> Frame {
        loop {
            let frame = self.frame(DVec3::ZERO, 0.0);
            if self.pipeline.pending().next().is_none() && frame.outcome == Outcome::OnTime {
                return frame;
            }
            assert!(self.frames < 5000, "the pipeline never came to rest");
        }
    }

    /// Advances one frame. The speeds are in metres and degrees a second.
    fn frame(&mut self, velocity: DVec3, turning: f64) -> Frame {
        let seconds = self.settings.frame_time;
        let mut wanted = self.camera;
        wanted.eye += velocity * seconds;
        wanted.view.look = DVec2::from_angle((turning * seconds).to_radians())
            .rotate(wanted.view.look.truncate())
            .extend(0.0);
        self.frames += 1;
        let frame =
            self.pipeline.frame(f64::from(self.frames) * seconds, &self.scene, wanted).unwrap();
        self.camera = frame.pose;
        frame
    }

    /// Moves the camera north at top speed, turning as fast as the settings allow.
    fn drive(&mut self, frames: usize) -> Vec<Frame> {
        let velocity = DVec3::Y * self.settings.top_speed;
        let turning = self.settings.turning_speed.unwrap_or(500.0);
        (0..frames).map(|_| self.frame(velocity, turning)).collect()
    }

    fn kept(&self, frame: &Frame) -> Vec<&str> {
        ids(&self.scene, frame.pvs.as_ref().unwrap().pvs().objects())
    }

    /// How many rays of the camera hit an object that the frame lacks.
    fn missed_rays(&self, Frame { pose, pvs, .. }: &Frame) -> usize {
        let [right, up, ahead] = pose.view.axes();
        let half = pose.view.half_extent();
        let mut random = Rng::with_seed(1);
        let hits = (0..400).filter_map(|_| {
            let direction = ahead
                + right * half.x * uniform(&mut random, -1.0, 1.0)
                + up * half.y * uniform(&mut random, -0.1, 0.4);
            self.scene.cast(Ray { origin: pose.eye, direction }, |_| true)
        });
        hits.filter(|&(hit, _)| !pvs.as_ref().unwrap().pvs().contains(hit)).count()
    }
}

fn count_outcome(frames: &[Frame], outcome: Outcome) -> usize {
    frames.iter().filter(|frame| frame.outcome == outcome).count()
}

const HIGH_STREET: DVec3 = dvec3(0.0, -60.0, 1.7);

#[test]
fn the_settings_reproduce_the_examples_of_the_instant_visibility_paper() {
    let paper = settings_with(|settings| {
        settings.visibility_time = 1.0 / 20.0;
        settings.top_speed = 130.0 / 3.6;
        settings.turning_speed = Some(180.0);
    });
    assert!((paper.lifetime() - 5.0 / 60.0).abs() < 1e-12);
    assert!((paper.epsilon() - 3.0).abs() < 0.01);
    assert!((60.0 + 2.0 * paper.turn() - 90.0).abs() < 1e-9);
    let refusal = Pipeline::simulated(settings_with(|settings| settings.frame_time = f64::NAN))
        .err()
        .unwrap();
    assert!(refusal.to_string().contains("frame time"));
}

#[test]
fn a_step_on_time_never_stalls_the_viewer_and_a_step_one_frame_late_does() {
    let city = generate::city(400, 1);
    let stalls = |frames_per_step: f64| {
        let slow = settings_with(|settings| {
            settings.visibility_time = 3.0 * settings.frame_time;
            settings.turning_speed = Some(180.0);
            settings.latency = frames_per_step * settings.frame_time;
        });
        count_outcome(&Engine::new(&city, HIGH_STREET, slow).drive(60), Outcome::Stalled)
    };
    assert_eq!(stalls(3.0), 0);
    assert!(stalls(4.0) > 0);
}

#[test]
fn every_strategy_but_incomplete_is_conservative_with_a_slow_thread() {
    let city = generate::city(400, 1);
    for (&strategy, &selection) in Strategy::ALL
        .iter()
        .flat_map(|strategy| Selection::ALL.iter().map(move |selection| (strategy, selection)))
    {
        let slow = settings_with(|settings| {
            settings.strategy = strategy;
            settings.selection = selection;
            settings.delay = 0.6;
            settings.turning_speed = Some(90.0);
        });
        let mut engine = Engine::new(&city, HIGH_STREET, slow);
        let frames = engine.drive(60);
        let stalls = count_outcome(&frames, Outcome::Stalled);
        let late = count_outcome(&frames, Outcome::Late);
        let missed_rays = |frames: &[Frame], late| {
            frames
                .iter()
                .filter(|frame| (frame.outcome == Outcome::Late) == late)
                .map(|frame| engine.missed_rays(frame))
                .sum::<usize>()
        };
        let expected = match strategy {
            Strategy::Stall => (true, false),
            Strategy::Incomplete => (false, true),
            _ => (false, false),
        };
        assert_eq!((stalls > 0, late > 0), expected, "{strategy:?}, {selection:?}");
        assert_eq!(
            (missed_rays(&frames, false), missed_rays(&frames, true) > 0),
            (0, late > 0),
            "{strategy:?}, {selection:?}"
        );
    }
}

#[test]
fn a_step_that_is_short_of_time_uses_fewer_occluders_and_still_culls() {
    let city = generate::city(400, 1);
    for strategy in [Strategy::Guaranteed, Strategy::Abort, Strategy::Predictive] {
        let [short_of_time, unhurried] = [0.1, 0.0].map(|delay| {
            let mut engine = Engine::new(
                &city,
                HIGH_STREET,
                settings_with(|settings| {
                    settings.strategy = strategy;
                    settings.delay = delay;
                }),
            );
            engine.drive(10);
            *engine.pipeline.steps().rfind(|step| step.arrived.is_some()).unwrap()
        });
        assert!(
            (5..unhurried.occluders).contains(&short_of_time.occluders),
            "{strategy:?}: {short_of_time:?}"
        );
        assert!(
            (unhurried.objects + 1..city.len()).contains(&short_of_time.objects),
            "{strategy:?}: {short_of_time:?}"
        );
    }
}

#[test]
fn temporal_selection_lags_a_step_behind_and_two_passes_do_not() {
    let scene = Scene::new([
        block("screen", -30.0..30.0, 10.0..20.0, 40.0),
        block("wall", -30.0..30.0, 60.0..70.0, 20.0),
        block("hut", -2.0..2.0, 90.0..94.0, 3.0),
    ]);
    let keeps_hut =
        [Selection::Conservative, Selection::Temporal, Selection::TwoPass].map(|selection| {
            let mut engine =
                Engine::new(&scene, EYE, settings_with(|settings| settings.selection = selection));
            engine.scene.apply(Edit::Remove("screen".into())).unwrap();
            let frame = engine.settle();
            engine.kept(&frame).contains(&"hut")
        });
    assert_eq!(keeps_hut, [false, true, false]);
}

#[test]
fn an_edit_invalidates_only_the_pvs_that_it_affects() {
    let scene = Scene::new([
        block("wall", -30.0..30.0, 10.0..20.0, 20.0),
        block("hut", -2.0..2.0, 40.0..44.0, 3.0),
        block("shed", -2.0..2.0, 50.0..54.0, 3.0),
    ]);
    let mut engine = Engine::new(&scene, EYE, settings_with(|settings| settings.latency = 0.1));

    engine.scene.apply(Edit::Move { id: "shed".into(), by: dvec3(20.0, -47.0, 0.0) }).unwrap();
    let frame = engine.frame(DVec3::ZERO, 0.0);
    assert_eq!((frame.outcome, engine.kept(&frame)), (Outcome::OnTime, vec!["shed", "wall"]));

    // A PVS is now pending, for a scene that still has the wall.
    assert_eq!(engine.pipeline.pending().count(), 1);
    engine.scene.apply(Edit::Remove("wall".into())).unwrap();
    let frames: Vec<_> = (0..20).map(|_| engine.frame(DVec3::ZERO, 0.0)).collect();
    assert!(
        count_outcome(&frames, Outcome::Unculled) > 6
            && count_outcome(&frames, Outcome::OnTime) > 0
    );
    for frame in frames.iter().filter(|frame| frame.pvs.is_some()) {
        assert_eq!(engine.kept(frame), ["hut", "shed"]);
    }
}

#[test]
fn removing_a_helper_invalidates_the_pvs_although_it_is_in_none() {
    let wall = block("helper", -30.0..30.0, 100.0..110.0, 20.0);
    let helper = with_details(&wall, |details| details.role = Role::OccluderOnly);
    let scene = Scene::new([helper, block("hut", -2.0..2.0, 140.0..144.0, 3.0)]);
    let mut engine = Engine::new(&scene, EYE, settings_with(|settings| settings.latency = 0.1));
    let frame = engine.settle();
    assert!(engine.kept(&frame).is_empty());

    engine.scene.apply(Edit::Remove("helper".into())).unwrap();
    assert_eq!(engine.frame(DVec3::ZERO, 0.0).outcome, Outcome::Unculled);
}

#[test]
fn a_viewer_who_walks_through_a_wall_sees_what_is_behind_it() {
    let scene = Scene::new([
        block("wall", -300.0..300.0, 5.0..25.0, 20.0),
        block("hut", -2.0..2.0, 80.0..84.0, 3.0),
    ]);
    for cell_size in [None, Some(8.0)] {
        let mut engine =
            Engine::new(&scene, EYE, settings_with(|settings| settings.cell_size = cell_size));
        while engine.camera.eye.y < 30.0 {
            let frame = engine.frame(DVec3::Y * 30.0, 0.0);
            assert!(
                frame.pose.eye.y < 5.0 || engine.kept(&frame).contains(&"hut"),
                "{:?}",
                frame.pose
            );
            assert!(engine.frames < 400, "stuck at {:?}", frame.pose);
        }
    }
}

#[test]
fn a_camera_that_is_too_fast_is_held_at_the_edge_of_its_region() {
    let mut engine = Engine::new(
        &generate::city(100, 1),
        HIGH_STREET,
        settings_with(|settings| settings.turning_speed = Some(60.0)),
    );
    let frame = engine.frame(DVec3::Y * 6000.0, 3000.0);
    assert_eq!(frame.outcome, Outcome::Stalled);
    assert!((frame.pose.eye.distance(HIGH_STREET) - 1.5).abs() < 1e-9);
    assert!((frame.pose.view.look.angle_between(DVec3::Y).to_degrees() - 3.0).abs() < 0.05);
}

#[test]
fn nine_cells_are_requested_at_first_and_then_three_or_five_on_entering_another() {
    let scene = Scene::new([block("far", 200.0..210.0, 0.0..10.0, 9.0)]);
    let mut engine = Engine::new(
        &scene,
        dvec3(9.9, 9.9, 1.7),
        settings_with(|settings| {
            settings.cell_size = Some(10.0);
            settings.latency = 0.1;
        }),
    );
    let mut totals = vec![engine.pipeline.steps().count()];
    for metres in [dvec3(0.2, 0.2, 0.0), dvec3(10.0, 0.0, 0.0), dvec3(1.0, 0.0, 0.3)] {
        assert_eq!(engine.frame(metres * 60.0, 0.0).outcome, Outcome::OnTime);
        engine.settle();
        totals.push(engine.pipeline.steps().count());
    }
    assert_eq!(totals, [9, 9 + 5, 9 + 5 + 3, 9 + 5 + 3]);
    assert!(engine.pipeline.steps().all(|step| step.query.kind() == QueryKind::Cell));
    assert_eq!(engine.pipeline.held().count(), 9);
}

#[test]
fn the_pipeline_runs_every_conservative_method_that_answers_its_regions() {
    let scene = Scene::new([
        block("wall", -60.0..60.0, 20.0..60.0, 40.0),
        block("hut", -2.0..2.0, 90.0..94.0, 3.0),
    ]);
    for cell_size in [None, Some(4.0)] {
        let mut culling = 0;
        for &method in Method::ALL {
            let settings = settings_with(|it| (it.method, it.cell_size) = (method, cell_size));
            if settings.validate().is_err() {
                let kind = cell_size.map_or(QueryKind::MovingView, |_| QueryKind::Cell);
                assert!(!method.is_conservative() || !method.takes(kind), "{method}");
                continue;
            }
            let mut engine = Engine::new(&scene, EYE, settings);
            let frame = engine.settle();
            let used = frame.pvs.as_ref().unwrap().pvs().method();
            assert!(used == method || method == Method::AUTO, "{method} ran as {used}");
            assert!(engine.kept(&frame).contains(&"wall"), "{method}");
            culling += usize::from(engine.kept(&frame) == ["wall"]);
        }
        assert!(culling >= 5, "{culling}");
    }
}

#[test]
fn a_thread_computes_the_same_pvs_as_the_simulation() {
    let mut engine = Engine::new(&generate::city(400, 1), HIGH_STREET, Settings::default());
    let simulated = engine.settle().pvs.unwrap();
    let mut threaded = Pipeline::new(engine.settings).unwrap();
    let frames =
        std::iter::repeat_with(|| threaded.frame(0.0, &engine.scene, engine.camera).unwrap());
    let found = frames.inspect(|_| std::thread::yield_now()).find_map(|frame| frame.pvs).unwrap();
    assert_eq!(found.pvs().objects(), simulated.pvs().objects());
}

#[test]
fn a_new_mirror_invalidates_the_pvs_and_the_next_pvs_has_the_reflected_objects() {
    let scene = Scene::new([
        block("screen", -1.0..30.0, 9.0..13.0, 9.0),
        block("hut", 8.0..12.0, 20.0..24.0, 3.0),
    ]);
    let mut engine = Engine::new(
        &scene,
        dvec3(10.0, 0.0, 1.7),
        settings_with(|settings| settings.top_speed = 2.0),
    );
    let kept = |engine: &mut Engine| {
        let found = engine.settle().pvs.unwrap();
        ids(found.scene(), found.pvs().objects()).join(" ")
    };
    assert_eq!(kept(&mut engine), "screen");
    let glass = block("mirror", -20.1..-20.0, 0.0..30.0, 9.0);
    engine
        .scene
        .apply(with_details(&glass, |settings| settings.portal = Some(Portal::Mirror)).into())
        .unwrap();
    assert_eq!(engine.frame(DVec3::ZERO, 0.0).outcome, Outcome::Unculled);
    assert_eq!(kept(&mut engine), "hut mirror screen");
}

#[test]
fn a_frame_has_the_current_lights_of_the_scene() {
    let lamp = |name: &str| Edit::Mark(name.into(), Some(Mark::Light(Light::new(EYE, 20.0))));
    let mut scene = Scene::new([block("wall", -9.0..9.0, 10.0..12.0, 9.0)]);
    scene.apply(lamp("first")).unwrap();
    let mut engine = Engine::new(&scene, EYE, Settings::default());
    let lit = |engine: &mut Engine| {
        let found = engine.frame(DVec3::ZERO, 0.0).pvs.unwrap();
        Vec::from_iter(found.pvs().lights().iter().map(|lit| lit.objects.len()))
    };
    assert_eq!(lit(&mut engine), [1]);
    engine.scene.apply(lamp("second")).unwrap();
    assert_eq!(lit(&mut engine), [1, 1]);
}
