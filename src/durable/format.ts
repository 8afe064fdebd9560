// The format that engines store. Every later release must be able to read version 1, so fields may
// be added but never changed.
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

/** A value as JSON. A value that JSON cannot express becomes an object whose `$` names its type. */
export type Packed = string | number | boolean | null | Packed[] | PackedFields;

export interface PackedFields {
  [key: string]: Packed;
}

/** How a step, a rollback or a predicate ended. An empty object means that it was aborted. */
export interface Ending {
  readonly value?: Packed;
  /** Present with `value` if the step ended its list. */
  readonly exit?: Pick<Halted, 'reason' | 'method'> & { readonly message?: string };
  readonly failure?: PackedFailure;
  /** True if no flow or policy may catch the `failure` and continue. */
  readonly isFatal?: boolean;
  /** What the step has changed in its subject. */
  readonly changes?: Changes;
  /** The rollbacks and clean-ups that the step registered, earliest first. */
  readonly undos?: readonly PackedUndo[];
  /** The name of an irreversible step inside this record that took effect, or may have. */
  readonly irreversibleStep?: string;
  /** The key that an operation's `execute` received, if its rollbacks or clean-ups need it. */
  readonly stepKey?: string;
  readonly tolerated?: readonly Packed[];
  readonly suppressed?: readonly PackedFailure[];
  /** The failures that were retried or caught inside the step. */
  readonly earlier?: readonly PackedFailure[];
  /**
   * Set on an operation that runs `within` a flow. Older records lack it. In those, an aborted
   * operation rolled itself back at once, and the records that follow are in that order.
   */
  readonly isUndoneInOrder?: boolean;
  /** If present, the whole run is aborted from this record on, with this reason. */
  readonly abort?: Packed;
}

/**
 * Replaces an undo's result with a reference to the step's own `value`, or to its property `key`.
 */
export type ValueReference = { $: 'value'; key?: string };

/**
 * A pending undo. `hasFailed` means that its attempt failed, and `isDue` that it must run at once.
 */
export type PackedUndo = readonly [
  undoer: number,
  result: Packed,
  input: Packed,
  marks?: { readonly hasFailed: boolean; readonly isDue: boolean },
];

export interface PackedFailure {
  /** A PipeError, or the thrown value itself if `isBare` is true. */
  readonly error: Packed;
  readonly isBare?: boolean;
  readonly inner?: Packed;
  /**
   * The refusal's reason, in a one-element array. The array is empty if the reason is the error
   * itself.
   */
  readonly refusal?: readonly Packed[];
  readonly raisedTo?: number;
  readonly isOfRollback?: boolean;
  /** Whether the error handlers have already received it. */
  readonly isHeard?: boolean;
  /** Whether it is the last error of a retry that was interrupted. */
  readonly isRetrying?: boolean;
  /** Its index in the `rollbackErrors` of the step's own failure. */
  readonly rollbackError?: number;
}

export interface Changes {
  readonly set: PackedFields;
  readonly removed: readonly string[];
}

/** One record. */
export interface Body extends Ending {
  /** The path of the step, for people to read. */
  readonly step: string;
  /**
   * Identifies the step for a replay: a digest of its position and of the lists that contain it.
   */
  readonly at: string;
  /** Its position in the order in which the run's records were completed. */
  readonly rank: number;
}

/**
 * Keys are sequence numbers, so that every engine returns the same record at the same point of a
 * replay.
 */
export const keyAt = (position: number): string => `step-${position}`;

/** A wait is named after the record that follows it. */
export const waitKeyAt = (position: number): string => `wait-${position}`;

/**
 * The body is stored as text, because databases reorder keys and reject some characters and names.
 */
export function toStored(body: Body): Stored {
  return { [MARK]: VERSION, body: JSON.stringify(body) };
}

export function fromStored(stored: unknown): Body {
  const { [MARK]: version, body } = Object(stored) as Partial<Stored>;
  if (version === undefined || (version === VERSION && typeof body !== 'string')) {
    throw new PipeUsageError(
      `A journal's record() must return the result of its work function; got ${describe(stored)}.`,
    );
  }
  if (version !== VERSION)
    throw new PipeUsageError(
      `This run's records have format ${version}, which needs a newer service-pipe.`,
    );
  return JSON.parse(body as string) as Body;
}
