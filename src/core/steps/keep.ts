import { describe } from '../errors/describe.js';
import { badValue, PipeUsageError } from '../errors/usage-error.js';
import { isPlainObject } from '../options/check.js';
import { isHalt } from '../run/halt.js';
import { passOn, unbox } from '../run/mark.js';
import type { Link } from '../run/plan.js';
import { andThen } from '../timing/sequel.js';
import type { Bound, Given, KnownOptions } from '../types/config.js';
import type { InList, Offered, OfferedIn } from '../types/offer.js';
import type { StepOptions } from '../types/step-options.js';
import type { OptionsFor, PolicyStep, Target } from '../types/step.js';
import { isName, type Name, stepName } from './method.js';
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
>(
  key: Key,
  target: Inner | Offered<Names>,
  options?: KnownOptions<Options, StepOptions> & OfferedIn<Names>,
): InList<Names, PolicyStep<Inner, Given<Options>, { keep: Key }>> {
  if (!isName(key)) throw badValue('The key of keep()', 'a string or a symbol', key);
  return new Prepared(target, checkedOptions(options), (link) => keeping(key, link)) as never;
}

function keeping(key: Name, link: Link): Link {
  return new ResultLink(
    link,
    { kind: 'keep', key: stepName(key), inner: link },
    (subject, run, attempt) => {
      if (!isPlainObject(subject)) {
        throw new PipeUsageError(
          `keep(${JSON.stringify(stepName(key))}) needs a plain object as its subject; got ${describe(subject)}.`,
        );
      }
      const { whole, index } = run;
      whole.passedOver = undefined;
      return andThen(run, link.call(subject, run, attempt), (result) => {
        if (isHalt(result)) return result;
        if (whole.passedOver === index) return passOn(subject);
        return passOn({ ...subject, [key]: unbox(result) });
      });
    },
  );
}
