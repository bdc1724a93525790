// Darkens corners and the feet of walls, from the picture's own depths. Sun shadows would let a
// culled object change the picture; this depends only on what is visible.

@group(1) @binding(0) var depths: texture_depth_multisampled_2d;

const SAMPLES = 16;
const GOLDEN_ANGLE = 2.399963;
// The radius within which surfaces shade each other, as a share of the picture's height.
const REACH = 0.05;
const STRENGTH = 1.15;

@vertex
fn vertex(@builtin(vertex_index) index: u32) -> @builtin(position) vec4<f32> {
    return vec4(vec2(f32(index & 1u), f32(index >> 1u)) * 4.0 - 1.0, 0.0, 1.0);
}

// The point that a pixel shows, relative to the camera. The sky is a point far away.
fn point_at(pixel: vec2<i32>, size: vec2<i32>) -> vec3<f32> {
    let inside = clamp(pixel, vec2(0), size - 1);
    // The first of four samples lies at (3/8, 1/8) in its pixel.
    let clip = (vec2<f32>(inside) + vec2(0.375, 0.125)) / vec2<f32>(size) * 2.0 - 1.0;
    let ray = frame.ahead.xyz + clip.x * frame.right.xyz - clip.y * frame.up.xyz;
    let depth = textureLoad(depths, inside, 0);
    if depth == 0.0 {
        // The backdrop's ground has no depth.
        return ray * min(max(frame.eye.z, 0.0) / max(-ray.z, 1e-9) + f32(frame.eye.z <= 0.0) * 1e6, 1e6);
    }
    // Solve for the distance with the matrix's own row, since a cut tilts the near plane.
    let row = transpose(frame.clip_from_world)[2];
    return ray * row.w / (depth - dot(row.xyz, ray));
}

// The shorter of two steps, which does not cross a silhouette.
fn shorter(a: vec3<f32>, b: vec3<f32>) -> vec3<f32> {
    return select(b, a, dot(a, a) < dot(b, b));
}

@fragment
fn fragment(@builtin(position) position: vec4<f32>) -> @location(0) vec4<f32> {
    let size = vec2<i32>(textureDimensions(depths));
    let pixel = vec2<i32>(position.xy);
    let point = point_at(pixel, size);
    let depth = dot(point, frame.ahead.xyz);
    if depth > 9e5 {
        return vec4(0.0);
    }
    let across = shorter(point_at(pixel + vec2(1, 0), size) - point, point - point_at(pixel - vec2(1, 0), size));
    let down = shorter(point_at(pixel + vec2(0, 1), size) - point, point - point_at(pixel - vec2(0, 1), size));
    let is_at_border = any(pixel == vec2(0)) || any(pixel == size - 1);
    let normal = normalize(cross(down, across) + vec3(0.0, 0.0, 1e-30));

    // Sum how far the neighbours on a spiral rise above the surface. Each pixel of a 2×2 block turns
    // the spiral differently, which breaks up the bands.
    let radius = REACH * f32(size.y);
    let metres = 2.0 * REACH * length(frame.up.xyz) * depth;
    let turn = f32((pixel.x & 1) + 2 * (pixel.y & 1)) * 0.25;
    var shade = 0.0;
    for (var i = 0; i < SAMPLES; i++) {
        let angle = f32(i) * GOLDEN_ANGLE + turn * 6.283185;
        let offset = vec2(cos(angle), sin(angle)) * (1.5 + radius * (f32(i) + turn) / f32(SAMPLES));
        let toward = point_at(pixel + vec2<i32>(round(offset)), size) - point;
        let distance = max(length(toward), 1e-9);
        let nearness = 1.0 - smoothstep(1.5 * metres, 4.0 * metres, distance);
        shade += max(dot(toward, normal) / distance - 0.12, 0.0) * nearness;
    }
    let clearness = frame.haze_distance / (length(point) + frame.haze_distance);
    let darkness = min(STRENGTH * shade / f32(SAMPLES), 0.5) * clearness;
    return vec4(0.0, 0.0, 0.0, select(darkness, 0.0, is_at_border));
}
