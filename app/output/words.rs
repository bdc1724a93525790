//! Numbers and names as people read them.

use glam::DVec3;
use sightline_visibility::unstable::explain::{Audit, EyeLevel, Leak};
use sightline_visibility::unstable::formats::Reading;
use sightline_visibility::unstable::query::StageCounts;
use sightline_visibility::unstable::view_space::{ReachableSpace, start_behind_walls};
use sightline_visibility::{Handle, Object, Role, Scene, ViewSpace};

/// Appended to an error that a bake or a server has another scene, which would puzzle a user who
/// changed no file.
pub const READ_DIFFERENTLY: &str = "The same file gives another scene if it is read with other options, \
                                    or by another version of Sightline, whose import may have been corrected";

/// Each role with its name and its meaning.
pub const ROLES: [(Role, &str, &str); 4] = [
    (Role::Occluder, "occluder", "The object hides others, and can be hidden."),
    (
        Role::OccludeeOnly,
        "occludee only",
        "The object can be hidden, but hides nothing. For glass and trees.",
    ),
    (
        Role::OccluderOnly,
        "occluder only",
        "A helper, which hides others and is exported as an occluder, but is never drawn.",
    ),
    (Role::Ignored, "ignored", "The object hides nothing, and is in no PVS."),
];

pub fn role(role: Role) -> &'static str {
    ROLES.iter().find(|(other, ..)| *other == role).map_or("", |(_, name, _)| name)
}

/// An area in square metres, hectares or square kilometres.
fn area(square_metres: f64) -> String {
    match square_metres {
        ..1e4 => format!("{} m²", grouped(square_metres.round() as usize)),
        ..1e7 => format!("{:.1} ha", square_metres / 1e4),
        _ => format!("{:.1} km²", square_metres / 1e6),
    }
}

pub fn eye_level(level: EyeLevel) -> String {
    match level {
        EyeLevel::AboveGround(metres) => format!("{metres:.2} m above the ground"),
        EyeLevel::At(z) => format!("at z = {z:.2} m"),
    }
}

/// A sentence on the areas from which something is seen, is hidden, and is neither.
pub fn sightings(areas: [f64; 3]) -> String {
    let [seen, hidden, open] = areas.map(area);
    format!("Seen from {seen}, proved hidden from {hidden}, and still open for {open}.")
}

/// `12868` as `12,868`.
pub fn grouped(number: usize) -> String {
    let digits = number.to_string();
    let groups = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy);
    groups.collect::<Vec<_>>().join(",")
}

/// `1 object`, `2,600 objects`.
pub fn counted(number: usize, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}

/// The text with a capital first letter and a full stop.
pub fn sentence(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).chain(['.']).collect()
}

/// Escapes control characters, so that text from a file cannot send commands to a terminal.
pub fn printable(text: &str) -> String {
    let spell = |c: char| if c.is_control() { c.escape_default().collect() } else { c.to_string() };
    text.chars().map(spell).collect()
}

/// An object's name, or its id if it has no name.
pub fn name(object: &Object) -> &str {
    Some(&*object.details().name).filter(|name| !name.is_empty()).unwrap_or(object.id())
}

/// The name of an object that an edit may have deleted since an analysis found it.
pub fn name_in(scene: &Scene, object: Handle) -> &str {
    scene.get(object).map_or("a deleted object", name)
}

/// `between Bank and w4`, or `in w3` if both sides are the same.
pub fn between([left, right]: [&str; 2]) -> String {
    if left == right { format!("in {left}") } else { format!("between {left} and {right}") }
}

/// A count in at most five characters, for an axis: `9,876`, `27k` or `1.2M`.
pub fn abbreviated(count: usize) -> String {
    match count {
        ..10_000 => grouped(count),
        10_000..999_500 => format!("{:.0}k", count as f64 / 1e3),
        _ => format!("{:.1}M", count as f64 / 1e6),
    }
}

/// `12 objects through 0.4 m between w3 and w4`.
pub fn leak(scene: &Scene, Leak { gap, admitted, .. }: &Leak) -> String {
    let sides = between(gap.sides.map(|it| scene.get(it).map_or("a deleted object", Object::id)));
    format!("{} through {:.2} m {sides}", counted(admitted.len(), "object"), gap.width())
}

pub fn audit(audit: &Audit) -> String {
    let kept = counted(audit.kept, "object");
    let false_culls = counted(audit.false_culls.len(), "false cull");
    let undecided = match audit.undecided.len() {
        0 => String::new(),
        count => format!(
            " Of what it culls, {} could be proved neither visible nor hidden.",
            grouped(count)
        ),
    };
    format!(
        "{false_culls}. It keeps {kept}, {} of them hidden.{undecided}",
        grouped(audit.waste.len())
    )
}

/// How a file was understood, as headings with their texts.
pub fn reading(reading: &Reading) -> [[String; 2]; 3] {
    let used = reading.fields.iter().filter(|field| field.gave_height);
    let used = Vec::from_iter(
        used.map(|field| format!("{} (such as {})", field.name, field.examples.join(" · "))),
    );
    let heights = match reading.format {
        format if format.starts_with("CityJSON") && used.is_empty() => "the geometry".to_owned(),
        _ if used.is_empty() => "no field".to_owned(),
        _ => used.join(", and "),
    };
    let layer = reading.layers.first().map(|layer| format!(", layer {layer}")).unwrap_or_default();
    [
        ["Format".to_owned(), format!("{}{layer}", reading.format)],
        ["Coordinates".to_owned(), reading.system.clone()],
        ["Heights from".to_owned(), heights],
    ]
}

/// A duration in milliseconds, to about three significant figures and without the unit.
pub fn milliseconds(took: std::time::Duration) -> String {
    let time = took.as_secs_f64() * 1e3;
    format!("{time:.*}", usize::from(time < 1.0) + usize::from(time < 10.0))
}

/// The named units of length, each with its length in metres.
pub const UNITS: [(&str, f64); 5] =
    [("m", 1.0), ("cm", 0.01), ("mm", 0.001), ("in", 0.0254), ("ft", 0.3048)];

/// One row for the whole scene and one per culling stage: its name, and the objects and triangles
/// that remain.
pub fn stage_rows(counts: &StageCounts) -> [[String; 3]; 4] {
    let rows = [
        ("Scene", counts.scene),
        ("Frustum culling", counts.frustum),
        ("Occlusion culling", counts.occlusion),
        ("Back-face culling", counts.back_faces),
    ];
    rows.map(|(name, left)| [name.to_owned(), grouped(left.objects), grouped(left.triangles)])
}

pub fn stage_notes(counts: &StageCounts) -> impl Iterator<Item = String> {
    let frustum = (counts.frustum_tests > 0)
        .then(|| format!("Frustum culling took {}.", counted(counts.frustum_tests, "box test")));
    frustum.into_iter().chain([match counts.candidates {
        0 => "The method had no candidate occluders to select by solid angle.".to_owned(),
        all => format!(
            "{} of {} were large enough to occlude.",
            grouped(counts.occluders),
            counted(all, "candidate")
        ),
    }])
}

/// What is wrong with a view space, each in one sentence without its full stop.
pub fn view_space_warnings(
    scene: &Scene,
    space: &ReachableSpace,
    leak: Option<&[DVec3]>,
) -> Vec<String> {
    let place = |at: &DVec3| format!("{:.1},{:.1},{:.1}", at.x, at.y, at.z);
    let stuck = space.stuck_starts();
    let stuck = stuck.first().map(|first| {
        let others =
            (stuck.len() > 1).then(|| format!(" or {}", counted(stuck.len() - 1, "other")));
        format!(
            "the camera cannot move from the start {}{}, which is nearer to a face than the \
             clearance, or higher above a floor than the headroom",
            place(first),
            others.unwrap_or_default()
        )
    });
    let is_behind = start_behind_walls(scene).map(|start| {
        format!(
            "the start {} seems to be inside a wall, or behind the walls: the faces around it show \
             their backs",
            place(&start)
        )
    });
    let leak = leak.map(|way| {
        let way = Vec::from_iter(way.iter().map(place)).join(" to ");
        format!("the level looks sealed, but the camera can get out: {way}")
    });
    let is_too_large = (!space.is_complete()).then(|| {
        "the view space is too large to follow, so every place that keeps the clearance counts; a \
         headroom or a larger clearance makes it smaller"
            .to_owned()
    });
    [stuck.or(is_behind), leak, is_too_large].into_iter().flatten().collect()
}

/// A view space in a few words, such as `2 starts, a clearance of 0.25 m and a headroom of 2.5 m`.
pub fn view_space(space: &ViewSpace) -> String {
    let starts = counted(space.starts.len(), "start");
    let height = space.headroom.map_or("flying".to_owned(), |it| format!("a headroom of {it} m"));
    format!("{starts}, a clearance of {} m and {height}", space.clearance)
}
