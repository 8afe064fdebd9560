import type { Run } from './run.js';

/** The value of a run that has ended. Throws its error if that is raised. */
export function toValue(run: Run): unknown {
  if (run.failure?.isRaised) throw run.failure.thrown;
  return run.subject;
}
