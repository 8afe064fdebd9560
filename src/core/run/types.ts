// What a run is made of. These types refer to each other, so they stand in one file.
import type { PipeError } from '../../common/errors/pipe-error.js';
import type { Lazy } from '../../common/lazy.js';
import type { Cancellation } from '../../common/timing/cancellation.js';
import type { MaybeAsync } from '../../common/timing/task.js';
import type { ErrorHandler, Settings } from '../options/settings.js';

/** How a step or a list ended. It is returned, and becomes a throw only for the user's code. */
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
   * Why the list ends early. `halt`: a step halted, which also ends the lists that hold this list.
   * `stop`: `stopOn` said so. `complete`: the list has its value, from an `around` or `succeed`.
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
  /** The name of that step, where there is an `error`. */
  readonly method: string | undefined;
  /** The wrapper that names the step and its subject. */
  readonly error: PipeError | undefined;
  /** The same, for whoever must not make the error of a refusal before it is needed. */
  readonly lazyError: Lazy<PipeError> | undefined;
  /** What the user's code gets: `error` if the failure `isWrapped`, and otherwise its cause. */
  readonly thrown: unknown;
  isWrapped: boolean;
  /** True: unless it `isWrapped`, the user's code gets the original, without the wrappers of inner calls. */
  throwsOriginal: boolean;
  readonly refusal: Refused | undefined;
  /** The failure further in, whose path this failure continues. */
  readonly inner: Failure | undefined;
  /** For a HandlerError: the depth of the outermost list that must raise the error as it is. */
  readonly raisedTo: number | undefined;
  readonly isOfRollback: boolean;
  /** Shared by all failures that wrap one error, so that nobody hears that error twice. */
  readonly audience: Audience;
}

/** What a failure needs of the value that `refuse` gives. */
export interface Refused {
  readonly given: unknown;
  describe(): string;
  toError(): Error;
}

/** Who has been told of an error. */
export interface Audience {
  readonly heardBy: ErrorHandler[];
  /** Handlers of inner lists that will hear later, each with the error as its own list had it. */
  readonly postponed: (readonly [ErrorHandler, PipeError])[];
  /** Whether the error has been added to `outcome.errors`. */
  isListed: boolean;
  /** Called if the error was given to the user's code, and that code has not dealt with it. */
  onUncaught?: () => void;
}

/** Calls a step, and never throws. With an `attempt`, the user's function gets a context. */
export type Call = (subject: unknown, scope: Scope, attempt?: number) => MaybeAsync<Result>;

/** A step that is ready to be called. The reducer sees every sort of step as a link. */
export interface Link {
  /** The step's name in errors, predicates and traces. */
  readonly name: string;
  /** The name that its function or class has by itself, where that may be another. */
  readonly ownName?: string;
  /** Whether the step is known to be asynchronous before it is called. */
  readonly isAsync: boolean;
  readonly call: Call;
  /** For a bare function: calls it, and gives its answer as it is. This needs no scope of its own. */
  apply?(subject: unknown, list: Scope | undefined): unknown;
  /** For a bare function: the same, but with a context as its second argument. */
  applyWithContext?(subject: unknown, scope: Scope, attempt: number): unknown;
  /** Whether `apply` must be given its list. */
  readonly needsScope?: boolean;
  /** True for a flow's step, whose work and rollback are not given a subject. */
  readonly ignoresSubject?: boolean;
  /** Whether its subject goes on, in place of a value that `apply` gives. */
  readonly keepsSubject?: boolean;
  /** Whether the link calls the interceptors itself, as it may skip its step or hide its error. */
  readonly intercepts?: boolean;
  /** Whether the step runs the rest of its list. */
  readonly isAround?: boolean;
  /** Whether the step is a `tap`, or wraps a `tap`. */
  readonly isTap?: boolean;
  /** Whether all attempts at the step are one effect, also the attempts that a wrapper makes. */
  readonly isIdempotent?: boolean;
  /** Whether the step may turn out to be irreversible. */
  readonly needsShield?: boolean;
  readonly shape?: Shape | undefined;
  /** For a `lazy` step: builds the step, if nothing has yet. */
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
  /** Set if the step does nothing but wait, which an engine may do in its place. */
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
  /** Calls the user's function with its policies, for the step of `scope`. Throws if that fails for good. */
  call(scope: Scope, result: unknown, subject: unknown, keys: UndoKeys | undefined): unknown;
  readonly isAsync: boolean;
  /** How many wrappers are inside this option. It tells the rollbacks of one step apart. */
  readonly layer: number;
  /** Set if the option was given as `{ action, … }`. */
  readonly policies?: { readonly evenIfFailed?: boolean | undefined } | undefined;
}

/** A list of steps, checked and ready to run on any number of subjects. */
export interface Plan {
  readonly host: unknown;
  /** The list as the user wrote it, which predicates get. */
  readonly through: readonly unknown[];
  readonly links: readonly Link[];
  readonly settings: Settings;
  /** Whether any step is known to be asynchronous. */
  readonly isAsync: boolean;
  /** Whether any step may turn out to be irreversible. */
  readonly needsShield?: boolean | undefined;
  /** True: errors are thrown without their wrapper, whatever `wrapErrors` says. */
  readonly throwsBare?: boolean | undefined;
  /** True: the list's own failure is only passed on. Its handlers hear just the errors beside that. */
  readonly isQuiet?: boolean | undefined;
  /** A name that the paths of its errors begin with. */
  readonly pathPrefix?: string | undefined;
}

/** Who gets a run's result: a caller who wants a `value` or an `outcome`, or the `step` that holds the run. */
export type Role = 'value' | 'outcome' | 'step';

/** One subject on its way through one list. */
export interface Run {
  readonly plan: Plan;
  readonly role: Role;
  /** The scope of the step that holds this list. The outermost run has none. */
  readonly holder: Scope | undefined;
  /** How many steps hold this list. */
  readonly depth: number;
  /** What the caller gave as `context`. */
  readonly context: unknown;
  readonly engine: Engine | undefined;
  /** Whether this run, or a run that holds it, has an error handler. */
  readonly hasHandlers: boolean;
  /** Shared with all runs inside the outermost. */
  readonly report: Report;
  /** Whether the run is known to wait, or has waited. */
  isAsync: boolean;
  /** The `errors` of its Outcome, if anyone will ask for an Outcome. */
  errors: PipeError[] | undefined;
  /** The failures that its Outcome holds, which need another way out if nobody reads the Outcome. */
  inOutcome: Failure[] | undefined;
  /** A scope around all its steps that can be cut off from outer signals, if a step may ask for that. */
  body: Scope | undefined;
  /** What is to be done when the run ends. It is `ended` from then on. */
  finalizers: Set<Finalizer> | 'ended' | undefined;
  /** Set if this is a copy, in which one step runs apart. A copy passes no error on to outer Outcomes. */
  readonly original?: Run;
}

/** Something to do when a list ends, however it ends. */
export interface Finalizer {
  /** A finalizer with a higher order is performed sooner. */
  readonly order: number;
  perform(hasFailed: boolean): unknown;
}

/** What a call has to tell its caller beside its result, gathered until the call ends. */
export interface Report {
  /** Counts what starts and ends, which gives everything in the call a place in one order. */
  clock: number;
  /** Failures that could not be thrown, and wait to be delivered. */
  suppressed: Failure[] | undefined;
  /** The latest failures that were retried or given to the user's code, oldest first. */
  earlier: { readonly failure: Failure; readonly order: number }[] | undefined;
  /** The last failure of each retry that has not come to its end. */
  retrying: Set<Failure> | undefined;
  rollbacksRunning: number;
  /** How many runs had failed past an irreversible step when the call began. Their errors are not its own. */
  readonly irreversibleErrorsBefore: number;
  /** Whether the caller has its result. */
  isOver: boolean;
}

/** A piece of work that can be stopped and undone by itself: a list, a step, an attempt. */
export interface Scope {
  readonly parent: Scope | undefined;
  readonly run: Run;
  readonly place: Place;
  /** Tells a list from the other lists that one step runs. An attempt has no turn. */
  readonly turn: Turn | undefined;
  readonly cancellation: Cancellation | undefined;
  readonly hooks: Hooks | undefined;
  /** What there is to undo: undos, and the child scopes that have any. */
  held: (Undo | Scope)[] | undefined;
  /** Whether the parent's `held` has this scope. */
  isHeld: boolean;
  isClosed: boolean;
  /** Set once an irreversible step has started in this scope, at any depth. */
  commitment: Commitment | undefined;
}

/** What the irreversible steps inside a scope mean to the owner of that scope. */
export interface Commitment {
  /** How many irreversible steps keep lists in the scope from being stopped at present. */
  shields: number;
  /** The latest irreversible step that has happened, or may have. The work must not be done again. */
  step: string | undefined;
  /** True if an abort was held back. That stops the next step, but no longer fails work that has ended. */
  hasOutlastedAbort: boolean;
}

/** The step that a scope belongs to. */
export interface Place {
  readonly link: Link;
  readonly index: number;
  /** The subject as the step got it. */
  readonly subject: unknown;
  /** When the step started, by the report's clock. */
  readonly order: number;
  /** Set by the test kit. It gives what the step's policies are to call in place of the work inside them. */
  replaceWork?: (work: Link) => Link;
}

/** A number, or a name for work that has no fixed place in a list. */
export type Turn = number | NamedTurn;

export interface NamedTurn {
  /** The name, and how often the name was used before. */
  readonly label: string;
  /** Whether timing cannot have changed the order in which the work started. */
  readonly isInOrder: boolean;
  /** Whether the name has been used more than once. */
  isRepeated(): boolean;
}

/** Something to do when a scope closes. */
export interface Undo {
  /** An undo with a higher order is performed sooner. */
  readonly order: number;
  readonly isOver: boolean;
  /** Begins the undo, or joins it if it has begun. `cause` is the failure that asks for it. */
  perform(cause: Failure | undefined): unknown;
}

/** How the owner of a scope follows what happens inside that scope, at any depth. */
export interface Hooks {
  readonly outer: Hooks | undefined;
  /** True while the work goes on, if other work may start beside it. */
  readonly isRunning?: boolean;
  /** A step's work begins, now that all its wrappers have let it. */
  onStart?(): void;
  /** Work has failed, and is about to be undone. True keeps the news from the outer hooks. */
  onFailure?(scope: Scope, failure: Failure): boolean;
  /** A failure has been given to the user's code, which may catch it. True keeps the news from the outer hooks. */
  onHandOver?(): boolean;
  /** The work goes on after all. True keeps the news from the outer hooks. */
  onRecovery?(): boolean;
  /** The work is waiting for rollbacks, until `undoing` settles. */
  onUndo?(undoing: Promise<unknown>): void;
  /** Work that has failed for good is waiting, until `waiting` settles or `stop` is called. */
  onWindDown?(waiting: Promise<unknown>, stop: () => void): void;
  /** True: the owner will undo this scope later. Unless it `isFinal`, the work may be tried again. */
  postponesUndo?(scope: Scope, isFinal: boolean): boolean;
  /** The failure that `thrown` was, if the owner gave it to the user's code, which threw it on. */
  recognize?(scope: Scope, thrown: unknown): Failure | undefined;
}

/** What carries a run, if not just this process. Each method stands in for the plain way. */
export interface Engine {
  /** True: the engine decides the order in which work goes on, so nothing else may pause the run. */
  readonly keepsOrder?: boolean;
  /** Runs a step with its predicates. */
  runStep?(scope: Scope, perform: (scope: Scope) => MaybeAsync<Result>): MaybeAsync<Result>;
  /** Runs a whole list whose steps cannot be taken one by one. */
  runWhole?(
    scope: Scope,
    subject: unknown,
    perform: (scope: Scope) => Promise<Result>,
  ): Promise<Result>;
  /** Calls a user's function whose answer must not be asked for twice. */
  call?(scope: Scope, purpose: Purpose, action: () => unknown): unknown;
  /** Does something that may be done again, and that may take any time. */
  wait?(action: () => unknown): unknown;
  /** Hears that named work starts, whose name has been used before. */
  onRepeat?(name: string): void;
  /** The idempotency key of a step. */
  keyOf?(scope: Scope): string | undefined;
  /** The idempotency keys for one run of a step's rollback or clean-up. */
  undoKeysOf?(scope: Scope, undoer: Undoer): UndoKeys | undefined;
  /** Whether an error is one that the engine never tries again. */
  isFinal?(original: unknown): boolean;
  /** Whether an error is a message to the engine, which no policy may go on after. */
  isSignal?(original: unknown): boolean;
  /** Whether an error must fail the run, whoever catches it. */
  isFatal?(original: unknown): boolean;
  /** Hears what the user's code has thrown, before that counts as a failure. It may abort the run. */
  onThrown?(scope: Scope, thrown: unknown): void;
  /** Calls `listener` if the engine puts the run off. Gives a function that stops listening. */
  onSuspension?(listener: () => void): () => void;
}

export type Purpose = 'stopOn' | 'skipOn' | 'validate' | Undoer['kind'];

export interface UndoKeys {
  readonly key: string;
  readonly stepKey?: string;
}

/** Makes what a caller gets of a list that has ended. */
export type Finish<Answer> = (scope: Scope, result: Result) => MaybeAsync<Answer>;
