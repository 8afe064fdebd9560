export { PipeConfig } from './config.js';
export { HandlerError, IterationError, ReducerError } from './errors/kinds.js';
export { originalError, PipeError } from './errors/pipe-error.js';
export { PipeUsageError } from './errors/usage-error.js';
export { Pipe, withPipe } from './pipe.js';
export type { ErrorHandler, Interceptor, PipeConfigOptions } from './run/settings.js';
export type { Step } from './types/step.js';
