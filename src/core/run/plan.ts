import type { Settings } from '../options/settings.js';
import type { Failure } from './failure.js';
import type { Undoer } from './rollback.js';
import type { Run } from './run.js';

/** Calls a step. `attempt` is given when the step is to get a context as its second argument. */
export type Call = (subject: unknown, run: Run, attempt?: number) => unknown;

/** A step that is ready to be called. The reducer sees every sort of step as one of these. */
export interface Link {
  /** The step's name in errors, predicates and traces. */
  readonly name: string;
  /** Whether the step is known to be asynchronous before it is called. */
  readonly isAsync: boolean;
  /** Whether it calls the interceptors itself, because it may skip its step or hide its error. */
  readonly intercepts?: boolean;
  /** Whether it only calls a user's function. */
  readonly isPlain?: boolean;
  /** Whether its call is certain to give a promise. */
  readonly givesPromise?: boolean;
  /** For a step that can do without a run: calls it. */
  apply?(subject: unknown): unknown;
  /** Whether it runs the rest of its list. */
  readonly isAround?: boolean;
  /** Whether its subject goes on, in place of any result but a Halt. */
  readonly keepsSubject?: boolean;
  /** Whether it is a `tap`, or wraps one. */
  readonly isTap?: boolean;
  /** Whether all its attempts are one effect, also those that a wrapper makes. */
  readonly isIdempotent?: boolean;
  readonly shape?: Shape;
  /** For a `lazy` step: builds it, if nothing has yet. */
  readonly built?: () => Link;
  readonly call: Call;
}

/** What a step is made of. Diagrams and journals look at it. */
export interface Shape {
  readonly kind?: 'tap' | 'keep' | 'flow' | 'operation';
  /** Where a `keep` puts its result. */
  readonly key?: string;
  /** The options of `step`. */
  readonly policies?: object;
  readonly undoer?: Undoer | undefined;
  /** The step that it wraps. */
  readonly inner?: Link;
  /** The list that it runs. */
  readonly nested?: () => readonly Link[];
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
  /** Whether its steps are an operation's hooks. */
  readonly isOperation?: boolean | undefined;
  /** Whether it is an operation or inside one, where errors are thrown without their wrapper. */
  readonly throwsBare?: boolean | undefined;
  /** Set if its one link is a step of a flow. */
  readonly flow?: HoldingFlow | undefined;
}

/** What a step needs of the flow that has started it. */
interface HoldingFlow {
  /** What the paths of its errors begin with. An operation's `execute` adds nothing to them. */
  readonly name: string | undefined;
  /** The failure that `thrown` is, if a call that the step has made within the flow threw it. */
  failureOfCall(thrown: unknown, step: Run): Failure | undefined;
}

/** Gives all plans one shape, which the reducer is quicker with. */
export function planFor(parts: Plan): Plan {
  const { host, through, links, settings, isAsync, isOperation, throwsBare, flow } = parts;
  return { host, through, links, settings, isAsync, isOperation, throwsBare, flow };
}
