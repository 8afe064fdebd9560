import { codeOf } from '../io/file-errors.js';

/** Whether the server answered no, as opposed to not answering. */
export function isDenial(thrown: unknown): boolean {
  return typeof codeOf(thrown) === 'number';
}
