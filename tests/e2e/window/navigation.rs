//! Finding one's way: storeys, the Outliner's hierarchy, hiding and locking, and copied commands.

use egui::{Key, Modifiers};
use sightline_editor::session::LoadedScene;
use sightline_visibility::Scene;
use sightline_visibility::unstable::generate;

use super::Window;
use crate::scenes::{block, obj_of_boxes, street};
use crate::shell::Shell;

fn opened(shell: &Shell, file: &str) -> Window {
    Window::showing(LoadedScene::read(&shell.0.path().join(file), &Default::default()).unwrap())
}

#[test]
fn a_level_opens_inside_with_a_view_space_and_mostly_culled() {
    let shell = Shell::new();
    shell.output("generate level --count 30 -o level.glb");
    let window = opened(&shell, "level.glb");
    assert!(window.scene().view_space().is_some() && !window.session().document.is_modified());
    assert!(
        window.scene().framing_bounds().distance_to(window.session().cameras.viewer.eye) == 0.0
    );
    assert!(3 * window.pvs().len() < window.scene().len(), "{}", window.pvs().len());
}

#[test]
fn the_cut_follows_the_viewer_from_storey_to_storey() {
    let mut window = Window::showing(LoadedScene::new("level", generate::level(12, 1), None));
    let upper_objects_shown = |window: &Window| {
        let upper = window.scene().objects().filter(|(_, it)| it.id().starts_with("upper"));
        upper.filter(|&(it, _)| !window.session().is_cut_away(it)).count()
    };
    let start = window.session().cameras.viewer.eye.z;
    assert_eq!(upper_objects_shown(&window), 0);
    window.press("Go up a storey");
    assert!((window.session().cameras.viewer.eye.z - start - 3.2).abs() < 0.15);
    assert!(upper_objects_shown(&window) > 0);
    window.key(Key::PageDown);
    assert!((window.session().cameras.viewer.eye.z - start).abs() < 0.15);
}

#[test]
fn hiding_and_isolating_change_no_pvs_and_a_lock_refuses_edits() {
    let mut window = Window::on(street());
    let hidden = |window: &Window| {
        let objects = window.scene().objects().filter(|&(it, _)| window.session().is_cut_away(it));
        Vec::from_iter(objects.map(|(_, it)| it.id().to_owned()))
    };
    window.press("left");
    window.shortcut(Modifiers::SHIFT, Key::H);
    window.assert_shows(&["not the Viewer or the PVS"]);
    assert!(hidden(&window) == ["left"] && window.pvs() == ["left", "right"]);
    window.press("right");
    window.shortcut(Modifiers::SHIFT, Key::I);
    assert!(hidden(&window) == ["left", "kiosk"] && window.pvs() == ["left", "right"]);

    window.shortcut(Modifiers::SHIFT, Key::L);
    window.key(Key::Delete);
    window.assert_shows(&["locked"]);
    assert!(window.scene().len() == 3 && !window.session().document.is_modified());
}

#[test]
fn a_group_is_a_folder_and_an_undo_step() {
    let mut window = Window::on(street());
    window.drag((-30.0, 30.0), (30.0, 15.0));
    window.shortcut(Modifiers::COMMAND, Key::G);
    let (name, group) = window.scene().groups().next().unwrap();
    assert_eq!(group.objects, ["left", "right"]);
    window.press(&format!("Hide {name}"));
    assert!(window.session().is_cut_away(window.scene().find("right").unwrap()));
    window.undo();
    assert!(!window.session().is_cut_away(window.scene().find("right").unwrap()));
    window.undo();
    assert!(window.scene().marks().is_empty());
}

#[test]
fn the_search_finds_a_material() {
    let shell = Shell::new();
    let obj = obj_of_boxes("hut", &[[[0, 0, 0], [4, 4, 4]]]);
    shell.write("hut.mtl", "newmtl Old Oak\nKd 1 1 1\n");
    shell.write("hut.obj", &format!("mtllib hut.mtl\nusemtl Old Oak\n{obj}"));
    let mut window = opened(&shell, "hut.obj");
    window.fill("Search", "pine");
    window.assert_shows(&["No object matches"]);
    window.fill("Search", "oak");
    assert_eq!(window.selected(), ["hut"]);
}

#[test]
fn thousands_of_buildings_merge_in_the_background() {
    let row = (0..2000).map(|i| block(&format!("house-{i}"), i * 5..i * 5 + 5, 10..20, 9));
    let mut window = Window::on(Scene::new(row));
    window.shortcut(Modifiers::COMMAND, Key::A);
    window.key(Key::M);
    assert_eq!(window.scene().len(), 1);
    window.undo();
    assert_eq!(window.scene().len(), 2000);
}

#[cfg(unix)]
#[test]
fn a_copied_command_gives_the_windows_answer() {
    let shell = Shell::new();
    let name = "it's $HOME.geojson";
    std::fs::rename(shell.0.path().join("street.geojson"), shell.0.path().join(name)).unwrap();
    let mut window = opened(&shell, name);
    window.harness.state_mut().session.cameras.viewer.eye = glam::dvec3(-1.5, 0.0, 1.7);
    for region in ["point", "view", "disc", "moving view", "cell"] {
        window.press(region);
        egui_kittest::kittest::Queryable::get_by_label(&window.harness, "Copy query as command")
            .click_accesskit();
        let copied = (0..5).find_map(|_| {
            window.harness.step();
            window.harness.output().platform_output.commands.iter().find_map(|it| match it {
                egui::OutputCommand::CopyText(text) => Some(text.clone()),
                _ => None,
            })
        });
        let script = format!("sightline() {{ \"$0\" \"$@\" --json; }}; {}", copied.unwrap());
        let mut sh = std::process::Command::new("sh");
        let output = sh.args(["-c", &script, env!("CARGO_BIN_EXE_sightline")]).output().unwrap();
        assert!(output.status.success(), "{script}: {output:?}");
        let answer: serde_json::Value = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(answer["visible"], serde_json::json!(window.pvs()), "{script}");
    }
}
