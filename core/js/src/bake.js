// Reads a bake, in either form and version, and looks up positions. docs/bake-file.md has the format.

/**
 * @typedef {[number, number, number]} Point In metres, with z up.
 * @typedef {{up: 'x' | 'y' | 'z', unit: number}} Axes A file's up axis, and its unit in metres.
 * @typedef {number | [number, number] | null} SourceNode A glTF node, or a node and its instance.
 * @typedef {readonly number[]} Pvs Ascending indices into a bake's objects.
 * @typedef {{size: number, height: number, first: number[], count: number[]}} Grid
 * @typedef {{clearance: number, voxel: number, side: number, cells: number[][][]}} Space
 * @typedef {{grid?: Grid, marks?: {min: Point, max: Point}[], space?: Space}} Layout
 * @typedef {object} Contents
 * @property {string} format
 * @property {number} version
 * @property {Layout} layout
 * @property {string[]} objects
 * @property {{axes: Axes, nodes: SourceNode[]}} [source]
 * @property {Pvs[]} [sets]
 * @property {{visible?: Pvs | null, set?: number | null}[]} [cells]
 */

const NEWEST_VERSION = 2;

/** The potentially visible set (PVS) of every cell of a scene, as `sightline bake` writes them. */
export class Bake {
  /** @type {Layout} */
  #layout;
  /** @type {(Pvs | null)[]} */
  #sets;
  /** @type {Map<string, number[]>} The cells of a view space in each cube. */
  #cubes = new Map();

  /**
   * Fetches a bake.
   * @param {string | URL} url
   */
  static async load(url) {
    const response = await fetch(url);
    if (!response.ok) throw new Error(`${url} could not be loaded: HTTP status ${response.status}`);
    return Bake.parse(await response.arrayBuffer());
  }

  /**
   * Reads the bytes of a bake.
   * @param {ArrayBuffer | Uint8Array} file
   */
  static async parse(file) {
    try {
      const { contents, body } = split(await unzipped(new Uint8Array(file)));
      if (contents.format !== 'sightline-bake') throw new Error('it is another kind of file');
      if (contents.version > NEWEST_VERSION) {
        throw new Error(`its version is ${contents.version}, which needs a newer sightline-three`);
      }
      return new Bake(contents, body);
    } catch (cause) {
      const reason = cause instanceof Error ? cause.message : cause;
      throw new Error(`The bake cannot be read: ${reason}`, { cause });
    }
  }

  /**
   * @private
   * @param {Contents} contents
   * @param {Uint8Array} body
   */
  constructor(contents, body) {
    const { layout, objects, source, sets, cells } = contents;
    /** The ids of all objects. */
    this.objects = objects;
    /** The file's axes, and each object's node. Only a bake of a view space has them. */
    this.source = source;
    /** How many metres the camera keeps from all surfaces. Only a bake of a view space has a limit. */
    this.clearance = layout.space?.clearance;
    this.#layout = layout;
    this.#sets = cells
      ? cells.map((cell) => cell.visible ?? sets?.[cell.set ?? -1] ?? null)
      : decoded(body, contents.version);

    const [columns, rows] = layout.grid?.count ?? [];
    const count = (layout.space?.cells ?? layout.marks)?.length ?? columns * rows;
    const isKnown = (/** @type {number} */ index) => typeof objects[index] === 'string';
    const isWhole = [...new Set(this.#sets)].every((set) => set?.every(isKnown) ?? true);
    if (this.#sets.length !== count || !isWhole) throw new Error('its cells do not fit its header');

    const { side = 1, cells: spaceCells = [] } = layout.space ?? {};
    spaceCells.forEach((boxes, cell) => {
      const cube = cubeOf(boxes[0].slice(0, 3), side);
      this.#cubes.set(cube, [...(this.#cubes.get(cube) ?? []), cell]);
    });
  }

  /**
   * The PVS of the cell that contains a point, or `null` outside the bake.
   * @param {Point} point
   * @returns {Pvs | null}
   */
  lookup(point) {
    return this.#sets[this.#cellAt(point) ?? -1] ?? null;
  }

  /** @param {Point} point */
  #cellAt(point) {
    const { grid, marks, space } = this.#layout;
    if (space) {
      const voxel = point.map((length) => Math.floor(length / space.voxel));
      const hasVoxel = (/** @type {number[]} */ box) =>
        voxel.every((at, axis) => box[axis] <= at && at < box[axis + 3]);
      const cells = this.#cubes.get(cubeOf(voxel, space.side));
      return cells?.find((cell) => space.cells[cell].some(hasVoxel));
    }
    if (grid) {
      const at = [0, 1].map((axis) => Math.floor(point[axis] / grid.size) - grid.first[axis]);
      const isInPlan = at.every((index, axis) => index >= 0 && index < grid.count[axis]);
      const isInside = isInPlan && point[2] >= 0 && point[2] <= grid.height;
      return isInside ? at[1] * grid.count[0] + at[0] : undefined;
    }
    return marks?.findIndex(({ min, max }) =>
      point.every((at, axis) => min[axis] <= at && at <= max[axis]),
    );
  }
}

/**
 * @param {number[]} voxel
 * @param {number} side
 */
function cubeOf(voxel, side) {
  return voxel.map((at) => Math.floor(at / side)).join();
}

/**
 * A web server may have decompressed the file already.
 * @param {Uint8Array<ArrayBuffer>} bytes
 */
async function unzipped(bytes) {
  if (bytes[0] !== 0x1f || bytes[1] !== 0x8b) return bytes;
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream('gzip'));
  const whole = await new Response(stream).arrayBuffer().catch(() => null);
  if (!whole) throw new Error('it is damaged or cut short');
  return new Uint8Array(whole);
}

/**
 * The JSON object at the start of a bake, and the encoded cells after it.
 * @param {Uint8Array} bytes
 * @returns {{contents: Contents, body: Uint8Array}}
 */
function split(bytes) {
  for (const end of [bytes.indexOf(0x0a), bytes.length]) {
    try {
      const contents = JSON.parse(new TextDecoder().decode(bytes.subarray(0, end)));
      return { contents, body: bytes.subarray(end + 1) };
    } catch {
      // The object takes more than the first line in the JSON form.
    }
  }
  throw new Error('it is another kind of file, or cut short');
}

/**
 * Each cell's PVS, from the compressed form.
 * @param {Uint8Array} body
 * @param {number} version
 */
function decoded(body, version) {
  let offset = 0;
  const next = () => {
    for (let value = 0, scale = 1; offset < body.length; scale *= 128) {
      const byte = body[offset++];
      value += (byte & 127) * scale;
      if (byte < 128) return value;
    }
    throw new Error('it is cut short');
  };

  /** @type {Pvs[]} */
  const distinct = [];
  /** @type {Set<number>} */
  const members = new Set();
  const toggled = (/** @type {number} */ count) => {
    for (let index = -1; count > 0; count--) {
      index += next() + 1;
      if (!members.delete(index)) members.add(index);
    }
    const set = [...members].sort((a, b) => a - b);
    distinct.push(set);
    return set;
  };

  const sets = [];
  while (offset < body.length) {
    const code = next();
    if (code === 0) sets.push(null);
    else if (version === 1) sets.push((code === 1 && distinct.at(-1)) || toggled(code - 1));
    else sets.push(code === 1 ? toggled(next()) : (distinct.at(1 - code) ?? null));
  }
  return sets;
}
