// Applies a bake to a loaded glTF scene as the camera moves.

/** @import { Camera, Object3D } from 'three' */
/** @import { GLTF } from 'three/addons/loaders/GLTFLoader.js' */
/** @import { Axes, Bake, Point, Pvs } from './bake.js' */

import { nodesInScene, sourceNodes } from './nodes.js';
import { Part } from './parts.js';

/** The value of three.js's `WebGPUCoordinateSystem`. */
const WEBGPU_COORDINATES = 2001;

/**
 * Whether the bake held for a camera, and if not, why everything is shown.
 * @typedef {'culling' | 'outside' | 'orthographic' | 'near-plane-too-far'} Status
 */

/** Hides the meshes of a glTF scene that a bake says cannot be seen. */
export class Culler {
  #root;
  #bake;
  #parts;
  #axes;
  #hasWarned = false;
  /** @type {Pvs | null} */
  #pvs = null;

  /**
   * Matches a bake with the file that it was made from.
   * @param {GLTF} gltf What `GLTFLoader` returned.
   * @param {Bake} bake
   * @param {Partial<Axes>} [axes] `--up-axis` and `--unit`, for a bake of a grid, which does not record them.
   */
  static async of(gltf, bake, { up = 'y', unit = 1 } = {}) {
    const sources = sourceNodes(gltf.parser.json, bake);
    const indices = nodesInScene(gltf.parser.json);
    // The loader changes names, and its `associations` are wrong for meshes that several nodes share.
    /** @type {Object3D[]} */
    const nodes = await Promise.all(indices.map((index) => gltf.parser.getDependency('node', index)));
    const allNodes = new Set(nodes);
    if (gltf.scene.children.length > 0 && !gltf.scene.children.some((child) => allNodes.has(child))) {
      throw new Error("The file's default scene shares its nodes with another. Export that scene alone.");
    }
    const parts = new Map(indices.map((index, at) => [index, new Part(nodes[at], allNodes)]));
    sources.forEach((source, object) => {
      const [node, instance] = Array.isArray(source) ? source : [source, 0];
      const part = parts.get(node ?? -1);
      if (part) part.objects[instance] = object;
    });
    return new Culler(gltf.scene, bake, [...parts.values()], bake.source?.axes ?? { up, unit });
  }

  /**
   * @private
   * @param {Object3D} root
   * @param {Bake} bake
   * @param {Part[]} parts
   * @param {Axes} axes
   */
  constructor(root, bake, parts, axes) {
    this.#root = root;
    this.#bake = bake;
    this.#parts = parts;
    this.#axes = axes;
  }

  /**
   * Shows what the camera may see, and hides the rest. Call it before each frame. Where the bake does
   * not hold, it shows everything.
   * @param {Camera} camera
   * @returns {Status}
   */
  update(camera) {
    const { status, pvs = null } = this.#lookup(camera);
    this.#show(pvs);
    if (status === 'near-plane-too-far' && !this.#hasWarned) {
      this.#hasWarned = true;
      console.warn('Sightline culls nothing: lower camera.near, or bake with a larger --clearance.');
    }
    return status;
  }

  /** Shows everything that `update` hid, as a shadow map or a reflection needs. */
  showAll() {
    this.#show(null);
  }

  /**
   * The camera and the objects that are not hidden, as one line of the file that `sightline audit` reads.
   * @param {Camera} camera
   */
  auditLine(camera) {
    this.#updateMatrices(camera);
    return JSON.stringify({
      camera: {
        model: this.#root.matrixWorld.elements,
        view: camera.matrixWorldInverse.elements,
        projection: camera.projectionMatrix.elements,
        depth: depthRange(camera).name,
      },
      visible: this.#parts.flatMap((part) => part.drawn()).map((index) => this.#bake.objects[index]),
    });
  }

  /** @param {Camera} camera */
  #updateMatrices(camera) {
    camera.updateWorldMatrix(true, false);
    this.#root.updateWorldMatrix(true, false);
  }

  /**
   * @param {Camera} camera
   * @returns {{status: Status, pvs?: Pvs}}
   */
  #lookup(camera) {
    if (!('isPerspectiveCamera' in camera)) return { status: 'orthographic' };
    this.#updateMatrices(camera);
    const fileFromView = this.#root.matrixWorld.clone().invert().multiply(camera.matrixWorld);
    const eye = camera.position.clone().setFromMatrixPosition(fileFromView);

    // A near plane that reaches through a wall shows what is behind that wall.
    const nearDepth = depthRange(camera).near;
    const reaches = [-1, 1].flatMap((x) =>
      [-1, 1].map((y) => {
        const corner = eye.clone().set(x, y, nearDepth).applyMatrix4(camera.projectionMatrixInverse);
        return corner.applyMatrix4(fileFromView).distanceTo(eye) * this.#axes.unit;
      }),
    );
    if (Math.max(...reaches) > (this.#bake.clearance ?? Infinity)) return { status: 'near-plane-too-far' };

    const { x, y, z } = eye.multiplyScalar(this.#axes.unit);
    /** @type {Record<Axes['up'], Point>} */
    const withZUp = { x: [y, z, x], y: [x, -z, y], z: [x, y, z] };
    const pvs = this.#bake.lookup(withZUp[this.#axes.up]);
    return pvs ? { status: 'culling', pvs } : { status: 'outside' };
  }

  /** @param {Pvs | null} pvs */
  #show(pvs) {
    if (pvs === this.#pvs) return;
    this.#pvs = pvs;
    const members = pvs && new Set(pvs);
    for (const part of this.#parts) part.show(members);
  }
}

/**
 * The camera's range of depths: Sightline's name for it, and the depth of its near plane.
 * @param {Camera} camera
 */
function depthRange(camera) {
  if (camera.reversedDepth) return { name: 'one-to-zero', near: 1 };
  if (camera.coordinateSystem === WEBGPU_COORDINATES) return { name: 'zero-to-one', near: 0 };
  return { name: 'minus-one-to-one', near: -1 };
}
