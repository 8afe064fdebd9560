import { ancestry } from './ancestry.js';
import { classOf, describe, nameOf, printable } from './describe.js';
import { Path, setPath } from './path.js';
import { captureStack, joinStacks, swapStackLimit } from './stack.js';
import { defineError, isErrorClass, subclassFor } from './subclass.js';
import { isA, isError, messageOf, read } from './thrown.js';
import { badValue } from './usage-error.js';

/** The facts from which a {@link PipeError} is created. */
export interface PipeErrorDetails {
  /** The value that was thrown. */
  readonly cause: unknown;
  /** The name of the step that failed. */
  readonly method: string;
  /** The value that the step received. */
  readonly subject: unknown;
  /** The step names, outermost first. Default: `method`, followed by the path of `cause`. */
  readonly path?: readonly string[] | undefined;
  /** The values that rollbacks have thrown so far. Default: the `rollbackErrors` of `cause`. */
  readonly rollbackErrors?: readonly unknown[] | undefined;
  /** @internal A name that the path has before `method`. */
  readonly pathPrefix?: string | undefined;
  /** @internal The error whose path this one goes on with. By default `cause`. */
  readonly inner?: PipeError | undefined;
  /** @internal The stack, if it was captured beforehand, where that takes fewer frames. */
  readonly caughtAt?: object | undefined;
}

/** The settings that affect an error's name and message. */
interface Wording {
  /** A prefix for the error's name. Default: none. */
  readonly errorNamespace?: string | undefined;
  /** Describes the subject in the message. Default: its type and a few of its key names. */
  readonly describeSubject?: (subject: unknown) => string;
}

/** How many levels of nested pipes contribute their frames to a stack. */
const MAX_STACKS = 32;

export const MAX_EARLIER_ERRORS = 8;

/**
 * The key of the function that builds an error's stack. It also works on a copy of the error that
 * has the same property descriptors.
 */
const READ_STACK = Symbol('readStack');

// All errors share this getter. A separate getter for each makes a failing call 50% slower.
const STACK = {
  get(this: Error & { [READ_STACK]?: () => string }): string {
    return this[READ_STACK]?.() ?? String(this);
  },
  set(this: Error, text: string): void {
    Object.defineProperty(this, 'stack', { value: text, writable: true, configurable: true });
  },
  configurable: true,
};

/**
 * The base class of the errors that say which step failed, and on which subject. Its subclasses are
 * {@link ReducerError}, {@link HandlerError} and {@link IterationError}.
 *
 * The message has the original error's message, the path and a description of the subject. The
 * description contains no values from the subject.
 *
 * @see docs/errors.md
 */
export abstract class PipeError extends Error {
  static {
    defineError(this, 'PipeError');
    Object.defineProperty(this.prototype, 'stack', STACK);
  }

  /**
   * Returns the subclass for failures that were caused by one class of error. Use it with
   * `instanceof`.
   *
   * @param original - An error class. Its subclasses match too.
   * @returns The subclass, whose `original` has that type. It is the same class on every call.
   * @throws {@link PipeUsageError} if `original` is not an error class.
   * @example
   * try {
   *   new Pipe().pipe('{', [(text: string) => JSON.parse(text)]);
   * } catch (error) {
   *   if (!(error instanceof ReducerError.of(SyntaxError))) throw error;
   *   console.log(error.original.name);
   * }
   */
  static of<Kind extends PipeError, Original extends Error, Args extends unknown[]>(
    this: new (...args: Args) => Kind,
    original: abstract new (...args: never) => Original,
  ): new (...args: Args) => Kind & { readonly original: Original } {
    if (!isErrorClass(original)) throw badValue('The argument of of()', 'an error class', original);
    return subclassFor(this, original) as never;
  }

  /** The name of the step that failed. */
  readonly method: string;
  /**
   * The step names that lead to the failure, outermost first. There are several if lists are
   * nested.
   */
  declare readonly path: readonly string[];
  /** The value that the step threw, unchanged. If lists are nested, it can be another PipeError. */
  declare readonly cause: unknown;
  /** The values that rollbacks threw while the run was being undone. */
  readonly rollbackErrors: readonly unknown[];
  /**
   * The run's last 8 failures that no error handler received, because they were retried, replaced
   * by another error, or passed to your code. The oldest comes first.
   */
  readonly earlierErrors: readonly PipeError[];
  /**
   * The name of the `irreversible` step that the run had passed, if any. If it is set, do not
   * repeat the run.
   */
  declare readonly irreversibleStep?: string;

  // Private, so that a logger or serializer that lists properties does not find them.
  readonly #subject: unknown;
  readonly #original: unknown;
  readonly #path: Path;
  readonly #caughtAt: object;
  #stack: string | undefined;

  /**
   * Creates the error. You need this only to fake a failure in a test, through a subclass.
   *
   * @param details - What failed, and where.
   * @param wording - The settings that affect the name and the message.
   */
  constructor(details: PipeErrorDetails, wording: Wording = {}) {
    const { cause, method, subject } = details;
    const wrapped = isA(cause, PipeError) ? cause : undefined;
    const { inner = wrapped, pathPrefix } = details;
    const path = details.path
      ? new Path(details.path)
      : new Path(
          pathPrefix === undefined ? [method] : [pathPrefix, method],
          inner && (#path in inner ? inner.#path : new Path((inner as PipeError).path)),
        );
    const original = originalError(cause);
    const where = `method: ${String(path)}, subject: ${describeWith(wording, subject)}`;
    const remark = wrapped && remarks.get(wrapped);
    const message = `${headlineOf(original)} [${where}]`;

    // Our `stack` replaces the native stack, so skip capturing that, which would double the cost.
    const limit = swapStackLimit(0);
    super(message, { cause });
    swapStackLimit(limit);
    delete (this as Error).stack;
    this.#caughtAt = details.caughtAt ?? captureStack();
    // `stack` is an own property, as on any error, because a copy or a sandbox takes only those.
    Object.defineProperty(this, READ_STACK, { value: () => this.#joinedStack() });
    Object.defineProperty(this, 'stack', STACK);

    if (wording.errorNamespace) this.name = `${wording.errorNamespace}.${this.name}`;
    if (remark) addRemark(this, remark);
    this.method = method;
    this.#path = path;
    setPath(this, path.length, () => path.first());
    this.rollbackErrors = [];
    for (const thrown of details.rollbackErrors ?? wrapped?.rollbackErrors ?? [])
      addRollbackError(this, thrown);
    // An error from an older copy of this package has no `earlierErrors`.
    this.earlierErrors = [...((wrapped as Partial<PipeError> | undefined)?.earlierErrors ?? [])];
    if (wrapped?.irreversibleStep !== undefined) this.irreversibleStep = wrapped.irreversibleStep;
    this.#subject = subject;
    this.#original = original;
  }

  // Loggers and test runners copy errors with their prototype, so these getters must work on a copy
  // that has no private fields.

  /** The value that the step received, not a copy of it. Logs and JSON leave it out. */
  get subject(): unknown {
    return #subject in this ? this.#subject : undefined;
  }

  /** The value that was first thrown, however deeply the lists are nested. */
  get original(): unknown {
    return #original in this ? this.#original : undefined;
  }

  /** The frames from the original `throw` to the caller of `pipe`. It is assembled on first use. */
  declare stack: string;

  #joinedStack(): string {
    return (this.#stack ??= joinStacks(String(this), this.#stacks()));
  }

  /**
   * The stack where the error was caught at each level, outermost first, and then the original
   * error.
   */
  #stacks(): unknown[] {
    const stacks: unknown[] = [this.#caughtAt];
    let { cause } = this;
    for (; isA(cause, PipeError) && #caughtAt in cause; { cause } = cause) {
      if (stacks.push(cause.#caughtAt) > MAX_STACKS) return [...stacks, this.#original];
    }
    return [...stacks, cause];
  }

  /**
   * Describes the error for a log or a response, without the stack or any data from the subject.
   *
   * @returns The name, the message and the place of the failure. Properties that other code has
   * added to the error, as loggers do, are included.
   */
  toJSON(): Pick<PipeError, 'name' | 'message' | 'method' | 'path'> & {
    irreversibleStep?: string;
    rollbackErrors?: string[];
    earlierErrors?: Pick<PipeError, 'name' | 'message' | 'method' | 'path'>[];
  } {
    const { name, message, method, path } = this;
    const json = Object.assign({ name, message, method, path }, this as object);
    Reflect.deleteProperty(json, 'rollbackErrors');
    Reflect.deleteProperty(json, 'earlierErrors');
    const rollbackErrors = this.rollbackErrors.map(messageOf);
    const earlierErrors = this.earlierErrors.map((error) => error.toJSON());
    return {
      ...json,
      ...(rollbackErrors.length > 0 && { rollbackErrors }),
      ...(earlierErrors.length > 0 && { earlierErrors }),
    };
  }
}

/**
 * The original error's message. It is prefixed with the error's `name` if none of its classes has
 * that name, as happens after minification.
 */
function headlineOf(original: unknown): string {
  const message = messageOf(original);
  const name = read(() => isError(original) && original.name);
  if (!name || name === 'Error' || typeof name !== 'string' || message.startsWith(name))
    return message;
  const isOfClass = read(() =>
    [...ancestry(classOf(original as Error))].some((type) => nameOf(type) === name),
  );
  return isOfClass ? message : `${printable(name)}: ${message}`;
}

export function addRollbackError({ rollbackErrors }: PipeError, thrown: unknown): void {
  // A logger such as pino writes this list as JSON, where an error would be `{}`.
  if (rollbackErrors.length === 0) Object.defineProperty(rollbackErrors, 'toJSON', AS_MESSAGES);
  (rollbackErrors as unknown[]).push(thrown);
}

const AS_MESSAGES = {
  value(this: readonly unknown[]): string[] {
    return this.map(messageOf);
  },
};

/** Adds `errors` before the earlier errors that the error has inherited from its cause. */
export function addEarlierErrors({ earlierErrors }: PipeError, errors: readonly PipeError[]): void {
  const all = earlierErrors as PipeError[];
  all.unshift(...errors.filter((error) => !all.includes(error)));
  all.splice(0, all.length - MAX_EARLIER_ERRORS);
}

const remarks = new WeakMap<PipeError, string>();

/** Appends a sentence to an error's message, and to the message of any error that wraps it. */
export function addRemark(error: PipeError, remark: string): void {
  remarks.set(error, remark);
  error.message += ` ${remark}`;
}

/**
 * Unwraps an error, to get the value that was first thrown.
 *
 * @param thrown - Any caught value.
 * @returns The `original` of a {@link PipeError}. Any other value is returned unchanged.
 * @see docs/errors.md
 */
export function originalError(thrown: unknown): unknown {
  return isA(thrown, PipeError) ? thrown.original : thrown;
}

/** The subclass of `kind` that is named after what was first thrown. */
export function kindFor<Kind extends abstract new (...args: never) => PipeError>(
  kind: Kind,
  thrown: unknown,
): Kind {
  const original = originalError(thrown);
  if (!isError(original)) return kind;
  const type = read(() => classOf(original));
  return subclassFor(kind, isErrorClass(type) ? type : Error);
}

function describeWith({ describeSubject = describe }: Wording, subject: unknown): string {
  return (
    read(() => messageOf(describeSubject(subject))) ??
    `${describe(subject)} (describeSubject threw)`
  );
}
