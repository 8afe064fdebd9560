import { ancestry } from '../common/errors/ancestry.js';
import { classOf, nameOf } from '../common/errors/describe.js';
import { isError, read } from '../common/errors/thrown.js';

/**
 * Recognizes an engine's error by its `name` or its class names, so that any copy of the engine
 * works.
 */
export function isAnyOf(names: readonly string[], thrown: unknown): boolean {
  const test = (error: Error): boolean =>
    names.includes(error.name) ||
    [...ancestry(classOf(error))].some((type) => names.includes(nameOf(type)));
  return isError(thrown) && !!read(() => test(thrown));
}
