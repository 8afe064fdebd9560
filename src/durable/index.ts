export type { Journal } from '../core/extension.js';
export { dbosJournal } from './dbos.js';
export { journal } from './journal.js';
export { openWorkflowJournal } from './open-workflow.js';
export { waitFor } from './wait-for.js';

// Lets a user's declaration file name the types that come from there.
export type {} from '../index.js';
