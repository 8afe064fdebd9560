import { nameOf } from '../errors/describe.js';
import { badValue, PipeUsageError } from '../errors/usage-error.js';
import { type Callable, isFunction, type Rule } from '../options/check.js';
import type { Settings } from '../options/settings.js';
import { passOn } from '../run/mark.js';
import { type Link, type Plan, planFor } from '../run/plan.js';
import type { Run } from '../run/run.js';
import { isAsyncFunction } from '../timing/task.js';
import type { StepOptions } from '../types/step-options.js';
import { contextFor } from './context.js';
import { isName, methodOf, type Name, stepName } from './method.js';
import { optionsFor } from './options.js';
import { PolicyLink } from './policies.js';

/**
 * The method by which a step of this library's own making gives its link, also to another copy.
 * The number changes with what a link may ask of a Run, so that copies that differ in it are refused.
 */
export const toLink: unique symbol = Symbol.for('service-pipe.toLink.1');

/** The method by which such a step lists the names and steps that its link is made of, if that is all. */
export const madeOf: unique symbol = Symbol('madeOf');

/** Marks a function of ours that gets a context even when it is bare, to hear of an abort. */
export const cancellable: unique symbol = Symbol.for('service-pipe.cancellable');

interface Target {
  readonly [toLink]?: (host: unknown) => Link;
  readonly process?: unknown;
}

/** Looks every step up at once, so that a mistake in the list shows before any step runs. */
export function makePlan(host: unknown, through: readonly unknown[], settings: Settings): Plan {
  const links = new Array<Link>(through.length);
  let isAsync = false;
  for (let index = 0; index < links.length; index++) {
    const step = through[index];
    const link = (links[index] =
      typeof step === 'string' ? namedLink(step, host) : linkTo(step, host));
    isAsync ||= link.isAsync;
  }
  return planFor({ host, through, links, settings, isAsync });
}

/** Makes a link of anything that is a step, and refuses the rest. */
export function linkTo(step: unknown, host: unknown, given?: StepOptions): Link {
  const isBare = isName(step) || isPlainFunction(step);
  // The class of an operation stands for a new instance of it.
  if (!isBare && isFunction(step) && toLink in step.prototype) step = Reflect.construct(step, []);
  const options = isBare ? given : optionsFor(step, given);
  const link = bareLink(step, host, options?.method);
  return options ? new PolicyLink(link, options, step, host) : link;
}

/** Whether a step is a function to call, and not a class. */
export function isPlainFunction(step: unknown): step is Callable {
  return isFunction(step) && !('prototype' in step && /^class\b/.test(String(step)));
}

export const aFunctionOrName: Rule = [
  "a function or a method's name",
  (value) => isName(value) || isPlainFunction(value),
];

function bareLink(step: unknown, host: unknown, method: Name | undefined): Link {
  if (method !== undefined) {
    if (typeof step !== 'object' || !step)
      throw badValue('A step with "method"', 'an object', step);
    return new FunctionLink(step, methodOf(step, method), step);
  }
  if (isName(step)) return namedLink(step, host);
  if (isPlainFunction(step)) return new FunctionLink(step, step, host);
  const target = Object(step) as Target;
  if (target[toLink]) return target[toLink](host);
  if (isFunction(target.process)) return new FunctionLink(target, target.process, target);
  if (isFunction(step)) {
    throw new PipeUsageError(`The class ${nameOf(step)} is not a step. Pass an instance of it.`);
  }
  throw badValue('A step', 'a method name, a function or an object with a process method', step);
}

const namedLink = (name: Name, host: unknown): Link =>
  new FunctionLink(name, methodOf(host, name), host);

export class FunctionLink implements Link {
  readonly isAsync: boolean;

  constructor(
    private readonly step: Name | object,
    private readonly fn: Callable,
    private readonly receiver: unknown,
  ) {
    this.isAsync = isAsyncFunction(fn);
  }

  get isPlain(): boolean {
    return true;
  }

  get givesPromise(): boolean {
    return this.isAsync;
  }

  // Worked out on demand, as a run that succeeds seldom needs it.
  get name(): string {
    return stepName(this.step);
  }

  apply(subject: unknown): unknown {
    return this.fn.call(this.receiver, subject);
  }

  call(subject: unknown, run: Run, attempt?: number): unknown {
    if (!attempt && !(run.cancellation && cancellable in this.fn)) return this.apply(subject);
    const result = this.fn.call(this.receiver, subject, contextFor(run, attempt ?? 1));
    // A builder's methods return the builder. From a tap, that is no work to wait for.
    return result === subject && run.link.isTap ? passOn(subject) : result;
  }
}
