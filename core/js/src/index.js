export { Bake } from './bake.js';
export { Culler } from './culler.js';
