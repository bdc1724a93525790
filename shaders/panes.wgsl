// A mirror or a shift, filled from a picture of what it shows. That goes sample for sample, since
// the rest of a pixel on its edge holds rays that miss it.

@group(1) @binding(0) var shown: texture_multisampled_2d<f32>;

@vertex
fn vertex(@location(0) corner: vec3<f32>) -> @builtin(position) vec4<f32> {
    return frame.clip_from_world * vec4(corner, 1.0);
}

@fragment
fn fragment(@builtin(position) at: vec4<f32>, @builtin(sample_index) sample: u32) -> @location(0) vec4<f32> {
    return textureLoad(shown, vec2<u32>(at.xy), sample) * vec4(0.86, 0.93, 0.96, 1.0);
}
