// Runs a list as a step of another list. The two lists share their signal, rollbacks and halts.
import type { MaybeAsync } from '../../common/timing/task.js';
import type { Settings } from '../options/settings.js';
import { runToEnd } from './conclude.js';
import { abortFailure, isFatal, nestedFailure } from './failure.js';
import { halted, succeeded } from './result.js';
import { createRun } from './run.js';
import { listScope } from './scope.js';
import type { Failure, Plan, Result, Scope } from './types.js';

export function runNested(plan: Plan, subject: unknown, holder: Scope): MaybeAsync<Result> {
  return runToEnd(listScope(createRun(plan, 'step', holder)), subject, toStepResult);
}

/** Converts a nested list's result into the result of the step that contains the list. */
export function toStepResult(
  list: Scope,
  result: Result,
  nest: (holder: Scope, failure: Failure) => Failure = nestedFailure,
): Result {
  const holder = list.run.holder as Scope;
  if (result.status === 'failed') {
    if (result.kind === 'abort') return abortFailure(holder);
    return isFatal(holder.run, result) ? result : nest(holder, result);
  }
  return result.status === 'halted' && result.reason === 'halt'
    ? halted(result.value, 'halt', holder.place.link.name, result.message)
    : succeeded(result.value);
}

/** The settings of a nested list. Its own interceptors run inside those of the outer list. */
export function settingsUnder(holder: Scope, settings: Settings): Settings {
  const outer = holder.run.plan.settings.interceptors;
  const own = settings.interceptors.filter((interceptor) => !outer.includes(interceptor));
  return { ...settings, interceptors: [...outer, ...own] };
}
