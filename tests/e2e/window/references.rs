//! Reference pictures and streets.

use std::fs;
use std::path::Path;

use glam::{DVec2, dvec2};
use sightline_editor::session::LoadedScene;
use sightline_visibility::Mark;

use super::Window;
use crate::scenes::street;

/// A red picture of 40 by 20 pixels.
fn write_picture(path: &Path) {
    image::RgbImage::from_pixel(40, 20, image::Rgb([255, 0, 0])).save(path).unwrap();
}

impl Window {
    fn add_picture(&mut self, path: &Path) {
        self.choose(&["File", "Add reference picture"]);
        self.enter(path.to_str().unwrap());
    }

    /// The picture's top left, top right and bottom left corners.
    fn picture_corners(&self) -> [DVec2; 3] {
        self.scene().pictures().next().unwrap().1.corners
    }
}

#[test]
fn a_picture_is_placed_by_its_world_file_and_shows_in_the_plan() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("site.png");
    write_picture(&path);
    fs::write(path.with_extension("pgw"), "0.5\n0\n0\n-0.5\n30.25\n39.75\n").unwrap();
    let mut window = Window::on(street());
    window.add_picture(&path);
    assert_eq!(window.picture_corners(), [dvec2(30.0, 40.0), dvec2(50.0, 40.0), dvec2(30.0, 30.0)]);
    assert_eq!(window.pvs(), ["left", "right"]);

    let place = window.in_plan((43.3, 32.4));
    let [red, green, ..] = window.harness.render().unwrap()[(place.x as u32, place.y as u32)].0;
    assert!(red > green + 60, "{red}, {green}");
}

#[test]
fn a_picture_is_placed_by_two_points() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("sketch.png");
    write_picture(&path);
    let mut window = Window::on(street());
    window.add_picture(&path);
    let [top_left, top_right, _] = window.picture_corners();
    let [first, second] = [dvec2(0.0, 10.0), dvec2(0.0, 22.0)];
    let on_the_top = first + (top_right - top_left) / 4.0;
    window.click(&[top_left, first, on_the_top, second].map(Into::into));

    let expected = [first, dvec2(0.0, 58.0), dvec2(24.0, 10.0)];
    let corners = window.picture_corners();
    assert!(corners.iter().zip(expected).all(|(it, own)| it.distance(own) < 0.01), "{corners:?}");
}

#[test]
fn a_picture_that_is_too_large_or_broken_is_refused_with_the_cause() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str| folder.path().join(name);
    for name in ["whole.png", "misplaced.png", "huge.jpg"] {
        write_picture(&file(name));
    }
    let whole = fs::read(file("whole.png")).unwrap();
    fs::write(file("half.png"), &whole[..whole.len() / 2]).unwrap();
    fs::write(file("text.png"), "a shopping list").unwrap();
    fs::write(file("misplaced.pgw"), "1\n0\n").unwrap();
    // A JPEG's frame header has its height and its width after five bytes.
    let mut huge = fs::read(file("huge.jpg")).unwrap();
    let header = huge.windows(2).position(|it| it == [0xff, 0xc0]).unwrap();
    huge[header + 5..][..4].copy_from_slice([12_000_u16.to_be_bytes(); 2].as_flattened());
    fs::write(file("huge.jpg"), huge).unwrap();

    let mut window = Window::on(street());
    for (name, cause) in [
        ("half.png", "the picture is broken"),
        ("text.png", "the picture is broken"),
        ("misplaced.png", "its .pgw does not hold six numbers"),
        ("huge.jpg", "12,000 by 12,000 pixels, and the limit is 100 million"),
    ] {
        window.add_picture(&file(name));
        window.assert_shows(&[cause]);
        window.press("Close");
    }
    assert!(!window.session().document.is_modified());
}

#[test]
fn the_streets_of_a_map_show_by_name_and_are_no_objects() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lane.osm");
    let map = r#"<osm version="0.6">
      <node id="1" lon="11" lat="48"/><node id="2" lon="11.0004" lat="48"/>
      <node id="3" lon="11.0004" lat="48.0002"/>
      <node id="4" lon="11" lat="47.9999"/><node id="5" lon="11.0004" lat="47.9999"/>
      <way id="1"><nd ref="1"/><nd ref="2"/><nd ref="3"/><nd ref="1"/><tag k="building" v="yes"/></way>
      <way id="2"><nd ref="4"/><nd ref="5"/><tag k="highway" v="residential"/><tag k="name" v="Mill Lane"/></way>
    </osm>"#;
    fs::write(&path, map).unwrap();
    let mut window = Window::showing(LoadedScene::read(&path, &Default::default()).unwrap());
    let Mark::Streets(streets) = &window.scene().marks()["Streets of lane.osm"] else { panic!() };
    let [from, to] = streets[0].points[..] else { panic!() };
    assert!((from.distance(to) - 29.85).abs() < 0.05 && window.scene().len() == 1);

    let plan = &mut window.harness.state_mut().session.cameras.plan;
    (plan.centre, plan.scale) = (from.midpoint(to), 4.0);
    window.settle();
    let is_the_name = |clipped: &egui::epaint::ClippedShape| matches!(&clipped.shape, egui::Shape::Text(text) if text.galley.text() == "Mill Lane");
    assert!(window.harness.output().shapes.iter().any(is_the_name));
}
