// What all passes of one picture share. Positions are relative to the camera, and colours are
// in sRGB, as egui takes them.

struct Frame {
    clip_from_world: mat4x4<f32>,
    // The ray through clip position (x, y) is ahead + x * right + y * up.
    // In a picture from straight above, right.w is the size of a pixel in metres.
    right: vec4<f32>,
    up: vec4<f32>,
    ahead: vec4<f32>,
    // The camera's place: x and y modulo a kilometre, which keeps the grid still.
    eye: vec3<f32>,
    // The distance at which the haze is halfway to its thickest.
    haze_distance: f32,
    zenith: vec4<f32>,
    horizon: vec4<f32>,
    ground: vec4<f32>,
}

@group(0) @binding(0) var<uniform> frame: Frame;

// The haze never closes fully, so that a tower on the horizon still shows.
fn hazed(colour: vec3<f32>, distance: f32) -> vec3<f32> {
    return mix(colour, frame.horizon.rgb, 0.85 * distance / (distance + frame.haze_distance));
}
