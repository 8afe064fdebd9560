import type { Settings } from '../options/settings.js';
import { goOnAfter } from './delivery.js';
import { raise } from './failure.js';
import { Halt } from './halt.js';
import { passOn } from './mark.js';
import type { Plan } from './plan.js';
import { reduce } from './reducer.js';
import { Run } from './run.js';

/** Runs a list as the current step of another, which shares its signal, rollback and halts. */
export function reduceNested(plan: Plan, subject: unknown, holder: Run): unknown {
  return reduce(new Run(plan, subject, 'step', holder.cancellation, holder), toStepResult);
}

/** What a run that has ended means to the list that holds it. */
export function toStepResult(run: Run): unknown {
  const { exit, failure, subject } = run;
  const holder = run.whole.parent as Run;
  if (failure?.isSwallowed) goOnAfter(holder, failure);
  else if (failure?.refusal) return failure.refusal.carrying(failure);
  else if (failure) throw failure.error ? raise(holder, failure) : failure.thrown;
  return exit?.reason === 'halt' && !failure
    ? new Halt(subject, 'halt', exit.message)
    : passOn(subject);
}

/** The settings of a nested list, whose own interceptors run inside its holder's. */
export function under(holder: Run, settings: Settings): Settings {
  const outer = holder.plan.settings.interceptors;
  const own = settings.interceptors.filter((interceptor) => !outer.includes(interceptor));
  return { ...settings, interceptors: [...outer, ...own] };
}
