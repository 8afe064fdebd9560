// Converts errors to and from JSON. Queues store this format, so fields may be added but never
// changed.
import { kindFor } from '../common/errors/pipe-error.js';
import { isA, isError, messageOf, read } from '../common/errors/thrown.js';
import { Classes } from '../durable/classes.js';
import type { Packed } from '../durable/format.js';
import { Packer } from '../durable/packer.js';
import { define, type KindName, kindNameOf, KINDS } from '../durable/rebuild.js';
import {
  HandlerError,
  IterationError,
  OperationError,
  PipeError,
  ReducerError,
  TimeoutError,
  ValidationError,
} from '../index.js';

export interface PackedError {
  readonly kind: KindName;
  readonly name: string;
  readonly message: string;
  readonly method: string;
  readonly path: readonly string[];
  readonly index?: number | undefined;
  readonly irreversibleStep?: string | undefined;
  readonly rollbackErrors: readonly PackedOriginal[];
  readonly original: PackedOriginal;
  readonly stepError?: PackedOriginal;
  readonly earlierErrors?: readonly PackedError[];
}

/** A thrown value. It has no `name` if it is not an error. */
interface PackedOriginal {
  /**
   * The complete value, as a journal records it. The other fields are for older releases, which do
   * not know this field.
   */
  readonly thrown?: Packed;
  readonly message: string;
  readonly name?: string;
  readonly code?: string | number;
  readonly timeout?: number;
}

const NO_CLASSES = new Classes();

/**
 * Leaves out the step's subject, which stays on the worker. The caller substitutes the subject that
 * it queued.
 */
class QueuePacker extends Packer {
  override packInput(): Packed {
    return { $: 'subject' };
  }
}

/** The error classes that both the worker and the caller are sure to have. */
const REBUILDERS = new Map<string, (packed: PackedOriginal) => Error>([
  ...[TypeError, RangeError, SyntaxError, ReferenceError, URIError, OperationError].map(
    (type) => [type.name, () => new type()] as const,
  ),
  [
    'TimeoutError',
    ({ timeout }) => (timeout === undefined ? new Error() : new TimeoutError(timeout)),
  ],
  ['ValidationError', () => new ValidationError('', [])],
]);

/** Wraps `cause` in a PipeError for `method`, as a run would, unless it already is a PipeError. */
export function errorAt(method: string, cause: unknown, subject: unknown): PipeError {
  if (isA(cause, PipeError)) return cause;
  return new (kindFor(ReducerError, cause))({ cause, method, subject });
}

export function packError(error: PipeError): PackedError {
  const { name, message, method, path } = error;
  return {
    kind: kindNameOf(error),
    name,
    message,
    method,
    path,
    index: error instanceof IterationError ? error.index : undefined,
    ...(error.irreversibleStep !== undefined && { irreversibleStep: error.irreversibleStep }),
    rollbackErrors: error.rollbackErrors.map(packOriginal),
    original: packOriginal(error.original),
    ...(error instanceof HandlerError && { stepError: packOriginal(error.stepError) }),
    ...(error.earlierErrors.length > 0 && { earlierErrors: error.earlierErrors.map(packError) }),
  };
}

/** `subject` is the subject that was queued. The failing step's own subject stays on the worker. */
export function unpackError(packed: PackedError, subject: unknown): PipeError {
  const { kind, name, message, method, path, index = 0 } = packed;
  const unpack = (original: PackedOriginal): unknown => unpackOriginal(original, subject);
  const cause = unpack(packed.original);
  const rollbackErrors = packed.rollbackErrors.map(unpack);
  const stepError = packed.stepError && unpack(packed.stepError);
  const details = { cause, method, path, subject, index, rollbackErrors, stepError };
  const error = new (kindFor(KINDS[kind], cause))(details);
  const { irreversibleStep } = packed;
  const earlierErrors = packed.earlierErrors?.map((earlier) => unpackError(earlier, subject));
  if (earlierErrors) define(error, { earlierErrors }, true);
  if (irreversibleStep !== undefined) define(error, { irreversibleStep }, true);
  return define(error, { name, message }, false);
}

function packOriginal(thrown: unknown): PackedOriginal {
  const whole = { thrown: new QueuePacker(NO_CLASSES, undefined).packThrown(thrown) };
  if (!isError(thrown)) return { message: messageOf(thrown), ...whole };
  const code = read(() => (thrown as { code?: unknown }).code);
  return {
    name: read(() => messageOf(thrown.name)) ?? 'Error',
    message: messageOf(thrown),
    ...((typeof code === 'string' || typeof code === 'number') && { code }),
    ...(thrown instanceof TimeoutError && { timeout: thrown.timeout }),
    ...whole,
  };
}

function unpackOriginal(packed: PackedOriginal, subject: unknown): unknown {
  const { name, message, code, thrown } = packed;
  if (thrown !== undefined) return new Packer(NO_CLASSES, subject).unpack(thrown);
  if (name === undefined) return message;
  const error = REBUILDERS.get(name)?.(packed) ?? new Error();
  // A captured stack would show only this file. The real frames are in the job's `stacktrace`.
  const stack = `${name}: ${message}`;
  define(error, { name, message, stack }, false);
  return code === undefined ? error : Object.assign(error, { code });
}
