// Sightline: occlusion culling in which nothing visible is ever culled.
//
// This file is generated. `UPDATE_HEADER=1 cargo test -p sightline-c header` writes it.
//
// Every function but sl_last_error returns SL_OK or an error, and after an error it has changed nothing.
// Handles are numbers, so a freed or made-up one is refused. Zero is never a handle.
// Pointers must be null or valid, and strings are UTF-8. A null pointer is refused, unless its count is zero.
// Matrices have 16 numbers with the translation in 12 to 14: column-major for column vectors, as in OpenGL,
// which is the same memory as row-major for row vectors, as in DirectXMath.
// Positions, lengths and speeds are in the engine's axes and unit, as SlAxes gives them.
// Any thread may call any function. Threads that cull at the same time should each have a culler.

#ifndef SIGHTLINE_H
#define SIGHTLINE_H

#include <stddef.h>
#include <stdint.h>

// The near plane is at depth 0 and the far plane at 1, as in Direct3D, Vulkan and Metal.
#define SL_DEPTH_ZERO_TO_ONE 0

// As in OpenGL.
#define SL_DEPTH_MINUS_ONE_TO_ONE 1

// Reversed depth.
#define SL_DEPTH_ONE_TO_ZERO 2

// A clear ray joins the camera and the object.
#define SL_VISIBLE 0

// The occluders together hide the object.
#define SL_HIDDEN 1

#define SL_OUTSIDE_VIEW 2

// The object's role keeps it out of every list.
#define SL_NEVER_DRAWN 3

// No proof was found either way.
#define SL_UNDECIDED 4

#define SL_X_UP 0

#define SL_Y_UP 1

#define SL_Z_UP 2

#define SL_RIGHT_HANDED 0

#define SL_LEFT_HANDED 1

// The object hides others, and can be hidden.
#define SL_OCCLUDER 0

// The object can be hidden, but hides nothing. For glass, leaves, and small things that move.
#define SL_OCCLUDEE_ONLY 1

// The object hides others, and is in no list. It must stay inside something opaque.
#define SL_OCCLUDER_ONLY 2

// The object hides nothing, and is in no list.
#define SL_IGNORED 3

// The faces are drawn, and hide things, from behind too.
#define SL_TWO_SIDED 1

// The front of a triangle (a, b, c) is the side that (c - a) x (b - a) points to. Without this flag it is
// the other side: counter-clockwise in right-handed axes, and clockwise in left-handed ones.
#define SL_REVERSED_WINDING 2

// What a call came to. After an error, sl_last_error gives the cause.
typedef uint32_t SlStatus;

// A set of objects.
typedef struct SlScene {
  uint64_t id;
} SlScene;

// A list for each of many view cells. It holds for its scene, with its values, as that was when the bake was
// made or opened.
typedef struct SlBake {
  uint64_t id;
} SlBake;

// Answers queries, and caches its work between them. It works best if it stays with one scene.
typedef struct SlCuller {
  uint64_t id;
} SlCuller;

// A box, by two opposite corners.
typedef struct SlBox {
  double min[3];
  double max[3];
} SlBox;

// The values of some objects. They are valid until the next call with the culler or the pipeline that gave
// them.
typedef struct SlList {
  const uint64_t *values;
  size_t count;
} SlList;

// A camera. It may be rolled, off-axis or orthographic, with or without a far plane.
typedef struct SlCamera {
  // From the world to view space.
  double view[16];
  // From view space to clip space.
  double projection[16];
  // One of SL_DEPTH_...
  uint32_t depth;
} SlCamera;

// A light that casts shadows.
typedef struct SlLight {
  // Where the light travels. A point light ignores it.
  double direction[3];
  // A sun ignores it.
  double position[3];
  // How far a lamp reaches, or zero for a sun.
  double range;
  // The angle from a spot's axis to its edge, from 1 to 90 degrees, or zero for a point light.
  double angle;
  // How far a filter spreads a shadow.
  double blur;
} SlLight;

// An object of one scene.
typedef struct SlObject {
  uint64_t id;
} SlObject;

// The proved truth about an object. Its pointers are valid until the next call with the culler.
typedef struct SlWhy {
  // SL_VISIBLE, SL_HIDDEN, SL_OUTSIDE_VIEW, SL_NEVER_DRAWN or SL_UNDECIDED.
  uint32_t verdict;
  // 1 if sl_cull_views leaves the object out, and otherwise 0.
  uint32_t is_culled;
  // For a hidden object: occluders that hide it together, and not if any one is removed.
  struct SlList occluders;
  // For a visible object: the start and the end of the clear ray.
  double from[3];
  double to[3];
  // All of this in sentences, with lengths in metres, and added objects named by their values.
  const char *reason;
} SlWhy;

// Times are in seconds, and speeds in units a second.
typedef struct SlPipelineSettings {
  // The time from one frame to the next.
  double frame_time;
  // The time that the thread gets for one list.
  double visibility_time;
  // The camera's greatest horizontal speed.
  double top_speed;
  // The camera's greatest vertical speed.
  double climb_speed;
} SlPipelineSettings;

// Computes lists on a thread of its own, each for a region that the camera cannot leave before the next.
typedef struct SlPipeline {
  uint64_t id;
} SlPipeline;

// The engine's world coordinates. glTF and Godot are {SL_Y_UP, SL_RIGHT_HANDED, 1}, Unity is
// {SL_Y_UP, SL_LEFT_HANDED, 1}, and Unreal is {SL_Z_UP, SL_LEFT_HANDED, 0.01}.
typedef struct SlAxes {
  uint32_t up;
  uint32_t handedness;
  // The unit of length, in metres.
  double unit;
} SlAxes;

// Triangles, which objects of any scene may share.
typedef struct SlMesh {
  uint64_t id;
} SlMesh;

// An object's new placement.
typedef struct SlMove {
  struct SlObject object;
  // From the mesh's coordinates to the world.
  double placement[16];
} SlMove;

#define SL_OK 0

// A pointer is null.
#define SL_ERROR_NULL 1

// A handle has been freed or removed, or never existed.
#define SL_ERROR_STALE 2

// An argument is NaN, is out of range, or makes no sense.
#define SL_ERROR_INVALID 3

// A file cannot be read or written, or a bake is of another scene.
#define SL_ERROR_FILE 4

// A bug in Sightline. Free the handles that the call was given.
#define SL_ERROR_INTERNAL 5

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Bakes a scene on all cores, which may take minutes. With a view space, the cells are cubes over that space,
// and `height` is ignored. Otherwise they are a grid from the ground up to `height`.
SlStatus sl_bake_new(struct SlScene scene, double cell_size, double height, struct SlBake *out);

// Reads a bake. It is refused unless it was made for this scene: from the same file, or from the same meshes
// added in the same order.
SlStatus sl_bake_open(struct SlScene scene, const char *path, struct SlBake *out);

// Writes a bake, whole or not at all.
SlStatus sl_bake_save(struct SlBake bake, const char *path);

// Lists the objects that may be visible from a box, which may be a point. Where the bake does not hold, it
// lists all objects.
SlStatus sl_bake_lookup(struct SlCuller culler, struct SlBake bake, const struct SlBox *region, struct SlList *out);

SlStatus sl_bake_free(struct SlBake bake);

// Writes occluders for the engine's own culler to a .glb, .gltf or .obj file: y-up and in metres, or like the
// scene's own mesh file. They hold within `epsilon` of the camera. A `max_triangles` of zero sets no limit.
SlStatus sl_export_occluders(struct SlScene scene, double epsilon, size_t max_triangles, const char *path);

SlStatus sl_culler_new(struct SlCuller *out);

SlStatus sl_culler_free(struct SlCuller culler);

// Lists the objects that may be visible to any of `count` cameras, such as both eyes of a headset.
SlStatus sl_cull_views(struct SlCuller culler,
                       struct SlScene scene,
                       const struct SlCamera *cameras,
                       size_t count,
                       struct SlList *out);

// Lists the objects that may be visible from anywhere in a box, in any direction. The box may be a point.
SlStatus sl_cull_region(struct SlCuller culler, struct SlScene scene, const struct SlBox *region, struct SlList *out);

// Lists the objects that may cast the light's shadow onto what the camera sees. Draw these into the shadow
// map.
SlStatus sl_cull_shadow_casters(struct SlCuller culler,
                                struct SlScene scene,
                                const struct SlCamera *camera,
                                const struct SlLight *light,
                                struct SlList *out);

// Proves whether the camera sees an object. This is for debugging, and may take seconds.
SlStatus sl_why(struct SlCuller culler,
                struct SlScene scene,
                const struct SlCamera *camera,
                struct SlObject object,
                struct SlWhy *out);

// Starts a pipeline for a scene, which may go on changing. Moving a visible occluder makes it list all objects
// until its next list is ready, so whatever moves in every frame should be SL_OCCLUDEE_ONLY.
SlStatus sl_pipeline_new(struct SlScene scene, const struct SlPipelineSettings *settings, struct SlPipeline *out);

// Call this once for each frame, with the time in seconds. It lists the objects that may be visible, in any
// direction. While no list holds for the camera, as at the start or after a jump, it lists all objects.
SlStatus sl_pipeline_frame(struct SlPipeline pipeline,
                           double seconds,
                           const struct SlCamera *camera,
                           struct SlList *out);

SlStatus sl_pipeline_free(struct SlPipeline pipeline);

// Makes an empty scene.
SlStatus sl_scene_new(struct SlAxes axes, struct SlScene *out);

// Reads a file that the editor can open. The file's up is the engine's up, and its -z (for y up) is the
// engine's +z if the engine is left-handed. The objects' values count up from zero, in the order of
// `sightline info --objects`. For a mesh file that is not y-up in metres, convert it to .sightline first.
SlStatus sl_scene_open(const char *path, struct SlAxes axes, struct SlScene *out);

// Frees a scene and its objects.
SlStatus sl_scene_free(struct SlScene scene);

// Says where the camera can be in a level, which makes regions and bakes much tighter: wherever it can
// move from `count` starts of three numbers each, while it keeps `clearance` from all faces. It stays at
// most `headroom` above a floor, or flies if that is zero.
SlStatus sl_scene_set_view_space(struct SlScene scene,
                                 const double *starts,
                                 size_t count,
                                 double clearance,
                                 double headroom);

// Copies a mesh: three numbers for each vertex, and three indices for each triangle. `flags` is zero, or
// SL_TWO_SIDED and SL_REVERSED_WINDING combined by |.
SlStatus sl_mesh_new(const float *positions,
                     size_t vertex_count,
                     const uint32_t *indices,
                     size_t triangle_count,
                     uint32_t flags,
                     struct SlMesh *out);

// Frees a mesh. Its objects keep the triangles.
SlStatus sl_mesh_free(struct SlMesh mesh);

// Adds an instance of a mesh. `matrix` has 16 numbers, from the mesh's coordinates to the world. `value`
// stands for the object in every list.
SlStatus sl_object_add(struct SlScene scene,
                       struct SlMesh mesh,
                       const double *matrix,
                       uint32_t role,
                       uint64_t value,
                       struct SlObject *out);

// Finds the object that has this id in the file that the scene was read from.
SlStatus sl_object_find(struct SlScene scene, const char *id, struct SlObject *out);

// Moves objects, in a time that does not depend on their triangles. One call for all of a frame's moves is
// much quicker than a call for each.
SlStatus sl_objects_move(struct SlScene scene, const struct SlMove *moves, size_t count);

// Changes an object's role, as when a door opens.
SlStatus sl_object_set_role(struct SlScene scene, struct SlObject object, uint32_t role);

// Changes the value that stands for an object in every list.
SlStatus sl_object_set_value(struct SlScene scene, struct SlObject object, uint64_t value);

// Removes an object.
SlStatus sl_object_remove(struct SlScene scene, struct SlObject object);

// The message of this thread's last error, or "". It is valid until the thread's next error.
const char *sl_last_error(void);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* SIGHTLINE_H */
