import { classOf } from './describe.js';

/** A class and those that it extends, the nearest first. */
export function* ancestry(type: unknown): Generator {
  for (; typeof type === 'function'; type = classOf(Object(type.prototype) as object)) {
    yield type;
    if (!type.prototype) return;
  }
}
