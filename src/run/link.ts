import { classOf, nameOf } from '../errors/describe.js';
import { badValue, PipeUsageError, suggestion } from '../errors/usage-error.js';
import { isFunction } from './options.js';
import type { Run } from './run.js';
import { isAsyncFunction } from './timing.js';

/** A step that is ready to be called. The reducer sees every sort of step as one of these. */
export interface Link {
  /** The step's name in errors, predicates and traces. */
  readonly name: string;
  /** Whether the step is known to be asynchronous before it is called. */
  readonly isAsync: boolean;
  call(subject: unknown, run: Run): unknown;
}

type Callable = (...args: unknown[]) => unknown;

/** Makes a link of anything that is a step, and refuses the rest. */
export function linkTo(step: unknown, host: unknown): Link {
  if (typeof step === 'string' || typeof step === 'symbol') {
    return new FunctionLink(step, methodOf(host, step), host);
  }
  if (isFunction(step)) {
    if (!isClass(step)) return new FunctionLink(step, step, host);
    throw new PipeUsageError(`The class ${nameOf(step)} is not a step. Pass an instance of it.`);
  }
  const { process } = Object(step) as { process?: unknown };
  if (isFunction(process)) return new FunctionLink(step as object, process, step);
  throw badValue('A step', 'a method name, a function or an object with a process method', step);
}

/** The host's method of that name, as it is now. */
export function methodOf(host: unknown, name: string | symbol): Callable {
  const method = (host as Record<typeof name, unknown>)[name];
  if (isFunction(method) && !(name in Object.prototype)) return method;
  throw new PipeUsageError(
    `${stepName(host as object)} has no method ${JSON.stringify(stepName(name))} to use as a step.` +
      suggestion(stepName(name), methodNames(host as object)),
  );
}

/** What to call a step: a name itself, a function by its name, an object by its class's. */
export function stepName(step: string | symbol | object): string {
  if (typeof step === 'string') return step;
  if (typeof step === 'symbol') return step.description ?? 'symbol';
  return nameOf(isFunction(step) ? step : classOf(step)).replace(/^(bound )+/, '') || 'anonymous';
}

class FunctionLink implements Link {
  readonly isAsync: boolean;

  constructor(
    private readonly step: string | symbol | object,
    private readonly fn: Callable,
    private readonly receiver: unknown,
  ) {
    this.isAsync = isAsyncFunction(fn);
  }

  // Worked out on demand, as a run that succeeds seldom needs it.
  get name(): string {
    return stepName(this.step);
  }

  call(subject: unknown): unknown {
    return this.fn.call(this.receiver, subject);
  }
}

function isClass(fn: Callable): boolean {
  return 'prototype' in fn && /^class\b/.test(Function.prototype.toString.call(fn));
}

function methodNames(host: object | null): string[] {
  if (!host) return [];
  const own = Object.entries(Object.getOwnPropertyDescriptors(host))
    .filter(([name, { value }]) => isFunction(value) && !(name in Object.prototype))
    .map(([name]) => name);
  return [...own, ...methodNames(Object.getPrototypeOf(host) as object | null)];
}
