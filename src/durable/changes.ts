// A step may change its subject in place. A replay does not call it, and so must make those changes.
import { read } from '../common/errors/thrown.js';
import type { Classes } from './classes.js';
import type { Changes, PackedFields } from './format.js';
import { Packer } from './packer.js';
import { define } from './rebuild.js';

/** Each of an object's properties as text. */
type Snapshot = ReadonlyMap<string, string>;

/** There is none of a subject that a record could not hold, or that has no properties to change. */
export function snapshotOf(subject: unknown, classes: Classes): Snapshot | undefined {
  const packer = new Packer(classes, undefined);
  if (typeof subject !== 'object' || !subject) return undefined;
  return read(() => (packer.isOpen(subject) ? textsOf(fieldsOf(subject, packer)) : undefined));
}

export function changesSince(
  before: Snapshot,
  subject: object,
  classes: Classes,
): Changes | undefined {
  const fields = fieldsOf(subject, new Packer(classes, undefined));
  const now = textsOf(fields);
  const set = Object.entries(fields).filter(([key]) => now.get(key) !== before.get(key));
  const removed = [...before.keys()].filter((key) => !now.has(key));
  return set.length + removed.length > 0 ? { set: Object.fromEntries(set), removed } : undefined;
}

export function applyChanges({ set, removed }: Changes, subject: object, packer: Packer): void {
  for (const key of removed) Reflect.deleteProperty(subject, key);
  for (const [key, value] of Object.entries(packer.unpackFields(set))) {
    // The step itself may have frozen it.
    if (Object.hasOwn(subject, key)) Reflect.set(subject, key, value);
    else define(subject, { [key]: value }, true);
  }
}

function fieldsOf(subject: object, packer: Packer): PackedFields {
  const fields = packer.packFields(subject);
  return Array.isArray(subject) ? { ...fields, length: subject.length } : fields;
}

function textsOf(fields: PackedFields): Snapshot {
  return new Map(Object.entries(fields).map(([key, packed]) => [key, JSON.stringify(packed)]));
}
