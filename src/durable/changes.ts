// A step may change its subject in place. A replay does not call the step, so it must reapply those
// changes.
import { read } from '../common/errors/thrown.js';
import type { Classes } from './classes.js';
import type { Changes, PackedFields } from './format.js';
import { Packer } from './packer.js';
import { define } from './rebuild.js';

/** Each of an object's properties as text. */
type Snapshot = ReadonlyMap<string, string>;

/**
 * Returns `undefined` if the subject cannot be recorded, or has no properties that could change.
 */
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
    // `Reflect.set` does not throw if the step itself has frozen the subject.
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
