import { isPlainObject } from '../../common/check.js';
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
import { isName, type Name } from './method.js';
import { checkedOptions } from './options.js';
import { Prepared, ResultLink } from './step.js';

/**
 * As `step`, but passes on a copy of its subject that has the result under `key`.
 *
 * @example
 * [keep('user', 'findUser'), keep('cart', 'findCart'), 'price']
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
      if (!isPlainObject(subject)) {
        const text = `keep(${JSON.stringify(stepName(key))}) needs a plain object as its subject; got ${describe(subject)}.`;
        return mistakeFailure(scope, new PipeUsageError(text));
      }
      return after(scope.run, link.call(subject, scope, attempt), (result) => {
        if (result.status !== 'succeeded') return result;
        return result.isSkipped ? skipped(subject) : succeeded({ ...subject, [key]: result.value });
      });
    },
  );
}
