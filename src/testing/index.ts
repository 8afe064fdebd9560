export { assertFailed, assertHalted, assertSucceeded } from './assertions.js';
export { crashEachStep } from './crash-each-step.js';
export { failEachStep } from './fail-each-step.js';
export { memoryJournal } from './memory-journal.js';

// Lets a user's declaration file name the types that come from there.
export type {} from '../index.js';
