// Hides and shows the meshes of one glTF node, and leaves its children, lights and cameras alone.

/** @import { InstancedMesh, Mesh, Object3D } from 'three' */

/** The meshes of one node, which has an entry in a bake for itself or for each of its instances. */
export class Part {
  /** @type {Mesh[]} */
  #meshes = [];
  /** @type {Map<Mesh, () => void>} How to undo the hiding of each mesh that this part hid. */
  #hidden = new Map();
  /** @type {Map<InstancedMesh, ArrayLike<number>[]>} The data of all instances, in the file's order. */
  #originals = new Map();
  /** @type {boolean[]} */
  #shown;

  /**
   * @param {Object3D} node
   * @param {Set<Object3D>} allNodes
   */
  constructor(node, allNodes) {
    for (const pending = [node]; pending.length > 0; ) {
      const object = /** @type {InstancedMesh} */ (pending.pop());
      for (const child of object.children) if (!allNodes.has(child)) pending.push(child);
      if (object.isMesh) this.#meshes.push(object);
      if (canBePacked(object)) {
        // Three.js computes the sphere once, from the instances that are drawn at that time.
        object.computeBoundingSphere();
        this.#originals.set(object, attributesOf(object).map(({ array }) => array.slice()));
      }
    }
    const [first] = /** @type {InstancedMesh[]} */ (this.#meshes);
    /** @type {(number | undefined)[]} The bake's object for each instance. One without any is always shown. */
    this.objects = Array(first?.isInstancedMesh ? first.count : 1).fill(undefined);
    this.#shown = this.objects.map(() => true);
  }

  /** @param {Set<number> | null} pvs `null` shows everything. */
  show(pvs) {
    const shown = this.objects.map((object) => object === undefined || !pvs || pvs.has(object));
    if (shown.every((isShown, instance) => isShown === this.#shown[instance])) return;
    this.#shown = shown;
    for (const [mesh, originals] of this.#originals) pack(mesh, originals, shown);
    if (shown.includes(true)) {
      for (const undo of this.#hidden.values()) undo();
      this.#hidden.clear();
    } else {
      for (const mesh of this.#meshes) if (mesh.visible) this.#hidden.set(mesh, hide(mesh));
    }
  }

  /** The bake's objects that are not hidden, by this part or by the application. */
  drawn() {
    const isVisible = (/** @type {Object3D | null} */ object) => {
      while (object?.visible) object = object.parent;
      return !object;
    };
    if (this.#meshes.length > 0 && !this.#meshes.some(isVisible)) return [];
    return this.objects.flatMap((object, at) => (object !== undefined && this.#shown[at] ? object : []));
  }
}

/**
 * Hides a mesh, and returns how to undo that.
 * @param {Mesh} mesh
 */
function hide(mesh) {
  if (mesh.children.length === 0) {
    mesh.visible = false;
    return () => void (mesh.visible = true);
  }
  // `visible` would hide the children too. Layers are not inherited.
  const { mask } = mesh.layers;
  mesh.layers.mask = 0;
  return () => void (mesh.layers.mask = mask);
}

/**
 * A custom attribute of the instances is in the geometry, which other meshes may share.
 * @param {InstancedMesh} mesh
 */
function canBePacked(mesh) {
  return (
    mesh.isInstancedMesh &&
    !Object.values(mesh.geometry.attributes).some((it) => 'isInstancedBufferAttribute' in it)
  );
}

/** @param {InstancedMesh} mesh */
function attributesOf({ instanceMatrix, instanceColor }) {
  return instanceColor ? [instanceMatrix, instanceColor] : [instanceMatrix];
}

/**
 * Moves the instances that are shown to the front, and draws only those.
 * @param {InstancedMesh} mesh
 * @param {ArrayLike<number>[]} originals
 * @param {boolean[]} shown
 */
function pack(mesh, originals, shown) {
  const kept = shown.flatMap((isShown, instance) => (isShown ? instance : []));
  originals.forEach((original, which) => {
    const attribute = attributesOf(mesh)[which];
    const { array, itemSize } = attribute;
    kept.forEach((from, to) => {
      for (let i = 0; i < itemSize; i++) array[to * itemSize + i] = original[from * itemSize + i];
    });
    attribute.needsUpdate = true;
  });
  mesh.count = kept.length;
}
