export type { Stage, StreamOptions, Terminal } from './define.js';
export { stage } from './stage.js';
export { batch, filter, flatMap, map, take } from './stages.js';
export type { Items } from './stream.js';
export { forEach, reduce, toArray } from './terminals.js';

// This lets a user's declaration file refer to types from the main entry point.
export type {} from '../index.js';
