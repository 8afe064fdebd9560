import { PipeUsageError } from '../errors/usage-error.js';
import { type Callable, listOf } from '../options/check.js';
import { intercept, noteSkipped } from '../run/interceptors.js';
import type { Call, Link } from '../run/plan.js';
import { after, isAsyncFunction } from '../timing/task.js';
import type { StepOptions } from '../types/step-options.js';
import { continuing } from './failures.js';
import { once } from './idempotent.js';
import { isName, methodOf, type Name } from './method.js';
import { retrying } from './retry.js';
import { timing } from './timeout.js';
import { layersOf, undoing } from './undoing.js';
import { isAsyncValidator, validating } from './validate.js';

/** Wraps a link in its policies. Each takes a call and gives one, so they nest: innermost first. */
export function withPolicies(link: Link, options: StepOptions, step: unknown, host: unknown): Link {
  const { skipOn, validate = [], timeout, continueOnError, rollback } = options;
  const retry = typeof options.retry === 'number' ? { attempts: options.retry } : options.retry;
  const validators = listOf(validate);
  const undo = isName(rollback) ? methodNamed(rollback, step, host) : rollback?.bind(host);
  const undoer = undo && { undo, layer: layersOf(link) };
  const isIdempotent = options.idempotent ?? !!link.isIdempotent;
  if (continueOnError) refuseAround(link, 'continueOnError');

  let call: Call = (subject, run, attempt = 1) => link.call(subject, run, attempt);
  if (undoer) call = undoing(call, undoer);
  if (timeout !== undefined) call = timing(call, timeout);
  if (retry) call = retrying(call, retry);
  if (isIdempotent) call = once(call);
  if (validators.length > 0) call = validating(call, validators);
  call = intercepting(call);
  if (continueOnError) call = continuing(call, continueOnError);
  if (skipOn) call = skipping(call, skipOn);

  return {
    get name() {
      return options.name ?? link.name;
    },
    isAsync:
      link.isAsync ||
      timeout !== undefined ||
      retry?.delay !== undefined ||
      isAsyncFunction(undo) ||
      validators.some(isAsyncValidator),
    intercepts: true,
    isAround: !!link.isAround,
    get isTap() {
      return !!link.isTap;
    },
    isIdempotent,
    shape: { policies: options, undoer, inner: link },
    call,
  };
}

/** Going on after an `around` would run the rest of its list a second time, unwrapped. */
export function refuseAround(link: Link, wrapper: string): void {
  if (link.isAround) throw new PipeUsageError(`${wrapper} cannot take an around() step.`);
}

/** An object step's own method comes before the host's. */
function methodNamed(name: Name, step: unknown, host: unknown): Callable {
  const owner = typeof step === 'object' && name in Object(step) ? step : host;
  return methodOf(owner, name).bind(owner);
}

/** Only the outermost wrapper of a step is called without an attempt. */
function intercepting(call: Call): Call {
  return (subject, run, attempt) =>
    intercept({ call, intercepts: !!attempt }, subject, run, attempt);
}

function skipping(call: Call, skipOn: NonNullable<StepOptions['skipOn']>): Call {
  return (subject, run, attempt) => {
    const answer =
      typeof skipOn === 'boolean' ||
      run.recorded('skipOn', () => skipOn(subject, run.link.name, run.plan.through));
    return after(run, run.answerOf('skipOn', answer), (isSkipped) => {
      if (!isSkipped) return call(subject, run, attempt);
      noteSkipped(run, !!attempt);
      return run.passOver(subject);
    });
  };
}
