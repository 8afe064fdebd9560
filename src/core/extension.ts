// Everything that add-ons may use from the core, apart from the public entry point. `.ci/layers.js`
// enforces this.

export { reduceEach } from './batch/each.js';
export { useJournal } from './calls/dispatch.js';
export {
  Detached,
  expectIrreversible,
  putBack,
  type SideErrors,
  takeSideErrors,
} from './detached.js';
export { aFlow, startPause } from './flows/sleep.js';
export { ItemRunner, runItem } from './items/run-item.js';
export {
  followsAbort,
  looseScope,
  streamScope,
  type StreamScope,
  suppressThrown,
} from './items/stream-scope.js';
export { inStepScope, untilFailure, within } from './items/stream-work.js';
export { EACH_RULES, type EachOptions } from './options/call.js';
export { DEFAULTS, overlay } from './options/settings.js';
export { conclude } from './run/conclude.js';
export { failureWith, mistakeFailure, stepFailure } from './run/failure.js';
export { markFailed, toOutcome } from './run/finish.js';
export { Halt, isHalt, isRefusal } from './run/halt.js';
export {
  intercept,
  type Intercepted,
  type Observer,
  observing,
  type Undoing,
} from './run/interceptors.js';
export { failureOf, invoke } from './run/invoke.js';
export { runStep } from './run/reducer.js';
export { Refusal } from './run/refusal.js';
export { suppress } from './run/report.js';
export { box, halted, succeeded, unbox } from './run/result.js';
export { lineageOf, pathTo } from './run/run.js';
export { abortAll, findAncestor, isAborted, namedScope, stepScope } from './run/scope.js';
export { type CallRequest, type Perform, start } from './run/start.js';
export type {
  Engine,
  Failure,
  Halted,
  Link,
  Pause,
  Plan,
  Purpose,
  Result,
  Scope,
  Undoer,
  UndoKeys,
} from './run/types.js';
export { close, rollBack } from './run/undo.js';
export { singleEffectOf } from './steps/idempotent.js';
export { isIrreversible } from './steps/irreversible.js';
export { isShielded } from './steps/shield.js';
export { cancellable, linkTo, makePlan, toLink } from './steps/link.js';
export { nameOn, ownNameOf } from './steps/name.js';
export type { Journal } from './types/journal.js';
export type { Operates } from './types/operation.js';
export type { Typed } from './types/pipeline-state.js';
export type { Subjects } from './types/result.js';
export type { AnyFunction } from './types/step.js';
export type { ItemStep, StepIn, StepOut } from './types/stream.js';
