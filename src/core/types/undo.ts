// Checks the parameters of a step's `rollback` and `cleanup`, in the plain form and as
// `{ action, … }`.
import type { Absent, ValueOf } from './config.js';
import type { StepContext } from './step-options.js';

export type UndoName = 'rollback' | 'cleanup';

/** The function or method name that an option calls. */
export type ActionOf<Undo> = Undo extends { readonly action: infer Action } ? Action : Undo;

/**
 * The arguments that an option's function will receive, if it cannot accept them. Otherwise
 * `never`.
 */
export type Untaken<Undo, Result, Subject> = Undo extends { readonly action: infer Action }
  ? true extends ValueOf<Undo, 'evenIfFailed'>
    ? UntakenByAction<Action, Result | undefined, Subject>
    : UntakenByAction<Action, Result, Subject>
  : Undo extends Absent | ((result: Result, subject: Subject) => unknown)
    ? never
    : [result: Result, subject: Subject];

type UntakenByAction<Action, Result, Subject> = Action extends (
  result: Result,
  subject: Subject,
  context: StepContext<never>,
) => unknown
  ? never
  : [result: Result, subject: Subject, context: StepContext];
