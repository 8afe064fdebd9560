import { toValue } from './finish.js';
import { Halt } from './halt.js';
import type { Plan } from './plan.js';
import { reduce } from './reducer.js';
import { Run } from './run.js';

/** Runs a list as the current step of another, which shares its signal, rollback and halts. */
export function reduceNested(plan: Plan, subject: unknown, holder: Run): unknown {
  return reduce(new Run(plan, subject, 'step', holder.signal, holder), toStepResult);
}

function toStepResult(run: Run): unknown {
  const value = toValue(run);
  const { exit, failure } = run;
  if (failure?.error) (run.root.errors ??= []).push(failure.error);
  run.parent?.adopt(run);
  return exit?.reason === 'halt' ? new Halt(value, 'halt', exit.message) : value;
}
