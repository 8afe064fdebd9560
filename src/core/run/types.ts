// The parts of a run. These types refer to each other, so they are in one file.
import type { PipeError } from '../../common/errors/pipe-error.js';
import type { Lazy } from '../../common/lazy.js';
import type { Cancellation } from '../../common/timing/cancellation.js';
import type { MaybeAsync } from '../../common/timing/task.js';
import type { ErrorHandler, Settings } from '../options/settings.js';

/**
 * How a step or a list ended. The core returns it as a value, and throws only to the user's code.
 */
export type Result = Succeeded | Halted | Failure;

export interface Succeeded {
  readonly status: 'succeeded';
  readonly value: unknown;
  /** True if the step did not do its work: it was skipped, or its error was tolerated. */
  readonly isSkipped: boolean;
}

export interface Halted {
  readonly status: 'halted';
  readonly value: unknown;
  /**
   * Why the list ends early.
   * - `halt`: a step halted, which also ends the lists around this list.
   * - `stop`: `stopOn` returned true.
   * - `complete`: an `around` or `succeed` has supplied the list's value.
   */
  readonly reason: 'halt' | 'stop' | 'complete';
  readonly method: string;
  readonly message: string | undefined;
}

export interface Failure {
  readonly status: 'failed';
  /** A `mistake` is a fault in the program. Neither a mistake nor an `abort` has an `error`. */
  readonly kind: 'error' | 'refusal' | 'abort' | 'mistake';
  /** The scope of the step that failed. */
  readonly scope: Scope;
  /** The name of that step. It is set only if there is an `error`. */
  readonly method: string | undefined;
  /** The wrapper that names the step and its subject. */
  readonly error: PipeError | undefined;
  /**
   * Creates `error` on demand, for code that must not create a refusal's error before it is needed.
   */
  readonly lazyError: Lazy<PipeError> | undefined;
  /** What the user's code receives: `error` if the failure `isWrapped`, and otherwise its cause. */
  readonly thrown: unknown;
  isWrapped: boolean;
  /**
   * If true, an unwrapped failure throws the original error, without the wrappers of inner calls.
   */
  throwsOriginal: boolean;
  readonly refusal: Refused | undefined;
  /** The failure of the nested work, whose path is the tail of this failure's path. */
  readonly inner: Failure | undefined;
  /** For a HandlerError: the depth of the outermost list that must raise the error unchanged. */
  readonly raisedTo: number | undefined;
  readonly isOfRollback: boolean;
  /** Shared by all failures that wrap the same error, so that no handler receives it twice. */
  readonly audience: Audience;
}

/** The members of a Refusal that a failure needs. */
export interface Refused {
  readonly given: unknown;
  describe(): string;
  toError(): Error;
}

/** Tracks where an error has been reported. */
export interface Audience {
  readonly heardBy: ErrorHandler[];
  /** Handlers of inner lists that will be called later, each with the error of its own list. */
  readonly postponed: (readonly [ErrorHandler, PipeError])[];
  /** Whether the error has been added to `outcome.errors`. */
  isListed: boolean;
  /** Called if the error was passed to the user's code, and that code did not handle it. */
  onUncaught?: () => void;
}

/** Calls a step, and never throws. If `attempt` is set, the user's function receives a context. */
export type Call = (subject: unknown, scope: Scope, attempt?: number) => MaybeAsync<Result>;

/** A step that is ready to be called. The reducer sees every sort of step as a link. */
export interface Link {
  /** The step's name in errors, predicates and traces. */
  readonly name: string;
  /** The name of the step's function or class itself, which may differ from `name`. */
  readonly ownName?: string;
  /** Whether the step is known to be asynchronous before it is called. */
  readonly isAsync: boolean;
  readonly call: Call;
  /**
   * For a bare function (one without policies): calls it and returns its raw result. This needs no
   * step scope.
   */
  apply?(subject: unknown, list: Scope | undefined): unknown;
  /** Like `apply`, but passes a context as the function's second argument. */
  applyWithContext?(subject: unknown, scope: Scope, attempt: number): unknown;
  /** Whether `apply` needs its `list` argument. */
  readonly needsScope?: boolean;
  /** True for a flow's step, whose work and rollback do not receive a subject. */
  readonly ignoresSubject?: boolean;
  /** Whether the next step receives this step's subject, instead of the result of `apply`. */
  readonly keepsSubject?: boolean;
  /**
   * Whether the link calls the interceptors itself, because it may skip its step or hide its error.
   */
  readonly intercepts?: boolean;
  /** Whether the step runs the rest of its list. */
  readonly isAround?: boolean;
  /** Whether the step is a `tap`, or wraps a `tap`. */
  readonly isTap?: boolean;
  /** Whether all attempts at the step count as one effect, including those of an outer wrapper. */
  readonly isIdempotent?: boolean;
  /** Whether the step may turn out to be irreversible. */
  readonly needsShield?: boolean;
  readonly shape?: Shape | undefined;
  /** For a `lazy` step: returns the real link, and builds it on first use. */
  readonly built?: () => Link;
  readonly isBuilt?: boolean;
}

/** What a step is made of, for add-ons that look at a list without running it. */
export interface Shape {
  readonly kind?: 'tap' | 'keep' | 'flow' | 'operation';
  /** Where a `keep` puts its result. */
  readonly key?: string;
  /** The options of `step`. */
  readonly policies?: object;
  readonly undoers?: readonly Undoer[] | undefined;
  /** The step that this step wraps. */
  readonly inner?: Link;
  /** The list that this step runs. */
  readonly nested?: () => readonly Link[];
  /** Set if the step only waits, so that an engine can do the waiting instead. */
  readonly pause?: Pause;
}

/** A wait for `ms` milliseconds, which an `event` of that name may end sooner. */
export interface Pause {
  readonly ms: number;
  readonly event?: string;
}

/** A step's `rollback` or `cleanup` option, ready to be called. */
export interface Undoer {
  readonly kind: 'rollback' | 'cleanup';
  /**
   * Calls the user's function with its policies, for the step of `scope`. Throws if the last
   * attempt fails.
   */
  call(scope: Scope, result: unknown, subject: unknown, keys: UndoKeys | undefined): unknown;
  readonly isAsync: boolean;
  /**
   * How many wrappers are nested inside this option. It distinguishes the rollbacks of one step.
   */
  readonly layer: number;
  /** Set if the option was given as `{ action, … }`. */
  readonly policies?: { readonly evenIfFailed?: boolean | undefined } | undefined;
}

/** A list of steps, checked and ready to run on any number of subjects. */
export interface Plan {
  readonly host: unknown;
  /** The list as the user wrote it, which is passed to predicates. */
  readonly through: readonly unknown[];
  readonly links: readonly Link[];
  readonly settings: Settings;
  /** Whether any step is known to be asynchronous. */
  readonly isAsync: boolean;
  /** Whether any step may turn out to be irreversible. */
  readonly needsShield?: boolean | undefined;
  /** True: errors are thrown without their wrapper, whatever `wrapErrors` says. */
  readonly throwsBare?: boolean | undefined;
  /**
   * If true, the list's own failure is passed on without calling its handlers. They receive only
   * its other errors.
   */
  readonly isQuiet?: boolean | undefined;
  /** A name that the paths of its errors begin with. */
  readonly pathPrefix?: string | undefined;
}

/**
 * Who receives a run's result: a caller who wants a `value` or an `outcome`, or the `step` that
 * contains the run.
 */
export type Role = 'value' | 'outcome' | 'step';

/** One subject on its way through one list. */
export interface Run {
  readonly plan: Plan;
  readonly role: Role;
  /** The scope of the step that contains this list. The outermost run has none. */
  readonly holder: Scope | undefined;
  /** How many steps this list is nested in. */
  readonly depth: number;
  /** The `context` that the caller passed. */
  readonly context: unknown;
  readonly engine: Engine | undefined;
  /** Whether this run, or any run around it, has an error handler. */
  readonly hasHandlers: boolean;
  /** Shared by the outermost run and all runs inside it. */
  readonly report: Report;
  /** Whether the run is known to wait, or has waited. */
  isAsync: boolean;
  /** The `errors` of the run's Outcome. It is set only if an Outcome will be needed. */
  errors: PipeError[] | undefined;
  /**
   * The failures in the run's Outcome. They must be reported separately if the Outcome is
   * discarded.
   */
  inOutcome: Failure[] | undefined;
  /**
   * A scope around all the steps, which an irreversible step can shield from outer signals. It is
   * set only if the list may have such a step.
   */
  body: Scope | undefined;
  /** The work to do when the run ends. It is `'ended'` from then on. */
  finalizers: Set<Finalizer> | 'ended' | undefined;
  /**
   * The real run, if this is a copy for one detached step. A copy adds no errors to outer Outcomes.
   */
  readonly original?: Run;
}

/** Something to do when a list ends, however it ends. */
export interface Finalizer {
  /** A finalizer with a higher order is performed sooner. */
  readonly order: number;
  perform(hasFailed: boolean): unknown;
}

/** The errors that a call must report in addition to its result, collected until the call ends. */
export interface Report {
  /** A logical clock, which orders everything that starts or ends in the call. */
  clock: number;
  /** Failures that could not be thrown, and wait to be delivered. */
  suppressed: Failure[] | undefined;
  /** The latest failures that were retried or passed to the user's code, oldest first. */
  earlier: { readonly failure: Failure; readonly order: number }[] | undefined;
  /** The last failure of each retry loop that has not finished. */
  retrying: Set<Failure> | undefined;
  rollbacksRunning: number;
  /**
   * How many runs had failed after an irreversible step when this call began. Their errors do not
   * count for this call.
   */
  readonly irreversibleErrorsBefore: number;
  /** Whether the caller has its result. */
  isOver: boolean;
}

/** A piece of work that can be stopped and undone by itself: a list, a step, an attempt. */
export interface Scope {
  readonly parent: Scope | undefined;
  readonly run: Run;
  readonly place: Place;
  /** Distinguishes the lists that one step runs. An attempt has no turn. */
  readonly turn: Turn | undefined;
  readonly cancellation: Cancellation | undefined;
  readonly hooks: Hooks | undefined;
  /** The undos in this scope, and the child scopes that contain undos. */
  held: (Undo | Scope)[] | undefined;
  /** Whether this scope is in its parent's `held`. */
  isHeld: boolean;
  isClosed: boolean;
  /** Set once an irreversible step has started in this scope, at any depth. */
  commitment: Commitment | undefined;
}

/** The state of the irreversible steps inside a scope. */
export interface Commitment {
  /** How many irreversible steps are currently shielding lists in this scope from aborts. */
  shields: number;
  /** The latest irreversible step that has or may have happened. The work must not be repeated. */
  step: string | undefined;
  /**
   * True if an abort was held back. The abort stops the next step, but does not fail work that has
   * finished.
   */
  hasOutlastedAbort: boolean;
}

/** The step that a scope belongs to. */
export interface Place {
  readonly link: Link;
  readonly index: number;
  /** The subject that the step received. */
  readonly subject: unknown;
  /** When the step started, by the report's clock. */
  readonly order: number;
  /**
   * Set by the test kit. Returns a link for the step's policies to call instead of the real work.
   */
  replaceWork?: (work: Link) => Link;
}

/**
 * Identifies one of the lists that a step runs: by number, or by name if the work has no fixed
 * position.
 */
export type Turn = number | NamedTurn;

export interface NamedTurn {
  /** The name, and how often the name was used before. */
  readonly label: string;
  /** Whether the work started in an order that does not depend on timing. */
  readonly isInOrder: boolean;
  /** Whether the name has been used more than once. */
  isRepeated(): boolean;
}

/** Something to do when a scope closes. */
export interface Undo {
  /** An undo with a higher order is performed sooner. */
  readonly order: number;
  readonly isOver: boolean;
  /**
   * Starts the undo, or waits for it if it has started. `cause` is the failure that triggered it.
   */
  perform(cause: Failure | undefined): unknown;
}

/** The callbacks through which a scope's owner observes what happens inside it, at any depth. */
export interface Hooks {
  readonly outer: Hooks | undefined;
  /** True while the work is running, if other work may start in parallel. */
  readonly isRunning?: boolean;
  /** A step's work is starting, after all its wrappers have allowed it to. */
  onStart?(): void;
  /** Work has failed, and is about to be undone. Return true to hide this from the outer hooks. */
  onFailure?(scope: Scope, failure: Failure): boolean;
  /**
   * A failure was passed to the user's code, which may catch it. Return true to hide this from the
   * outer hooks.
   */
  onHandOver?(): boolean;
  /** The work continues after a failure. Return true to hide this from the outer hooks. */
  onRecovery?(): boolean;
  /** The work is waiting for rollbacks, until `undoing` settles. */
  onUndo?(undoing: Promise<unknown>): void;
  /** Work has failed for good, but is still waiting until `waiting` settles or `stop` is called. */
  onWindDown?(waiting: Promise<unknown>, stop: () => void): void;
  /**
   * Return true if the owner will undo this scope later. If `isFinal` is false, the work may be
   * retried.
   */
  postponesUndo?(scope: Scope, isFinal: boolean): boolean;
  /**
   * Returns the Failure behind `thrown`, if the owner passed it to the user's code and that code
   * rethrew it.
   */
  recognize?(scope: Scope, thrown: unknown): Failure | undefined;
}

/** Takes over parts of a run, as a journal does. Each method replaces the default behaviour. */
export interface Engine {
  /**
   * If true, the engine decides the order in which work advances, and nothing else may pause the
   * run.
   */
  readonly keepsOrder?: boolean;
  /** Runs a step with its predicates. */
  runStep?(scope: Scope, perform: (scope: Scope) => MaybeAsync<Result>): MaybeAsync<Result>;
  /** Runs a list as one unit, if its steps cannot be run separately. */
  runWhole?(
    scope: Scope,
    subject: unknown,
    perform: (scope: Scope) => Promise<Result>,
  ): Promise<Result>;
  /** Calls a user's function that must not be called twice for the same result. */
  call?(scope: Scope, purpose: Purpose, action: () => unknown): unknown;
  /** Performs an action that is safe to repeat, and that may take any amount of time. */
  wait?(action: () => unknown): unknown;
  /** Called when named work starts under a name that has been used before. */
  onRepeat?(name: string): void;
  /** The idempotency key of a step. */
  keyOf?(scope: Scope): string | undefined;
  /** The idempotency keys for one run of a step's rollback or clean-up. */
  undoKeysOf?(scope: Scope, undoer: Undoer): UndoKeys | undefined;
  /** Whether the engine never retries this error. */
  isFinal?(original: unknown): boolean;
  /** Whether an error is a control signal for the engine, which no policy may retry or tolerate. */
  isSignal?(original: unknown): boolean;
  /** Whether an error must fail the run, even if it is caught. */
  isFatal?(original: unknown): boolean;
  /**
   * Called with what the user's code threw, before that becomes a failure. It may abort the run.
   */
  onThrown?(scope: Scope, thrown: unknown): void;
  /** Calls `listener` if the engine suspends the run. Returns a function that stops listening. */
  onSuspension?(listener: () => void): () => void;
}

export type Purpose = 'stopOn' | 'skipOn' | 'validate' | Undoer['kind'];

export interface UndoKeys {
  readonly key: string;
  readonly stepKey?: string;
}

/** Turns the result of a finished list into what its caller receives. */
export type Finish<Answer> = (scope: Scope, result: Result) => MaybeAsync<Answer>;
