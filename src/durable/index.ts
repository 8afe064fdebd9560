export type { Journal } from '../core/extension.js';
export { journal } from './journal.js';

// Lets a user's declaration file name the types that come from there.
export type {} from '../index.js';
