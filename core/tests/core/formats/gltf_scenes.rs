//! Which nodes of a glTF file hide nothing, because they may be undrawn, see-through or moving.

use serde_json::{Value, json};
use sightline_visibility::glam::{DMat4, DVec3, dvec3};
use sightline_visibility::unstable::explain::Verdict;
use sightline_visibility::unstable::formats::{ReadOptions, Report, Topic, scene_from_text};
use sightline_visibility::unstable::geometry::Aabb;
use sightline_visibility::unstable::query::QueryKind;
use sightline_visibility::{Edit, Method, Query, Scene};

use crate::support::{
    EYE, cell, cuboid, kept, kept_by, looking_north, object, read_files, scene_text, why,
};

const WALL: usize = 0;
const CRATE: usize = 1;

/// A glTF file with a wall 10 m north of the eye, 20 m wide and 6 m high. The wall hides a crate of
/// 2 m that stands 10 m behind it.
struct Yard {
    document: Value,
    bytes: Vec<u8>,
}

impl Yard {
    fn new() -> Self {
        let document = json!({"asset": {"version": "2.0"}, "accessors": [], "bufferViews": []});
        let mut yard = Self { document, bytes: Vec::new() };
        let boxes =
            [cuboid(-10.0..10.0, 0.0..6.0, -1.0..0.0), cuboid(-1.0..1.0, 0.0..2.0, -2.0..0.0)];
        let meshes = boxes.map(|mesh| {
            let corners = mesh.triangles.iter().flatten().map(|&at| mesh.vertices[at as usize]);
            let numbers = Vec::from_iter(corners.flat_map(|corner| corner.to_array()));
            json!({"primitives": [{"attributes": {"POSITION": yard.accessor("VEC3", &numbers)}}]})
        });
        yard.document["meshes"] = json!(meshes);
        yard.document["nodes"] = json!([
            {"name": "wall", "mesh": WALL, "translation": [0, 0, -10]},
            {"name": "crate", "mesh": CRATE, "translation": [0, 0, -20]},
        ]);
        yard
    }

    fn push(&mut self, list: &str, item: Value) -> usize {
        let mut items = self.document[list].as_array().cloned().unwrap_or_default();
        items.push(item);
        self.document[list] = items.clone().into();
        items.len() - 1
    }

    fn accessor(&mut self, kind: &str, numbers: &[f64]) -> usize {
        let view =
            json!({"buffer": 0, "byteOffset": self.bytes.len(), "byteLength": 4 * numbers.len()});
        self.bytes.extend(numbers.iter().flat_map(|&number| (number as f32).to_le_bytes()));
        let width = [("SCALAR", 1), ("VEC3", 3), ("VEC4", 4), ("MAT4", 16)];
        let count = numbers.len() / width.iter().find(|entry| entry.0 == kind).unwrap().1;
        let view = self.push("bufferViews", view);
        self.push(
            "accessors",
            json!({"bufferView": view, "componentType": 5126, "type": kind, "count": count}),
        )
    }

    fn node(&mut self, node: usize) -> &mut Value {
        &mut self.document["nodes"][node]
    }

    fn primitive(&mut self, mesh: usize) -> &mut Value {
        &mut self.document["meshes"][mesh]["primitives"][0]
    }

    /// Adds an animation with two keyframes, a second apart.
    fn animate(&mut self, target: Value, kind: &str, interpolation: &str, values: &[f64]) {
        let input = self.accessor("SCALAR", &[0.0, 1.0]);
        let sampler = json!({"input": input, "output": self.accessor(kind, values), "interpolation": interpolation});
        self.push(
            "animations",
            json!({"channels": [{"sampler": 0, "target": target}], "samplers": [sampler]}),
        );
    }

    fn slide(&mut self, node: usize, from: [f64; 3], to: [f64; 3]) {
        self.animate(
            json!({"node": node, "path": "translation"}),
            "VEC3",
            "LINEAR",
            &[from, to].concat(),
        );
    }

    fn read_with(&mut self, change: impl FnOnce(&mut ReadOptions)) -> (Scene, Report) {
        self.document["buffers"] = json!([{"uri": "a.bin", "byteLength": self.bytes.len()}]);
        let text = self.document.to_string();
        read_files(&[("a.gltf", text.as_bytes()), ("a.bin", &self.bytes)], change).unwrap()
    }

    fn scene(&mut self) -> Scene {
        self.read_with(|_| {}).0
    }

    fn keeps_the_crate(&mut self) -> bool {
        kept(&self.scene(), Query::point(EYE)).contains(&"crate")
    }

    fn topics(&mut self) -> Vec<Topic> {
        self.read_with(|_| {}).1.groups().map(|(topic, _)| topic).collect()
    }
}

fn yard_with(change: impl FnOnce(&mut Yard)) -> Yard {
    let mut yard = Yard::new();
    change(&mut yard);
    yard
}

#[test]
fn a_wall_that_may_be_absent_or_see_through_hides_nothing_and_the_report_says_why() {
    fn add_parent(yard: &mut Yard, mut parent: Value) {
        parent["children"] = json!([WALL]);
        yard.push("nodes", parent);
    }
    fn set_materials(yard: &mut Yard, materials: Value) {
        yard.document["materials"] = materials;
        yard.primitive(WALL)["material"] = json!(0);
    }
    fn animate_by_pointer(yard: &mut Yard, pointer: &str) {
        let target = json!({"path": "pointer", "extensions": {"KHR_animation_pointer": {"pointer": pointer}}});
        yard.animate(target, "SCALAR", "STEP", &[0.0, 1.0]);
    }
    type Case = (Topic, fn(&mut Yard));
    let cases: [Case; 14] = [
        (Topic::NeverDrawn, |yard| {
            add_parent(yard, json!({"extensions": {"KHR_node_visibility": {"visible": false}}}))
        }),
        (Topic::NeverDrawn, |yard| {
            animate_by_pointer(yard, "/nodes/0/extensions/KHR_node_visibility/visible")
        }),
        (Topic::NeverDrawn, |yard| yard.node(WALL)["name"] = json!("Wall_ColOnly.001")),
        (Topic::NeverDrawn, |yard| yard.document["meshes"][WALL]["name"] = json!("UCX_Wall_01")),
        (Topic::NeverDrawn, |yard| add_parent(yard, json!({"name": "sketch-noimp"}))),
        (Topic::NeverDrawn, |yard| set_materials(yard, json!([{"name": "common/playerclip"}]))),
        (Topic::CoarseLevel, |yard| {
            add_parent(yard, json!({"name": "Wall_LOD1"}));
            yard.push("nodes", json!({"name": "Wall_LOD0"}));
        }),
        (Topic::MayMove, |yard| {
            add_parent(yard, json!({}));
            yard.slide(2, [0.0; 3], [0.0, 0.1, 0.0]);
        }),
        (Topic::MayMove, |yard| add_parent(yard, json!({"name": "cart-rigid"}))),
        (Topic::MayMove, |yard| {
            yard.node(WALL)["extensions"] = json!({"KHR_physics_rigid_bodies": {"motion": {}}})
        }),
        (Topic::MayMove, |yard| yard.primitive(WALL)["targets"] = json!([{"POSITION": 0}])),
        (Topic::MayBeSeeThrough, |yard| set_materials(yard, json!([{"name": "pane-alpha"}]))),
        (Topic::MayBeSeeThrough, |yard| {
            set_materials(yard, json!([{}]));
            animate_by_pointer(
                yard,
                "/materials/0/extensions/KHR_materials_transmission/transmissionFactor",
            );
        }),
        (Topic::MayBeSeeThrough, |yard| {
            set_materials(yard, json!([{}, {"alphaMode": "MASK"}]));
            yard.primitive(WALL)["extensions"] =
                json!({"KHR_materials_variants": {"mappings": [{"material": 1}]}});
        }),
    ];
    for (number, (topic, change)) in cases.into_iter().enumerate() {
        let mut yard = yard_with(change);
        assert_eq!((yard.keeps_the_crate(), yard.topics()), (true, vec![topic]), "case {number}");
    }
}

#[test]
fn a_wall_that_is_drawn_and_stands_still_goes_on_hiding() {
    let cases: [fn(&mut Yard); 6] = [
        |_| {},
        |yard| yard.node(WALL)["name"] = json!("wall-col"),
        |yard| yard.node(WALL)["name"] = json!("Wall_LOD2"),
        |yard| yard.node(WALL)["extensions"] = json!({"KHR_node_visibility": {"visible": true}}),
        |yard| {
            yard.node(WALL)["extensions"] =
                json!({"OMI_physics_body": {"motion": {"type": "static"}}})
        },
        |yard| {
            yard.node(WALL)["extensions"] = json!({"KHR_physics_rigid_bodies": {"collider": {}}})
        },
    ];
    for (number, change) in cases.into_iter().enumerate() {
        let mut yard = yard_with(change);
        assert_eq!((yard.keeps_the_crate(), yard.topics()), (false, vec![]), "case {number}");
    }
}

#[test]
fn an_option_turns_the_naming_rules_off() {
    let mut yard = yard_with(|yard| yard.node(WALL)["name"] = json!("ferris_wheel"));
    let (scene, _) = yard.read_with(|options| options.uses_names = false);
    assert_eq!(kept(&scene, Query::point(EYE)), ["ferris_wheel"]);
}

#[test]
fn every_method_keeps_an_animated_object_that_its_keyframes_bring_into_sight() {
    let scene = yard_with(|yard| yard.slide(CRATE, [0.0, 0.0, -20.0], [0.0, 15.0, -20.0])).scene();
    assert_eq!(object(&scene, "crate").top(), 2.0);
    let queries =
        [Query::point(EYE), Query::disc(EYE, 0.2), cell(-1.0..1.0, -1.0..1.0), looking_north()];
    let mut asked = Vec::new();
    for method in Method::ALL.iter().copied().filter(|method| !method.wants_gpu()) {
        for query in queries.into_iter().filter(|query| method.takes(query.kind())) {
            assert!(kept_by(method, &scene, query).contains(&"crate"), "{method} {query:?}");
            asked.push(query.kind());
        }
    }
    assert!(asked.contains(&QueryKind::Cell) && asked.len() > 30, "{}", asked.len());
}

#[test]
fn an_animated_object_is_culled_while_all_its_keyframes_are_hidden() {
    let mut yard = yard_with(|yard| yard.slide(CRATE, [-5.0, 0.0, -20.0], [5.0, 1.0, -30.0]));
    let half_turn = [0.0, 0.0, 0.0, 1.0, 0.0, 1.0, 0.0, 0.0];
    yard.animate(json!({"node": CRATE, "path": "rotation"}), "VEC4", "LINEAR", &half_turn);
    assert!(!yard.keeps_the_crate());
}

#[test]
fn positions_between_keyframes_count_too() {
    // A spline that starts and ends behind the wall, and leaps 15 m up in between.
    let leap = [
        [0.0; 3],
        [0.0, 0.0, -20.0],
        [0.0, 60.0, 0.0],
        [0.0, -60.0, 0.0],
        [0.0, 0.0, -20.0],
        [0.0; 3],
    ];
    let target = json!({"node": CRATE, "path": "translation"});
    assert!(
        yard_with(|yard| yard.animate(target, "VEC3", "CUBICSPLINE", leap.as_flattened()))
            .keeps_the_crate()
    );

    // An arm that swings the crate from 10° over the west to 10° over the east, through the zenith.
    let mut yard = Yard::new();
    yard.node(CRATE)["translation"] = json!([14, 0, 0]);
    let arm = yard.push("nodes", json!({"children": [CRATE], "translation": [0, 0, -20]}));
    assert!(!yard.keeps_the_crate());
    let keys = [5_f64, 85.0].map(f64::to_radians).map(|half| [0.0, 0.0, half.sin(), half.cos()]);
    yard.animate(json!({"node": arm, "path": "rotation"}), "VEC4", "LINEAR", keys.as_flattened());
    assert!(yard.keeps_the_crate());
}

#[test]
fn an_object_whose_keyframes_cannot_be_read_is_kept() {
    let mut yard = yard_with(|yard| yard.slide(CRATE, [0.0, 0.0, -20.0], [0.0, f64::NAN, -20.0]));
    assert!(yard.keeps_the_crate());
    assert_eq!(yard.topics(), [Topic::MayMove, Topic::Unbounded]);
}

#[test]
fn a_reach_is_kept_by_the_scene_file_and_follows_an_edit() {
    assert!(scene_text(&Yard::new().scene()).starts_with(r#"{"format":"sightline","version":1,"#));
    let scene = yard_with(|yard| yard.slide(CRATE, [0.0, 0.0, -20.0], [22.0, 0.0, -20.0])).scene();
    let text = scene_text(&scene);
    assert!(text.starts_with(r#"{"format":"sightline","version":2,"#));

    let mut scene = scene_from_text(&text).unwrap();
    assert_eq!(
        (scene_text(&scene), kept(&scene, Query::point(EYE))),
        (text, vec!["crate", "wall"])
    );
    scene.apply(Edit::Move { id: "crate".into(), by: DVec3::X * -11.0 }).unwrap();
    assert_eq!(kept(&scene, Query::point(EYE)), ["wall"]);
}

#[test]
fn a_morph_is_read_in_its_default_pose_and_may_take_any_weight() {
    let mut yard = Yard::new();
    let lift = yard.accessor("VEC3", [[0.0, 16.0, 0.0]; 36].as_flattened());
    yard.primitive(CRATE)["targets"] = json!([{"POSITION": lift}]);
    yard.document["meshes"][CRATE]["weights"] = json!([0.5]);
    assert_eq!(object(&yard.scene(), "crate").base(), 8.0);
    yard.node(CRATE)["weights"] = json!([0]);
    assert_eq!((object(&yard.scene(), "crate").base(), yard.keeps_the_crate()), (0.0, true));
}

#[test]
fn a_skin_is_placed_by_its_joints_alone_and_goes_where_they_go() {
    let mut yard = Yard::new();
    let joints =
        [[4, 0, -30], [8, 0, -30]].map(|at| yard.push("nodes", json!({"translation": at})));
    let lowered = DMat4::from_translation(DVec3::NEG_Y).to_cols_array();
    let matrices = yard.accessor("MAT4", &[lowered, lowered].concat());
    yard.push("skins", json!({"joints": joints, "inverseBindMatrices": matrices}));
    yard.node(CRATE)["skin"] = json!(0);
    for (name, values) in
        [("JOINTS_0", [0.0, 1.0, 0.0, 0.0]), ("WEIGHTS_0", [0.75, 0.25, 0.0, 0.0])]
    {
        yard.primitive(CRATE)["attributes"][name] =
            yard.accessor("VEC4", [values; 36].as_flattened()).into();
    }
    let at_rest = Aabb { min: dvec3(4.0, 30.0, -1.0), max: dvec3(6.0, 32.0, 1.0) };
    assert_eq!(object(&yard.scene(), "crate").bounds(), at_rest);

    joints.into_iter().for_each(|joint| yard.node(joint)["translation"][1] = json!(1));
    assert!(!yard.keeps_the_crate());
    yard.slide(joints[0], [4.0, 1.0, -30.0], [4.0, 40.0, -30.0]);
    assert!(yard.keeps_the_crate());
}

#[test]
fn lines_and_points_count_toward_their_object_which_still_occludes() {
    for (mode, height, is_kept) in [(1, 30.0, true), (0, 30.0, true), (3, 3.0, false)] {
        let mut yard = Yard::new();
        let antenna = yard.accessor("VEC3", &[0.0, 2.0, 0.0, 0.0, height, 0.0]);
        for mesh in [WALL, CRATE] {
            let primitives = yard.document["meshes"][mesh]["primitives"].as_array_mut().unwrap();
            primitives.push(json!({"attributes": {"POSITION": antenna}, "mode": mode}));
        }
        assert_eq!((yard.keeps_the_crate(), yard.scene().bounds().max.z), (is_kept, 6.0), "{mode}");
    }
}

#[test]
fn a_nameless_node_takes_its_parents_name_and_keeps_its_id() {
    let mut yard = yard_with(|yard| yard.node(WALL)["name"] = Value::Null);
    yard.push("nodes", json!({"name": "North wall", "children": [WALL, CRATE]}));
    let scene = yard.scene();
    assert_eq!(
        ["mesh-1", "crate"].map(|id| &*object(&scene, id).details().name),
        ["North wall", ""]
    );
}

#[test]
fn a_gltf_file_is_not_refused_for_faults_that_do_not_affect_visibility() {
    let cases: [fn(&mut Yard); 6] = [
        |yard| yard.document["accessors"][0]["count"] = json!(36.0),
        |yard| yard.node(WALL)["mesh"] = json!(0.0),
        |yard| yard.document["extensionsRequired"] = json!(["MSFT_texture_dds", "KHR_xmp_json_ld"]),
        |yard| yard.primitive(WALL)["attributes"]["COLOR_0"] = json!(99),
        |yard| yard.primitive(WALL)["attributes"]["NORMAL"] = json!(-1),
        |yard| {
            yard.document["materials"] =
                json!([{"name": 7, "pbrMetallicRoughness": {"baseColorFactor": "red"}}])
        },
    ];
    for (number, change) in cases.into_iter().enumerate() {
        assert_eq!(kept(&yard_with(change).scene(), Query::point(EYE)), ["wall"], "case {number}");
    }
}

#[test]
fn a_mesh_of_glass_alone_does_not_count_as_opaque() {
    let mut yard = yard_with(|yard| yard.primitive(WALL)["material"] = json!(0));
    yard.document["materials"] = json!([{"alphaMode": "BLEND"}]);
    assert_eq!(["wall", "crate"].map(|id| object(&yard.scene(), id).is_opaque()), [false, true]);
}

#[test]
fn an_animated_object_is_called_hidden_only_if_its_whole_reach_is_hidden() {
    let verdict_with_top = |top: f64| {
        let scene =
            yard_with(|yard| yard.slide(CRATE, [0.0, 0.0, -20.0], [0.0, top, -20.0])).scene();
        let why = why(&scene, Query::point(EYE), "crate");
        (why.verdict.occluders().len(), why.verdict == Verdict::Undecided, why.culled)
    };
    assert_eq!([1.0, 15.0].map(verdict_with_top), [(1, false, true), (0, true, false)]);
}

#[test]
fn the_hierarchy_and_a_group_are_saved_in_version_2() {
    let mut yard = Yard::new();
    yard.push("nodes", json!({"name": "Props", "children": [CRATE]}));
    yard.push("materials", json!({"name": "Oak"}));
    yard.primitive(CRATE)["material"] = 0.into();
    let mut scene = yard.scene();
    assert!(scene_text(&scene).contains("\"version\":1"));
    let group = sightline_visibility::Group { objects: vec!["wall".into()], ..Default::default() };
    let group = sightline_visibility::Mark::Group(group);
    scene.apply(Edit::Mark("Walls".into(), Some(group.clone()))).unwrap();

    let text = scene_text(&scene);
    let scene = scene_from_text(&text).unwrap();
    let tree = scene.source_tree();
    let [wall, prop] = ["wall", "crate"].map(|id| scene.find(id).unwrap());
    assert!(text.contains("\"version\":2") && scene.marks()["Walls"] == group);
    assert_eq!((tree.branch_of(wall), tree.branch_of(prop)), (None, Some(0)));
    assert!(tree.branches()[0].name == "Props" && tree.materials_of(prop) == ["Oak"]);
    assert!(scene_from_text(&text.replace("\"parent\":null", "\"parent\":0")).is_err());
}
