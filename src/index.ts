export { PipeConfig } from './core/config.js';
export { HandlerError, IterationError, ReducerError } from './common/errors/kinds.js';
export { setUnhandledErrorHandler } from './common/errors/last-resort.js';
export { fail, OperationError } from './common/errors/operation-error.js';
export { originalError, PipeError } from './common/errors/pipe-error.js';
export {
  TimeoutError,
  ValidationError,
  type ValidationIssue,
} from './common/errors/policy-errors.js';
export { PipeUsageError } from './common/errors/usage-error.js';
export { flow } from './core/flows/flow.js';
export { sleep } from './core/flows/sleep.js';
export { disableCodeGeneration } from './core/hot/lane.js';
export { type ComposedOperation, Operation } from './core/operation.js';
export type { OperationHooks, Success } from './core/types/hooks.js';
export { succeed } from './core/operations/succeed.js';
export { Pipe, withPipe } from './core/pipe.js';
export { pipeline } from './core/pipeline.js';
export type { Outcome } from './core/run/finish.js';
export { halt, type Halt } from './core/run/halt.js';
export { refuse, type Refusal } from './core/run/refusal.js';
export type { Progress } from './core/options/call.js';
export type { ErrorHandler, Interceptor, PipeConfigOptions } from './core/options/settings.js';
export { around } from './core/steps/around.js';
export { keep } from './core/steps/keep.js';
export { lazy } from './core/steps/lazy.js';
export type { StepContext, StepOptions } from './core/types/step-options.js';
export { step, tap } from './core/steps/step.js';
export type { Pipeline } from './core/types/pipeline.js';
export type { Flow } from './core/types/flow.js';
export type { AroundStep, FlowStep, LazyStep, Next, PolicyStep, Step } from './core/types/step.js';
export type { Rest } from './core/types/effect.js';
