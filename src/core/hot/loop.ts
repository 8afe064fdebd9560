import { captureStack } from '../../common/errors/stack.js';
import { dispatch, type StartOptions } from '../calls/dispatch.js';
import { isUnwatched } from '../options/settings.js';
import { succeededOutcome } from '../run/finish.js';
import { markOf } from '../run/halt.js';
import type { Asked } from '../run/start.js';
import type { Link, Plan } from '../run/types.js';
import { resumeAt } from './hand-over.js';

/**
 * Runs a call whose list has no lane. A synchronous list starts in a simple loop that does what a
 * lane would do, because creating a run's scope costs as much as five small steps.
 */
export function runWithoutLane(
  plan: Plan,
  first: unknown,
  role: Asked,
  options: StartOptions = NONE,
): unknown {
  const isPlain =
    !options.signal && !options.within && !options.journal && options.context === undefined;
  if (!isPlain || plan.isAsync || !isUnwatched(plan.settings))
    return dispatch(plan, first, role, options);
  let subject = first;
  for (let index = 0; index < plan.links.length; index++) {
    const link = plan.links[index] as Link;
    if (!link.apply || link.needsScope)
      return resumeAt(plan, role, undefined, { index, subject, phase: undefined });
    let answer: unknown;
    try {
      answer = link.apply(subject, undefined);
    } catch (thrown) {
      const caughtAt = captureStack();
      return resumeAt(plan, role, undefined, {
        index,
        subject,
        phase: 'call',
        answer: thrown,
        isThrown: true,
        caughtAt,
      });
    }
    if (markOf(answer))
      return resumeAt(plan, role, undefined, { index, subject, phase: 'call', answer });
    subject = answer;
  }
  return role === 'value' ? subject : succeededOutcome(subject);
}

const NONE: StartOptions = {};
