import { describe, stepName } from '../../common/errors/describe.js';
import { badValue, PipeUsageError } from '../../common/errors/usage-error.js';
import { after } from '../../common/timing/task.js';
import { mistakeFailure } from '../run/failure.js';
import { skipped, succeeded } from '../run/result.js';
import type { Link } from '../run/types.js';
import type { Bound, Given } from '../types/config.js';
import type { GivenOptions } from '../types/given-options.js';
import type { InList, StepOrName } from '../types/offer.js';
import type { OptionsFor, PolicyStep, Target } from '../types/step.js';
import { copyWith, isCopyable } from './copy.js';
import { isName, type Name } from './method.js';
import { checkedOptions } from './options.js';
import { Prepared, ResultLink } from './step.js';

/**
 * Works like {@link step}, but adds the step's result to the subject. The next step receives a copy
 * of the subject, with the result under `key`.
 *
 * The subject must be a plain object, or an instance without `#private` or built-in state. Any
 * other subject fails the run with a {@link PipeUsageError}.
 *
 * @param key - The property that receives the result.
 * @param target - Any {@link Step}. It is called with the subject and a {@link StepContext}.
 * @param options - The step's {@link StepOptions | policies}.
 * @returns A {@link PolicyStep} to put in a list.
 * @throws {@link PipeUsageError} if `key` or an option is invalid.
 * @example
 * const priceOf = ({ sku }: { sku: string }) => sku.length * 100;
 *
 * pipeline([keep('cents', priceOf)]).run({ sku: 'tea' }); // → { sku: 'tea', cents: 300 }
 * @see docs/steps.md
 */
export function keep<
  const Key extends string | symbol,
  const Inner extends Target,
  const Options extends Bound<OptionsFor<Inner>> = Bound<OptionsFor<Inner>>,
  Names = never,
  OfRollback = false,
  OfCleanup = false,
>(
  key: Key,
  target: StepOrName<Inner, Names>,
  options?: GivenOptions<Options, Names, Inner, OfRollback, OfCleanup>,
): InList<Names, PolicyStep<Inner, Given<Options>, { keep: Key }>> {
  if (!isName(key)) throw badValue('The key of keep()', 'a string or a symbol', key);
  return new Prepared(target, checkedOptions(options), (link) => keeping(key, link)) as never;
}

function keeping(key: Name, link: Link): Link {
  return new ResultLink(
    link,
    { kind: 'keep', key: stepName(key), inner: link },
    (subject, scope, attempt) => {
      if (!isCopyable(subject)) {
        const text =
          `keep(${JSON.stringify(stepName(key))}) needs a plain object as its subject, or an instance with no #private or ` +
          `built-in state, which a copy would lack; got ${describe(subject)}. Wrap it in a plain object.`;
        return mistakeFailure(scope, new PipeUsageError(text));
      }
      return after(scope.run, link.call(subject, scope, attempt), (result) => {
        if (result.status !== 'succeeded') return result;
        return result.isSkipped
          ? skipped(subject)
          : succeeded(copyWith(subject, key, result.value));
      });
    },
  );
}
