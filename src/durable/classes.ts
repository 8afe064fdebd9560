import { ancestry, type Class, hidesState } from '../common/errors/ancestry.js';
import { nameOf } from '../common/errors/describe.js';
import { badValue } from '../common/errors/usage-error.js';
import { PipeUsageError } from '../index.js';
import { baseNameOf } from './errors.js';

/** The user's classes, which records know by their names. */
export class Classes {
  readonly #byName = new Map<string, Class>();

  constructor(classes: readonly Class[] = []) {
    for (const type of classes) {
      const name = nameOf(type);
      if (!name || !type.prototype)
        throw badValue('Each of "classes"', 'a class with a name', type);
      if (this.#byName.has(name) && !this.has(type))
        throw new PipeUsageError(`Two of "classes" are named ${JSON.stringify(name)}.`);
      if (cannotBeRebuilt(type)) {
        throw new PipeUsageError(
          `The class ${name} has state that a record cannot hold: a #private member, or that of a ` +
            'built-in class. Have the step give plain data.',
        );
      }
      this.#byName.set(name, type);
    }
  }

  has(type: unknown): boolean {
    return !!type && this.#byName.get(nameOf(type)) === type;
  }

  named(name: string): Class {
    const type = this.#byName.get(name);
    if (type) return type;
    throw new PipeUsageError(
      `A record has an instance of ${JSON.stringify(name)}, which is not among the journal's "classes".`,
    );
  }
}

/** An instance is made again from its properties, without its constructor. */
function cannotBeRebuilt(type: Class): boolean {
  for (const one of ancestry(type)) {
    if (baseNameOf(one) || nameOf(one) === 'Object') return false;
    if (hidesState(one)) return true;
  }
  return false;
}
