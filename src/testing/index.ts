export { assertFailed, assertHalted, assertSucceeded } from './assertions.js';
export { failEachStep } from './fail-each-step.js';

// Lets a user's declaration file name the types that come from there.
export type {} from '../index.js';
