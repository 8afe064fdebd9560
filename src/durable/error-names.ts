import { ancestry } from '../common/errors/ancestry.js';
import { classOf, nameOf } from '../common/errors/describe.js';
import { isError, read } from '../common/errors/thrown.js';

/** Knows an engine's error by its `name` or by the names of its classes, so that any copy of the engine will do. */
export function isAnyOf(names: readonly string[], thrown: unknown): boolean {
  const test = (error: Error): boolean =>
    names.includes(error.name) ||
    [...ancestry(classOf(error))].some((type) => names.includes(nameOf(type)));
  return isError(thrown) && !!read(() => test(thrown));
}
