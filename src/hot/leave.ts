import { toValue } from '../run/finish.js';
import { isHalt } from '../run/halt.js';
import type { Callable } from '../run/options.js';
import type { Plan } from '../run/plan.js';
import { fail } from '../run/recover.js';
import { reduce } from '../run/reducer.js';
import { type Phase, Run } from '../run/run.js';
import { isThenable } from '../run/timing.js';
import { FunctionLink } from '../steps/link.js';

/** What a lane knows of a call. `fns` are its steps as it looked them up, `steps` their names. */
interface LaneCall extends Pick<Plan, 'host' | 'through' | 'settings'> {
  readonly steps: readonly unknown[];
  readonly fns: readonly Callable[];
}

/**
 * Takes over a run at the point where a lane left it: `answer` is what was returned or thrown
 * there. Without a `phase`, nothing has run yet.
 */
export function leave(
  call: LaneCall,
  subject: unknown,
  index: number,
  phase: Phase | undefined,
  answer: unknown,
  hasThrown: boolean,
  hasWaited = false,
): unknown {
  const { steps, host, through, settings, fns } = call;
  if (phase === 'call' && !hasThrown && !settings.stopOn && !settings.skipOn && isThenable(answer)) {
    return keepWaiting(call, subject, index, answer);
  }
  const links = fns.map((fn, at) => new FunctionLink((steps[at] as string | undefined) ?? fn, fn, host));
  const isAsync = hasWaited || links.some((link) => link.isAsync);
  const run = new Run({ host, through, links, settings, isAsync }, subject, 'value', undefined);
  if (!phase) return reduce(run, toValue);
  run.index = index;
  run.phase = phase;
  if (hasThrown) fail(run, answer);
  return reduce(run, toValue, isAsync, () => (phase === 'call' ? answer : run.answerOf(phase, answer)));
}

/** The plain path after a step's promise. Waiting dwarfs a call, so one loop serves all lanes. */
async function keepWaiting(call: LaneCall, subject: unknown, index: number, answer: unknown): Promise<unknown> {
  try {
    for (answer = await answer; !isHalt(answer); ) {
      if (++index === call.fns.length) return answer;
      subject = answer;
      answer = (call.fns[index] as Callable).call(call.host, subject);
      if (isThenable(answer)) answer = await answer;
    }
  } catch (thrown) {
    return leave(call, subject, index, 'call', thrown, true, true);
  }
  return leave(call, subject, index, 'call', answer, false, true);
}
