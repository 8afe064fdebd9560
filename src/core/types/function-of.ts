import type { Box } from './effect.js';
import type { Named } from './host.js';
import type { Operates, OperationFunction } from './operation.js';
import type { Typed } from './pipeline-state.js';
import type { AnyFunction } from './step.js';

/** The function that an unwrapped step calls, or `false` if there is none. */
export type FunctionOf<Host, Bare> = Bare extends string | symbol
  ? Named<Host, Bare> extends Box<infer Method>
    ? Method
    : false
  : Bare extends AnyFunction
    ? Bare
    : Bare extends Typed<infer In, infer Out, unknown, infer Context>
      ? (subject: In, step?: { readonly context: Context }) => Out
      : Bare extends Operates
        ? OperationFunction<Bare>
        : Bare extends (new () => infer Instance extends Operates)
          ? OperationFunction<Instance>
          : Bare extends { readonly process: infer Process }
            ? Process
            : false;
