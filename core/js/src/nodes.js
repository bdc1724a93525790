// Finds the glTF node that each object of a bake came from.

/** @import { Bake, SourceNode } from './bake.js' */

/**
 * The parts of a glTF file's JSON that name its objects.
 * @typedef {object} Document
 * @property {number} [scene]
 * @property {{nodes?: number[]}[]} [scenes]
 * @property {Node[]} nodes
 * @property {{name?: string}[]} meshes
 * @property {{count: number}[]} accessors
 *
 * @typedef {object} Node
 * @property {string} [name]
 * @property {number} [mesh]
 * @property {number[]} [children]
 * @property {{EXT_mesh_gpu_instancing?: {attributes: Record<string, number>}}} [extensions]
 */

/**
 * The nodes of the default scene, depth first.
 * @param {Document} document
 */
export function nodesInScene({ scene = 0, scenes, nodes }) {
  const found = [];
  const pending = [...(scenes?.[scene]?.nodes ?? [])].reverse();
  for (let index; (index = pending.pop()) !== undefined; ) {
    found.push(index);
    for (const child of [...(nodes[index].children ?? [])].reverse()) pending.push(child);
  }
  return found;
}

/**
 * The node of each of the bake's objects. Throws if the bake was made from another file.
 * @param {Document} document
 * @param {Bake} bake
 * @returns {SourceNode[]}
 */
export function sourceNodes(document, bake) {
  const nodes = nodesById(document);
  return bake.objects.map((id, object) => {
    const recorded = bake.source?.nodes[object];
    const named = nodes.get(id);
    // An object that was added in the editor has no node.
    if (recorded === null) return null;
    if (named !== undefined && `${named}` === `${recorded ?? named}`) return named;
    throw new Error(`The bake is of another file: its object "${id}" is not in this one. Bake again.`);
  });
}

/**
 * The ids that Sightline gives a file's objects: a missing name is `mesh-N`, and a repeat ends in `~N`.
 * @param {Document} document
 */
function nodesById(document) {
  const objects = nodesInScene(document).flatMap((index) => objectsOf(document, index));
  /** @type {Map<string, SourceNode>} */
  const nodes = new Map();
  for (const { name, node } of objects) {
    if (name && !nodes.has(name)) nodes.set(name, node);
  }
  /** @type {Map<string, number>} */
  const uses = new Map();
  const stated = new Set(nodes.keys());
  objects.forEach(({ name, node }, position) => {
    if (name && nodes.get(name) === node) return;
    const stem = name || `mesh-${position + 1}`;
    let id;
    do {
      const count = (uses.get(stem) ?? 0) + 1;
      uses.set(stem, count);
      id = count === 1 ? stem : `${stem}~${count}`;
    } while (stated.has(id));
    nodes.set(id, node);
  });
  return nodes;
}

/**
 * @param {Document} document
 * @param {number} index
 * @returns {{name?: string, node: SourceNode}[]}
 */
function objectsOf({ nodes, meshes, accessors }, index) {
  const { mesh, extensions } = nodes[index];
  if (mesh === undefined) return [];
  const name = nodes[index].name || meshes[mesh].name;
  const attributes = extensions?.EXT_mesh_gpu_instancing?.attributes;
  if (!attributes) return [{ name, node: index }];
  const counts = ['TRANSLATION', 'ROTATION', 'SCALE'].map((it) => accessors[attributes[it]]?.count ?? 0);
  return Array.from({ length: Math.max(...counts) }, (_, instance) => ({
    name: `${name || `node-${index}`}-${instance + 1}`,
    node: [index, instance],
  }));
}
