import { listOf } from '../../common/check.js';
import { PipeUsageError } from '../../common/errors/usage-error.js';
import type { MaybeAsync } from '../../common/timing/task.js';
import { intercept, isIntercepted, observeSkipped } from '../run/interceptors.js';
import { askPredicate } from '../run/reducer.js';
import { skipped } from '../run/result.js';
import type { Call, Link, Result, Shape, Undoer } from '../run/types.js';
import type { StepOptions } from '../types/step-options.js';
import type { AnyFunction } from '../types/step.js';
import { withContinueOnError } from './continue-on-error.js';
import { asSingleEffect } from './idempotent.js';
import { asIrreversible, refuseRollback } from './irreversible.js';
import { functionOf, isName, type Name } from './method.js';
import { waitsByClock } from './retry-options.js';
import { withRetry } from './retry.js';
import { withTimeout } from './timeout.js';
import { failureNoterOf, noteStart, withUndoers, withUndoOfFailure } from './undoable.js';
import { ActionUndoer } from './undoer.js';
import { isAsyncValidator, withValidation } from './validate.js';

/** A link wrapped in its policies. Each policy wraps a call in another, innermost policy first. */
export class PolicyLink implements Link {
  readonly intercepts = true;
  readonly isAsync: boolean;
  readonly isAround: boolean;
  readonly isIdempotent: boolean;
  readonly needsShield: boolean;
  readonly undoers: readonly Undoer[] | undefined;
  readonly call: Call;

  constructor(
    readonly inner: Link,
    readonly policies: StepOptions,
    step: unknown,
    host: unknown,
  ) {
    const { skipOn, validate, timeout, retry, continueOnError, irreversible } = policies;
    const validators = validate && listOf(validate);
    const undoers = (this.undoers = undoersOf(policies, inner, step, host));
    this.isAround = !!inner.isAround;
    this.isIdempotent = policies.idempotent ?? !!inner.isIdempotent;
    this.needsShield = !!irreversible || !!inner.needsShield;
    this.isAsync =
      inner.isAsync ||
      waitsByClock(policies) ||
      !!undoers?.some(({ isAsync }) => isAsync) ||
      !!validators?.some(isAsyncValidator);
    if (continueOnError) refuseAround(inner, 'continueOnError');
    refuseRollback(this);

    let call: Call = undoers
      ? withUndoers(inner, undoers)
      : (subject, scope, attempt = 1) => {
          noteStart(inner, scope);
          return (scope.place.replaceWork?.(inner) ?? inner).call(subject, scope, attempt);
        };
    const noteFailure = undoers && failureNoterOf(undoers);
    if (timeout !== undefined) call = withTimeout(call, timeout, noteFailure);
    if (noteFailure) call = withUndoOfFailure(call, noteFailure);
    if (irreversible)
      call = asIrreversible(call, (each) => (retry ? withRetry(each, retry) : each));
    else if (retry) call = withRetry(call, retry);
    if (this.isIdempotent) call = asSingleEffect(call);
    if (validators?.length) call = withValidation(call, validators);
    call = withInterceptors(call);
    if (continueOnError) call = withContinueOnError(call, continueOnError);
    if (skipOn !== undefined && skipOn !== false)
      call = withSkipOn(call, skipOn, ownerOf(skipOn, step, host));
    this.call = call;
  }

  // These are getters, because a lazy step has the values only once it is built.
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

/**
 * Throws for an `around` step. Continuing after it would run the rest of its list a second time,
 * outside the `around`.
 */
export function refuseAround(link: Link, wrapper: string): void {
  if (link.isAround) throw new PipeUsageError(`${wrapper} cannot take an around() step.`);
}

function undoersOf(
  { rollback, cleanup }: StepOptions,
  link: Link,
  step: unknown,
  host: unknown,
): Undoer[] | undefined {
  if (rollback === undefined && cleanup === undefined) return undefined;
  const undoerOf = (kind: Undoer['kind'], option: NonNullable<typeof rollback>): Undoer => {
    const policies = typeof option === 'object' ? option : undefined;
    const action = typeof option === 'object' ? option.action : option;
    const owner = ownerOf(action, step, host);
    return new ActionUndoer(kind, functionOf(action, owner), owner, link, policies);
  };
  const undoers = rollback === undefined ? [] : [undoerOf('rollback', rollback)];
  return cleanup === undefined ? undoers : [...undoers, undoerOf('cleanup', cleanup)];
}

/**
 * The `this` for an option's function. If the option is a name, an object step's own method takes
 * precedence over the host's.
 */
function ownerOf(option: unknown, step: unknown, host: unknown): unknown {
  if (!isName(option) || typeof step !== 'object') return host;
  // An auto-mock creates a method only when it is read, so `in` does not find it.
  const isMadeUp = !(option in Object(host)) && !!Reflect.get(Object(step) as object, option);
  return option in Object(step) || isMadeUp ? step : host;
}

/**
 * Only a step's outermost wrapper calls the interceptors. It is the only wrapper that is called
 * without an `attempt`.
 */
function withInterceptors(call: Call): Call {
  return (subject, scope, attempt) =>
    attempt || !isIntercepted(scope)
      ? call(subject, scope, attempt)
      : intercept({ call }, subject, scope);
}

function withSkipOn(call: Call, skipOn: true | Name | AnyFunction, owner: unknown): Call {
  const predicate = skipOn === true ? undefined : functionOf(skipOn, owner);
  return (subject, scope, attempt) => {
    const { run, place } = scope;
    const obey = (isSkipped: boolean): MaybeAsync<Result> => {
      if (!isSkipped) return call(subject, scope, attempt);
      observeSkipped(scope, !!attempt);
      return skipped(subject);
    };
    if (!predicate) return obey(true);
    const ask = (): unknown => predicate.call(owner, subject, place.link.name, run.plan.through);
    return askPredicate(scope, 'skipOn', ask, obey);
  };
}
