export { Bake } from './bake.js';
export { Culler } from './culler.js';

/** @typedef {import('./bake.js').Axes} Axes */
/** @typedef {import('./culler.js').Status} Status */
