// Helpers that journals and queues share, to rebuild an error or another object from stored data.
import { HandlerError, IterationError, type PipeError, ReducerError } from '../index.js';

/** These names are stored. */
export const KINDS = { HandlerError, IterationError, ReducerError };

export type KindName = keyof typeof KINDS;

export function kindNameOf(error: PipeError): KindName {
  const names = Object.keys(KINDS) as KindName[];
  return names.find((name) => error instanceof KINDS[name]) ?? 'ReducerError';
}

/** Defines own properties on an object, bypassing any setter or getter of its class. */
export function define<Target extends object>(
  target: Target,
  fields: Record<string, unknown>,
  enumerable: boolean,
): Target {
  for (const [key, value] of Object.entries(fields))
    Object.defineProperty(target, key, { value, enumerable, writable: true, configurable: true });
  return target;
}
