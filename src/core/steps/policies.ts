import { PipeUsageError } from '../errors/usage-error.js';
import { listOf } from '../options/check.js';
import { intercept, isIntercepted, noteSkipped } from '../run/interceptors.js';
import type { Call, Link, Shape } from '../run/plan.js';
import type { Undoer } from '../run/rollback.js';
import { after, isAsyncFunction } from '../timing/task.js';
import type { StepOptions } from '../types/step-options.js';
import type { AnyFunction } from '../types/step.js';
import { continuing } from './failures.js';
import { once } from './idempotent.js';
import { functionOf, isName, type Name } from './method.js';
import { retrying } from './retry.js';
import { timing } from './timeout.js';
import { layersOf, undoing } from './undoing.js';
import { isAsyncValidator, validating } from './validate.js';

/** A link inside its policies. Each takes a call and gives one, so they nest: innermost first. */
export class PolicyLink implements Link {
  readonly intercepts = true;
  readonly isAsync: boolean;
  readonly isAround: boolean;
  readonly isIdempotent: boolean;
  readonly undoer: Undoer | undefined;
  readonly call: Call;

  constructor(
    readonly inner: Link,
    readonly policies: StepOptions,
    step: unknown,
    host: unknown,
  ) {
    const { skipOn, validate, timeout, retry, continueOnError, rollback } = policies;
    const validators = validate && listOf(validate);
    const undoer = (this.undoer = undoerOf(rollback, inner, step, host));
    this.isAround = !!inner.isAround;
    this.isIdempotent = policies.idempotent ?? !!inner.isIdempotent;
    this.isAsync =
      inner.isAsync ||
      timeout !== undefined ||
      (typeof retry === 'object' && retry.delay !== undefined) ||
      isAsyncFunction(undoer?.undo) ||
      !!validators?.some(isAsyncValidator);
    if (continueOnError) refuseAround(inner, 'continueOnError');

    let call: Call = (subject, run, attempt = 1) => inner.call(subject, run, attempt);
    if (undoer) call = undoing(call, undoer);
    if (timeout !== undefined) call = timing(call, timeout);
    if (retry) call = retrying(call, retry, !!inner.isPlain && timeout === undefined);
    if (this.isIdempotent) call = once(call);
    if (validators?.length) call = validating(call, validators);
    call = intercepting(call);
    if (continueOnError) call = continuing(call, continueOnError);
    if (skipOn !== undefined && skipOn !== false)
      call = skipping(call, skipOn, ownerOf(skipOn, step, host));
    this.call = call;
  }

  // A lazy step has these only once it is built.
  get name(): string {
    return this.policies.name ?? this.inner.name;
  }

  get isTap(): boolean {
    return !!this.inner.isTap;
  }

  get shape(): Shape {
    return this;
  }
}

/** Going on after an `around` would run the rest of its list a second time, unwrapped. */
export function refuseAround(link: Link, wrapper: string): void {
  if (link.isAround) throw new PipeUsageError(`${wrapper} cannot take an around() step.`);
}

function undoerOf(
  rollback: StepOptions['rollback'],
  link: Link,
  step: unknown,
  host: unknown,
): Undoer | undefined {
  if (rollback === undefined) return undefined;
  const owner = ownerOf(rollback, step, host);
  return { undo: functionOf(rollback, owner), owner, layer: layersOf(link) };
}

/** The `this` of an option's function. Under a name, an object step's own method comes before the host's. */
function ownerOf(option: unknown, step: unknown, host: unknown): unknown {
  return isName(option) && typeof step === 'object' && option in Object(step) ? step : host;
}

/** Only the outermost wrapper of a step is called without an attempt. */
function intercepting(call: Call): Call {
  return (subject, run, attempt) =>
    attempt || !isIntercepted(run)
      ? call(subject, run, attempt)
      : intercept({ call }, subject, run);
}

function skipping(call: Call, skipOn: true | Name | AnyFunction, owner: unknown): Call {
  const predicate = skipOn === true ? undefined : functionOf(skipOn, owner);
  return (subject, run, attempt) => {
    const answer =
      !predicate ||
      run.recorded('skipOn', () => predicate.call(owner, subject, run.link.name, run.plan.through));
    return after(run, run.answerOf('skipOn', answer), (isSkipped) => {
      if (!isSkipped) return call(subject, run, attempt);
      noteSkipped(run, !!attempt);
      return run.passOver(subject);
    });
  };
}
