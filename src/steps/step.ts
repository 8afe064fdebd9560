import { isHalt } from '../run/halt.js';
import { passOn } from '../run/mark.js';
import type { Call, Link, Shape } from '../run/plan.js';
import { after } from '../timing/task.js';
import type { Given, KnownOptions, Unspecified } from '../types/config.js';
import type { StepOptions } from '../types/step-options.js';
import type { OptionsFor, PolicyStep, Target } from '../types/step.js';
import { linkTo, toLink } from './link.js';
import { joinOptions } from './options.js';
import { refuseAround } from './policies.js';

/**
 * Gives a step policies, and a second argument: `(subject, { signal, attempt })`.
 *
 * @example
 * step('charge', { timeout: 2000, retry: { attempts: 3, delay: 100 }, rollback: 'refund' })
 */
export function step<
  const Inner extends Target,
  const Options extends OptionsFor<Inner> = OptionsFor<Inner> & Unspecified,
>(
  target: Inner,
  options?: KnownOptions<Options, StepOptions>,
): PolicyStep<Inner, Given<Options>, 'result'> {
  const checked = joinOptions({}, options);
  return { [toLink]: (host: unknown) => linkTo(target, host, checked) } as never;
}

/**
 * As {@link step}, but passes on the subject that it got: for side effects, and for steps that
 * change their subject in place.
 *
 * @example
 * tap('notify', { continueOnError: true })
 */
export function tap<
  const Inner extends Target,
  const Options extends OptionsFor<Inner> = OptionsFor<Inner> & Unspecified,
>(
  target: Inner,
  options?: KnownOptions<Options, StepOptions>,
): PolicyStep<Inner, Given<Options>, 'subject'> {
  const checked = joinOptions({}, options);
  return { [toLink]: (host: unknown) => tapping(linkTo(target, host, checked)) } as never;
}

function tapping(link: Link): Link {
  return withResult(link, { kind: 'tap' }, (subject, run, attempt) =>
    after(run, link.call(subject, run, attempt), (result) =>
      isHalt(result) ? result : passOn(subject),
    ),
  );
}

/** A link that calls another, and passes on something other than its result. */
export function withResult(inner: Link, shape: Shape & { kind: string }, call: Call): Link {
  refuseAround(inner, `${shape.kind}()`);
  return {
    get name() {
      return inner.name;
    },
    isAsync: inner.isAsync,
    intercepts: true,
    isTap: shape.kind === 'tap',
    isIdempotent: !!inner.isIdempotent,
    shape: { ...shape, inner },
    call,
  };
}
