// Buildings, meshes and occluders. Edges are drawn as part of each face: separate lines of a hidden
// building could poke through, and culling it would then change the picture.

const FLAT = 0u;
const FACADE = 2u;
const OUTLINE = 3u;
const GLAZING = 4u;

struct Vertex {
    @location(0) position: vec3<f32>,
    // w is the seed of the building's colour, from 0 to 1.
    @location(1) normal: vec4<f32>,
    // Each component falls to zero on one of the face's edges.
    @location(2) edges: vec4<f32>,
    // The position on the wall: x counts windows along it, and y counts storeys up it.
    @location(3) facade: vec2<f32>,
    // The z of the roof.
    @location(8) roof: f32,
    // A mesh's base colour. The alpha is 0 for a prism, 0.5 for terrain, and 1 for any other mesh.
    @location(9) colour: vec4<f32>,
}

struct Instance {
    @location(4) offset: vec3<f32>,
    @location(5) fill: vec4<f32>,
    @location(6) edge: vec4<f32>,
    @location(7) shading: u32,
    @location(10) x_axis: vec3<f32>,
    @location(11) y_axis: vec3<f32>,
    @location(12) z_axis: vec3<f32>,
    @location(13) lights: vec2<u32>,
}

struct Surface {
    // The depth pass and the colour pass of a see-through layer must agree to the bit.
    @builtin(position) @invariant clip: vec4<f32>,
    @location(0) position: vec3<f32>,
    @location(1) edges: vec4<f32>,
    @location(2) facade: vec2<f32>,
    @location(3) @interpolate(flat, either) normal: vec4<f32>,
    @location(4) @interpolate(flat, either) fill: vec4<f32>,
    @location(5) @interpolate(flat, either) edge: vec4<f32>,
    @location(6) @interpolate(flat, either) shading: u32,
    @location(7) colour: vec4<f32>,
    @location(8) smooth_normal: vec3<f32>,
    @location(9) @interpolate(flat, either) lights: vec2<u32>,
    @location(10) @interpolate(flat, either) is_low: f32,
}

fn is_from_above(shading: u32) -> bool {
    return shading == FLAT || shading == OUTLINE;
}

@vertex
fn vertex(in: Vertex, instance: Instance) -> Surface {
    let axes = mat3x3(instance.x_axis, instance.y_axis, instance.z_axis);
    var position = axes * in.position + instance.offset;
    // Normals are transformed by the cofactor matrix, which is correct under non-uniform scale too.
    let cofactors = mat3x3(cross(axes[1], axes[2]), cross(axes[2], axes[0]), cross(axes[0], axes[1]));
    let normal = normalize(cofactors * in.normal.xyz * sign(determinant(axes)) + vec3(0.0, 0.0, 1e-30));
    // From straight above a wall has no area, so the wall is folded onto the roof as a line of even
    // width. Drawing the roof's own edges would leave gaps, where a triangle is thinner than the
    // line.
    if is_from_above(instance.shading) && in.normal.z == 0.0 && in.colour.a == 0.0 {
        // An outline lies outside its roof and just under it, so that the overlapping pieces of
        // a block cover each other's lines.
        let pixel = frame.right.w;
        let is_outline = instance.shading == OUTLINE;
        let inward = select(min(1.1 * pixel, 0.7), -min(1.2 * pixel, 0.35), is_outline);
        let height = in.roof + instance.offset.z + select(0.02, -0.02, is_outline);
        let is_foot = in.edges.w;
        position = vec3(position.xy - in.normal.xy * inward * is_foot, height);
    }
    return Surface(
        frame.clip_from_world * vec4(position, 1.0),
        position, in.edges, in.facade, in.normal, instance.fill, instance.edge, instance.shading,
        in.colour, normal, instance.lights, f32(in.roof + instance.offset.z + frame.eye.z < 2.3),
    );
}

fn sun_and_sky(normal: vec3<f32>, height: f32) -> vec3<f32> {
    let sun = max(dot(normal, normalize(vec3(-0.55, -0.45, 0.7))), 0.0);
    let sky = 0.68 + 0.06 * normal.z + 0.06 * normal.y;
    // Less of the sky reaches the foot of a wall.
    let openness = mix(0.82, 1.0, clamp(height / 9.0, 0.0, 1.0));
    return (vec3(0.96, 0.99, 1.06) * sky + vec3(0.44, 0.41, 0.35) * sun) * openness;
}

fn masonry(seed: f32) -> vec3<f32> {
    let stone = mix(vec3(0.93, 0.89, 0.81), vec3(0.80, 0.82, 0.84), fract(seed * 7.0));
    let plaster = mix(vec3(0.80, 0.58, 0.48), vec3(0.94, 0.82, 0.60), fract(seed * 13.0));
    return mix(stone, plaster, smoothstep(0.35, 1.0, seed));
}

// How much of this pixel is glass. Windows that are too small to draw blend to their average.
fn glass(facade: vec2<f32>, pixel: vec2<f32>) -> f32 {
    let half = vec2(0.19, 0.26);
    let inside = clamp((half - abs(fract(facade) - 0.5)) / pixel + 0.5, vec2(0.0), vec2(1.0));
    let blended = mix(inside, 2.0 * half, smoothstep(vec2(0.2), vec2(0.6), pixel));
    return blended.x * blended.y;
}

@fragment
fn fragment(in: Surface) -> @location(0) vec4<f32> {
    let edge_pixel = max(fwidth(in.edges), vec4(1e-7));
    let facade_pixel = max(fwidth(in.facade), vec2(1e-5));
    let to_edges = in.edges / edge_pixel;
    let to_edge = min(min(to_edges.x, to_edges.y), min(to_edges.z, to_edges.w));
    // Fade the edges of a face that is only a few pixels wide, or they would cover the face.
    let crowding = smoothstep(0.1, 0.7, max(edge_pixel.x, edge_pixel.z));
    var on_edge = (1.0 - smoothstep(0.3, 1.2, to_edge)) * (1.0 - 0.7 * crowding) * in.edge.a;
    let is_mesh = in.colour.a > 0.25;
    let is_land = is_mesh && in.colour.a < 0.75;
    let light = frame.daylight * sun_and_sky(in.smooth_normal, select(in.position.z + frame.eye.z, 9.0, is_mesh))
        + 0.7 * local_lighting(in.lights, in.position, in.smooth_normal);
    if is_from_above(in.shading) && is_mesh {
        let relief = 1.0 + (light.g - 1.02) * select(0.6, 1.6, is_land);
        return mix(vec4(in.fill.rgb * relief, in.fill.a), vec4(in.edge.rgb, 1.0), on_edge * select(1.0, 0.4, is_land));
    }

    if is_from_above(in.shading) {
        return mix(in.fill, vec4(in.edge.rgb, 1.0), select(0.0, in.edge.a, in.normal.z == 0.0));
    }

    var fill = in.fill;
    if in.shading == GLAZING || in.shading == FACADE && is_mesh {
        fill = vec4(mix(in.colour.rgb, fill.rgb, fill.a), select(1.0, 0.45, in.shading == GLAZING));
        on_edge *= select(0.7, 0.0, is_land);
    } else if in.shading == FACADE {
        var wall = masonry(in.normal.w);
        // Indoors, the pieces of a wall look alike, and furniture stands out.
        let furniture = mix(vec3(0.62, 0.40, 0.24), vec3(0.25, 0.45, 0.55), step(0.5, fract(in.normal.w * 7.0))) * (0.6 + wall * 0.6);
        wall = mix(select(mix(vec3(0.93, 0.93, 0.92), wall, 0.12), furniture, in.is_low > 0.5), wall, frame.windows);
        if in.normal.z > 0.5 {
            wall *= vec3(0.72, 0.68, 0.66);
        } else if in.facade.y < -0.5 {
            // Between the eaves and the ridge.
            wall *= vec3(0.66, 0.52, 0.47);
        } else if in.facade.y > 0.0 && in.facade.x > 0.0 {
            wall = mix(wall, vec3(0.27, 0.34, 0.42), 0.85 * frame.windows * glass(in.facade, facade_pixel));
        }
        fill = vec4(mix(wall, fill.rgb, fill.a), 1.0);
    }
    fill = vec4(fill.rgb * light, fill.a);
    let colour = mix(fill, vec4(in.edge.rgb, 1.0), on_edge);
    return vec4(apply_haze(colour.rgb, length(in.position)), colour.a);
}

@fragment
fn depth_only() -> @location(0) vec4<f32> {
    return vec4(0.0);
}
