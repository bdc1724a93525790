// A mirror or a shift, filled pixel for pixel from a picture of what it shows.

@group(1) @binding(0) var shown: texture_2d<f32>;

struct Pane {
    @builtin(position) clip: vec4<f32>,
    // 1 if that picture has left and right swapped.
    @location(0) @interpolate(flat, either) is_flipped: f32,
}

@vertex
fn vertex(@location(0) corner: vec4<f32>) -> Pane {
    return Pane(frame.clip_from_world * vec4(corner.xyz, 1.0), corner.w);
}

@fragment
fn fragment(in: Pane) -> @location(0) vec4<f32> {
    let column = select(in.clip.x, f32(textureDimensions(shown).x) - in.clip.x, in.is_flipped > 0.5);
    return textureLoad(shown, vec2(u32(column), u32(in.clip.y)), 0) * vec4(0.86, 0.93, 0.96, 1.0);
}
