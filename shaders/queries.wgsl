// Occluders and the boxes of occlusion queries. They come in clip space, and only depth is kept.

@vertex
fn vertex(@location(0) corner: vec4<f32>) -> @builtin(position) vec4<f32> {
    return corner;
}
