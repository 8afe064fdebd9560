// What an engine stores. Every later release must read version 1, so a field may be added, but none changed.
import { describe } from '../common/errors/describe.js';
import type { Halted } from '../core/extension.js';
import { PipeUsageError } from '../index.js';

const MARK = 'service-pipe';
const VERSION = 1;

/** One record, as the engine stores it. It is plain JSON. */
// This is an alias, because an interface would not be assignable to an engine's JSON type.
export type Stored = {
  [MARK]: number;
  /** The record's content, as JSON text. */
  body: string;
};

/**
 * An engine's memoized step. The first time it is called with a `key`, it calls `work` and stores
 * the result. After that, it returns the stored result. It must support several calls at once.
 */
export type RecordStep = (key: string, work: () => Promise<Stored>) => PromiseLike<unknown>;

/**
 * An engine's durable wait, for `ms` milliseconds or until `event` arrives. It resolves to
 * `{ data }` if the event arrived, and otherwise to `null`. It may instead throw, to suspend the
 * run. In a replay, it must not wait again.
 */
export type Wait = (
  key: string,
  wait: { readonly ms: number; readonly event?: string },
) => PromiseLike<{ readonly data: unknown } | null>;

/** A value as JSON. What JSON lacks is an object whose `$` says what it is. */
export type Packed = string | number | boolean | null | Packed[] | PackedFields;

export interface PackedFields {
  [key: string]: Packed;
}

/** How a step, a rollback or a predicate ended. With no field at all, it was aborted. */
export interface Ending {
  readonly value?: Packed;
  /** With a `value`, if the list ends with it. */
  readonly exit?: Pick<Halted, 'reason' | 'method'> & { readonly message?: string };
  readonly failure?: PackedFailure;
  /** With a `failure` that nothing may catch and go on after. */
  readonly isFatal?: boolean;
  /** What the step has changed in its subject. */
  readonly changes?: Changes;
  /** The rollbacks and clean-ups that it has left, the earliest first. */
  readonly undos?: readonly PackedUndo[];
  /** The irreversible step that has happened in it, or may have. */
  readonly irreversibleStep?: string;
  /** For an operation whose undos need it: the key that its `execute` was given. */
  readonly stepKey?: string;
  readonly tolerated?: readonly Packed[];
  readonly suppressed?: readonly PackedFailure[];
  /** The failures that were retried or caught inside the step. */
  readonly earlier?: readonly PackedFailure[];
  /**
   * Set on an operation `within` a flow. In a record without it, an operation that is aborted undoes
   * itself at once, and the records that follow are in that order.
   */
  readonly isUndoneInOrder?: boolean;
  /** The reason for which the whole run is aborted from here on. */
  readonly abort?: Packed;
}

/** In place of an undo's result: the step's own `value`, or the property `key` of that. */
export type ValueReference = { $: 'value'; key?: string };

/** It `hasFailed` if it is of an attempt that failed, and `isDue` if it must be performed at once. */
export type PackedUndo = readonly [
  undoer: number,
  result: Packed,
  input: Packed,
  marks?: { readonly hasFailed: boolean; readonly isDue: boolean },
];

export interface PackedFailure {
  /** A PipeError; or, if it `isBare`, what was thrown. */
  readonly error: Packed;
  readonly isBare?: boolean;
  readonly inner?: Packed;
  /** The reason, in a list of one. The list is empty if the reason is the error. */
  readonly refusal?: readonly Packed[];
  readonly raisedTo?: number;
  readonly isOfRollback?: boolean;
  /** Whether the handlers have been told. */
  readonly isHeard?: boolean;
  /** Whether it is the last error of a retry that was cut off. */
  readonly isRetrying?: boolean;
  /** Its place among the `rollbackErrors` of the step's own failure. */
  readonly rollbackError?: number;
}

export interface Changes {
  readonly set: PackedFields;
  readonly removed: readonly string[];
}

/** One record. */
export interface Body extends Ending {
  /** What it is of, for people. */
  readonly step: string;
  /** The same for a replay: a digest of its place and of the lists that hold it. */
  readonly at: string;
  /** Its place in the order in which the run's records ended. */
  readonly rank: number;
}

/** Keys are places in line, so that every engine gives a replay the record that it has to match. */
export const keyAt = (position: number): string => `step-${position}`;

/** A wait is named after the record that follows it. */
export const waitKeyAt = (position: number): string => `wait-${position}`;

/** The body is text, as databases reorder keys and refuse some characters and names. */
export function toStored(body: Body): Stored {
  return { [MARK]: VERSION, body: JSON.stringify(body) };
}

export function fromStored(stored: unknown): Body {
  const { [MARK]: version, body } = Object(stored) as Partial<Stored>;
  if (version === undefined || (version === VERSION && typeof body !== 'string')) {
    throw new PipeUsageError(
      `A journal's record() must give what its work gave; got ${describe(stored)}.`,
    );
  }
  if (version !== VERSION)
    throw new PipeUsageError(`This run's records have format ${version}, of a newer service-pipe.`);
  return JSON.parse(body as string) as Body;
}
