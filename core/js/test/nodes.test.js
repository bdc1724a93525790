// Names, instances, axes and the forms of a bake, on a wall with boxes before it and behind it.

import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { gunzipSync } from 'node:zlib';
import * as THREE from 'three';
import { GLTFLoader } from 'three/addons/loaders/GLTFLoader.js';

import { sightline, temporaryFolder } from '../example/serve.js';
import { Bake, Culler } from '../src/index.js';

const folder = temporaryFolder();

/**
 * A GLB in which a room around the origin holds whatever is at z > −10, and hides all else.
 * @param {object} [root] How the root node turns and scales the scene.
 * @param {string} [roomName]
 */
function glb(root = {}, roomName = 'room') {
  const box = new THREE.BoxGeometry().toNonIndexed().attributes.position.array;
  const shifts = [4, 0.5, -20, 4, 0.5, -5, 6, 0.5, -20];
  const data = Buffer.from(new Float32Array([...box, ...shifts]).buffer);
  const at = (/** @type {number} */ x, /** @type {number} */ z) => ({ mesh: 0, translation: [x, 0.5, z] });
  const wall = (/** @type {number[]} */ translation, /** @type {number[]} */ scale) => ({ mesh: 0, translation, scale });
  const nodes = [
    { ...root, children: [5, 1, 2, 3, 6, 7, 8, 9, 10, 11, 12, 13, 14] },
    { name: 'crate', ...at(0, -5) },
    { name: 'crate~2', ...at(2, -5) },
    { name: 'parent', ...at(-2, -20), children: [4] },
    { name: 'child', mesh: 0, translation: [0, 0, 15] },
    { name: 'crate', ...at(0, -20) },
    { ...at(-4, -20), mesh: 1 },
    { mesh: 0, extensions: { EXT_mesh_gpu_instancing: { attributes: { TRANSLATION: 1 } } } },
    { name: 'crate', ...at(2, -20) },
    { name: roomName, ...wall([0, 2.5, -11], [24, 11, 2]) },
    wall([0, 2.5, 11], [24, 11, 2]),
    wall([11, 2.5, 0], [2, 11, 24]),
    wall([-11, 2.5, 0], [2, 11, 24]),
    wall([0, 7, 0], [24, 2, 24]),
    wall([0, -2, 0], [24, 2, 24]),
  ];
  const primitive = { attributes: { POSITION: 0 } };
  const vectors = { bufferView: 0, componentType: 5126, type: 'VEC3' };
  const text = JSON.stringify({
    asset: { version: '2.0' },
    extensionsUsed: ['EXT_mesh_gpu_instancing'],
    scenes: [{ nodes: [0] }],
    nodes,
    meshes: [{ primitives: [primitive] }, { primitives: [primitive, primitive] }],
    accessors: [
      { ...vectors, count: 36, min: [-0.5, -0.5, -0.5], max: [0.5, 0.5, 0.5] },
      { ...vectors, count: 3, byteOffset: box.byteLength },
    ],
    bufferViews: [{ buffer: 0, byteLength: data.length }],
    buffers: [{ byteLength: data.length }],
  });
  const json = Buffer.from(text.padEnd(Math.ceil(text.length / 4) * 4));
  const words = (/** @type {number[]} */ ...values) => Buffer.from(new Uint32Array(values).buffer);
  const header = words(0x46546c67, 2, 28 + json.length + data.length, json.length, 0x4e4f534a);
  return Buffer.concat([header, json, words(data.length, 0x004e4942), data]);
}

const load = (/** @type {Buffer} */ file) => new GLTFLoader().parseAsync(new Uint8Array(file).buffer, '');

/**
 * @param {Buffer} file
 * @param {string} name
 * @param {string[]} flags
 */
function baked(file, name, ...flags) {
  writeFileSync(join(folder, 'room.glb'), file);
  sightline('bake', join(folder, 'room.glb'), '-o', join(folder, name), ...flags);
  return readFileSync(join(folder, name));
}

/**
 * Where three.js would draw a box, as "x,z" in the root node's coordinates. Walls are left out.
 * @param {THREE.Object3D} scene
 */
function boxesDrawn(scene) {
  const [root] = scene.children;
  scene.updateMatrixWorld();
  const places = new Set();
  scene.traverseVisible((object) => {
    if (!(object instanceof THREE.Mesh) || !object.layers.isEnabled(0) || object.scale.x !== 1) return;
    for (let i = 0; i < object.count; i++) {
      const matrix = new THREE.Matrix4();
      if (object instanceof THREE.InstancedMesh) object.getMatrixAt(i, matrix);
      const { x, z } = root.worldToLocal(object.localToWorld(new THREE.Vector3().applyMatrix4(matrix)));
      places.add([x, z].map(Math.round).join());
    }
  });
  return [...places].sort();
}

const IN_THE_ROOM = ['-2,-5', '0,-5', '2,-5', '4,-5'];
const GRID = ['--cell-size', '1'];
const SPACE = ['--start', '1,1,1.5', '--cell-size', '8'];
const Z_UP_IN_CENTIMETRES = { rotation: [Math.SQRT1_2, 0, 0, Math.SQRT1_2], scale: [100, 100, 100] };

for (const [version, flags] of /** @type {const} */ ([[1, GRID], [2, SPACE]])) {
  for (const [name, root, axes] of /** @type {const} */ ([
    ['room.bake', {}, { up: 'y', unit: 1 }],
    ['room.json', Z_UP_IN_CENTIMETRES, { up: 'z', unit: 0.01 }],
  ])) {
    test(`${name} of version ${version} hides the right repeats and instances with ${axes.up} up`, async () => {
      const file = glb(root);
      const bake = await Bake.parse(baked(file, name, ...flags, '--up-axis', axes.up, '--unit', `${axes.unit}`));
      assert.equal(bake.source ? 2 : 1, version);
      const gltf = await load(file);
      const everything = boxesDrawn(gltf.scene);
      assert.equal(everything.length, 10);
      const culler = await Culler.of(gltf, bake, version === 1 ? axes : {});
      const camera = new THREE.PerspectiveCamera(50, 1, 0.1 / axes.unit, 1e5);
      const seenFrom = (/** @type {number[]} */ ...eye) => {
        gltf.scene.children[0].localToWorld(camera.position.fromArray(eye));
        return [culler.update(camera), boxesDrawn(gltf.scene)];
      };
      assert.deepEqual(seenFrom(1, 1.5, -1), ['culling', IN_THE_ROOM]);
      assert.deepEqual(seenFrom(1, 50, -1), ['outside', everything]);
      assert.deepEqual(seenFrom(1, 1.5, -1), ['culling', IN_THE_ROOM]);
    });
  }
}

test('a camera that the bake does not hold for shows all but what the application hid', async () => {
  const gltf = await load(glb());
  const culler = await Culler.of(gltf, await Bake.parse(baked(glb(), 'room.bake', ...SPACE)));
  gltf.scene.children[0].children[0].visible = false;
  const cameras = [
    new THREE.PerspectiveCamera(),
    new THREE.OrthographicCamera(),
    new THREE.PerspectiveCamera(50, 1, 1),
  ];
  const results = cameras.map((camera) => {
    camera.position.set(1, 1.5, -1);
    return [culler.update(camera), boxesDrawn(gltf.scene).length];
  });
  assert.deepEqual(results, [['culling', 4], ['orthographic', 9], ['near-plane-too-far', 9]]);
});

test('a damaged bake, or one of another file, is refused with the cause', async () => {
  for (const flags of [GRID, SPACE]) {
    const bytes = baked(glb(), 'room.bake', ...flags);
    const plain = gunzipSync(bytes);
    const renamed = await load(glb({}, 'hall'));
    await assert.rejects(Culler.of(renamed, await Bake.parse(plain)), /another file.*"room"/);
    await assert.rejects(Bake.parse(bytes.subarray(0, -9)), /cut short/);
    await assert.rejects(Bake.parse(plain.subarray(0, -1)), /cut short|do not fit/);
  }
  await assert.rejects(Bake.parse(glb()), /another kind of file/);
  await assert.rejects(Bake.parse(Buffer.from('{"format":"sightline-bake","version":3}')), /newer/);
});
