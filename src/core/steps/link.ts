import {
  type Callable,
  isFunction,
  isPlainFunction,
  markOn,
  type Rule,
  toLink,
} from '../../common/check.js';
import { nameOf, stepName } from '../../common/errors/describe.js';
import { badValue, PipeUsageError } from '../../common/errors/usage-error.js';
import { isAsyncFunction, type MaybeAsync } from '../../common/timing/task.js';
import type { Settings } from '../options/settings.js';
import { invoke } from '../run/invoke.js';
import { box } from '../run/result.js';
import { planFor } from '../run/run.js';
import { scopeKey } from '../run/scope.js';
import type { Link, Plan, Result, Scope } from '../run/types.js';
import type { StepOptions } from '../types/step-options.js';
import { contextFor } from './context.js';
import { isName, methodOf, type Name } from './method.js';
import { classNameOf, nameOn } from './name.js';
import { optionsFor } from './options.js';
import { PolicyLink } from './policies.js';

export { toLink };

/**
 * The key of a method that lists the names and steps that one of our steps is built from. A step
 * has it only if its link depends on nothing else.
 */
export const madeOf: unique symbol = Symbol('madeOf');

/**
 * Marks one of our functions that always receives a context, even without `step()`. That context
 * includes the scope.
 */
export const cancellable: unique symbol = Symbol.for('service-pipe.cancellable');

/** Resolves every step up front, so that a mistake in the list is found before any step runs. */
export function makePlan(host: unknown, through: readonly unknown[], settings: Settings): Plan {
  const links = new Array<Link>(through.length);
  let isAsync = false;
  let needsShield = false;
  for (let index = 0; index < links.length; index++) {
    const step = through[index];
    const link = (links[index] =
      typeof step === 'string' ? namedLink(step, host) : linkTo(step, host));
    isAsync ||= link.isAsync;
    needsShield ||= !!link.needsShield;
  }
  return planFor({ host, through, links, settings, isAsync, needsShield });
}

/** Turns a step into a link. Throws if the value is not a step. */
export function linkTo(step: unknown, host: unknown, given?: StepOptions): Link {
  const isBare = isName(step) || isPlainFunction(step);
  // An operation's class is shorthand for a new instance of that class.
  if (!isBare && isFunction(step) && toLink in Object(step.prototype))
    step = Reflect.construct(step, []);
  const options = isBare ? given : optionsFor(step, given);
  const link = bareLink(step, host, options?.method);
  return options ? new PolicyLink(link, options, step, host) : link;
}

export const aFunctionOrName: Rule = [
  "a function or a method's name",
  (value) => isName(value) || isPlainFunction(value),
];

function bareLink(step: unknown, host: unknown, method: Name | undefined): Link {
  if (method !== undefined) {
    if (typeof step !== 'object' || !step)
      throw badValue('A step with "method"', 'an object', step);
    return new ObjectLink(step, method);
  }
  if (isName(step)) return namedLink(step, host);
  if (isPlainFunction(step)) return new FunctionLink(step, step, host);
  const linkOn = markOn(step, toLink) as Callable | undefined;
  if (linkOn) return linkOn.call(step, host) as Link;
  const { process } = Object(step) as { process?: unknown };
  if (isFunction(process)) return new ObjectLink(step as object, 'process', process);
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
    protected readonly step: Name | object,
    private readonly fn: Callable,
    private readonly receiver: unknown,
  ) {
    this.isAsync = isAsyncFunction(fn);
  }

  // Computed on demand, because a successful run seldom needs the name.
  get name(): string {
    return nameOn(this.receiver, this.step);
  }

  get ownName(): string {
    return stepName(this.step);
  }

  get needsScope(): boolean {
    return cancellable in this.fn;
  }

  apply(subject: unknown, list: Scope | undefined): unknown {
    return list && this.needsScope
      ? this.fn.call(this.receiver, subject, this.contextFor(list, 1))
      : this.fn.call(this.receiver, subject);
  }

  applyWithContext(subject: unknown, scope: Scope, attempt: number): unknown {
    const answer = this.fn.call(this.receiver, subject, this.contextFor(scope, attempt));
    // A builder's methods return the builder, which may be a thenable. A tap must not await it.
    return answer === subject && scope.place.link.isTap ? box(subject) : answer;
  }

  call(subject: unknown, scope: Scope, attempt?: number): MaybeAsync<Result> {
    return invoke(scope, () =>
      attempt ? this.applyWithContext(subject, scope, attempt) : this.apply(subject, scope),
    );
  }

  private contextFor(scope: Scope, attempt: number): object {
    const context = contextFor(scope, attempt);
    return this.needsScope ? Object.assign(context, { [scopeKey]: scope }) : context;
  }
}

/** The link for an object step, which calls one of the object's methods. */
class ObjectLink extends FunctionLink {
  constructor(
    step: object,
    private readonly method: Name,
    fn = methodOf(step, method),
  ) {
    super(step, fn, step);
  }

  override get name(): string {
    return classNameOf(this.step as object, this.method);
  }
}
