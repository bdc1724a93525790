// A wall hides a crate, until the wall slides away.
//
//     cc cull.c $(pkg-config --cflags --libs sightline) -o cull

#include <sightline.h>
#include <stdio.h>
#include <stdlib.h>

#define CHECK(call) if ((call) != SL_OK) { fprintf(stderr, "%s\n", sl_last_error()); exit(1); }

static const float CORNERS[] = {-1,-1,-1, 1,-1,-1, -1,1,-1, 1,1,-1, -1,-1,1, 1,-1,1, -1,1,1, 1,1,1};
static const uint32_t FACES[] = {0,2,1, 1,2,3, 4,5,6, 5,7,6, 0,1,4, 1,5,4,
                                 2,6,3, 3,6,7, 0,4,2, 2,4,6, 1,3,5, 3,7,5};
static const char *const NAMES[] = {"wall", "crate"};

// The camera is 1.7 m above the origin and looks along -z. Its depth is reversed, with no far plane.
static const SlCamera CAMERA = {
    .view = {1,0,0,0, 0,1,0,0, 0,0,1,0, 0,-1.7,0,1},
    .projection = {1,0,0,0, 0,1.7,0,0, 0,0,0,-1, 0,0,0.1,0},
    .depth = SL_DEPTH_ONE_TO_ZERO,
};

static void draw(SlCuller culler, SlScene scene) {
    SlList visible;
    CHECK(sl_cull_views(culler, scene, &CAMERA, 1, &visible));
    printf("Draw:");
    for (size_t i = 0; i < visible.count; i++) printf(" %s", NAMES[visible.values[i]]);
    printf("\n");
}

int main(void) {
    SlScene scene; SlMesh cube; SlCuller culler; SlObject wall, crate; SlWhy why;
    CHECK(sl_scene_new((SlAxes){SL_Y_UP, SL_RIGHT_HANDED, 1.0}, &scene));
    CHECK(sl_mesh_new(CORNERS, 8, FACES, 12, 0, &cube));
    CHECK(sl_object_add(scene, cube, (double[]){5,0,0,0, 0,3,0,0, 0,0,1,0, 0,3,-10,1}, SL_OCCLUDER, 0, &wall));
    CHECK(sl_object_add(scene, cube, (double[]){1,0,0,0, 0,1,0,0, 0,0,1,0, 0,1,-20,1}, SL_OCCLUDER, 1, &crate));
    CHECK(sl_culler_new(&culler));

    draw(culler, scene);
    CHECK(sl_why(culler, scene, &CAMERA, crate, &why));
    if (why.verdict == SL_HIDDEN) printf("The %s hides the crate.\n", NAMES[why.occluders.values[0]]);

    SlMove slide = {wall, {5,0,0,0, 0,3,0,0, 0,0,1,0, 8,3,-10,1}};
    CHECK(sl_objects_move(scene, &slide, 1));
    draw(culler, scene);

    CHECK(sl_culler_free(culler));
    CHECK(sl_mesh_free(cube));
    CHECK(sl_scene_free(scene));
    return 0;
}
