import type { Settings } from '../options/settings.js';
import { toValue } from './finish.js';
import { Halt } from './halt.js';
import type { Plan } from './plan.js';
import { reduce } from './reducer.js';
import { Run } from './run.js';

/** Runs a list as the current step of another, which shares its signal, rollback and halts. */
export function reduceNested(plan: Plan, subject: unknown, holder: Run): unknown {
  return reduce(new Run(plan, subject, 'step', holder.signal, holder), (run) =>
    toStepResult(run, holder),
  );
}

/** What a run that has ended means to the list that holds it. */
export function toStepResult(run: Run, holder: Run): unknown {
  const value = toValue(run);
  const { exit, failure } = run;
  if (failure?.error) (run.root.errors ??= []).push(failure.error);
  holder.adopt(run);
  return exit?.reason === 'halt' ? new Halt(value, 'halt', exit.message) : value;
}

/** The settings of a nested list, whose own interceptors run inside its holder's. */
export function under(holder: Run, settings: Settings): Settings {
  const outer = holder.plan.settings.interceptors;
  const own = settings.interceptors.filter((interceptor) => !outer.includes(interceptor));
  return { ...settings, interceptors: [...outer, ...own] };
}
