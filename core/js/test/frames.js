// Runs in the browser: draws the served level with and without culling.

import * as THREE from 'three';
import { GLTFLoader } from 'three/addons/loaders/GLTFLoader.js';
import { Bake, Culler } from 'sightline-three';

const [WIDTH, HEIGHT] = [480, 270];
/** Faces this near to each other fight for a pixel. */
const TOUCHING = 1e-4;

/**
 * For each eye: the culler's status, the draw calls without and with culling, and how the pictures compare.
 * @param {number[][]} eyes In the file's coordinates.
 */
export async function compareFrames(eyes) {
  const gltf = await new GLTFLoader().loadAsync('/level/level.glb');
  const culler = await Culler.of(gltf, await Bake.load('/level/level.bake'));

  // A colour for each mesh, so that a missing one shows even before another of its material.
  const meshes = /** @type {THREE.Mesh[]} */ (gltf.scene.getObjectsByProperty('isMesh', true));
  meshes.forEach((mesh, index) => {
    const { side, transparent, opacity } = /** @type {THREE.Material} */ (mesh.material);
    const color = (index * 0x9e3779 + 0x404040) & 0xffffff;
    mesh.material = new THREE.MeshBasicMaterial({ color, side, transparent, opacity });
  });
  // An application may place the level anywhere.
  gltf.scene.position.set(3, -2, 5);
  gltf.scene.rotation.y = 0.7;
  gltf.scene.scale.setScalar(2);
  const scene = new THREE.Scene().add(gltf.scene);

  const renderer = new THREE.WebGLRenderer();
  renderer.setSize(WIDTH, HEIGHT);
  const camera = new THREE.PerspectiveCamera(70, WIDTH / HEIGHT, 0.2, 1000);
  const draw = () => {
    renderer.render(scene, camera);
    const gl = renderer.getContext();
    const bytes = new Uint8Array(WIDTH * HEIGHT * 4);
    gl.readPixels(0, 0, WIDTH, HEIGHT, gl.RGBA, gl.UNSIGNED_BYTE, bytes);
    return { pixels: new Uint32Array(bytes.buffer), calls: renderer.info.render.calls };
  };

  // Where a corner of one face lies on another's edge, rounding leaves stray pixels between the two. A ray in
  // double precision finds no such gap, and ends on a mesh that is drawn.
  const raycaster = new THREE.Raycaster();
  const isRoundingGap = (/** @type {number} */ pixel) => {
    const [column, row] = [pixel % WIDTH, Math.floor(pixel / WIDTH)];
    const at = new THREE.Vector2((2 * column + 1) / WIDTH - 1, (2 * row + 1) / HEIGHT - 1);
    raycaster.setFromCamera(at, camera);
    const hits = raycaster.intersectObjects(meshes, false);
    const nearest = hits.filter(({ distance }) => distance <= hits[0].distance + TOUCHING);
    return nearest.some(({ object }) => object.visible);
  };

  return eyes.map((eye, index) => {
    gltf.scene.localToWorld(camera.position.fromArray(eye));
    camera.rotation.set(0.3 * Math.sin(index), index * 2.4, 0.4 * Math.cos(index * 3), 'YXZ');
    culler.showAll();
    const all = draw();
    const status = culler.update(camera);
    const culled = draw();
    const changed = [...all.pixels.keys()].filter((at) => all.pixels[at] !== culled.pixels[at]);
    return {
      status,
      calls: [all.calls, culled.calls],
      colours: new Set(all.pixels).size,
      changedPixels: changed.length,
      wrongPixels: changed.slice(0, 100).filter((pixel) => !isRoundingGap(pixel)).length,
      auditLine: culler.auditLine(camera),
    };
  });
}
