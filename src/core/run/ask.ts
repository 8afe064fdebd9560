import type { PipeError } from '../../common/errors/pipe-error.js';
import type { Task } from '../../common/timing/task.js';
import { consult } from './handlers.js';
import { checkAnswer } from './predicates.js';
import { suppress } from './report.js';
import type { Failure, Scope, Succeeded } from './types.js';

/**
 * Calls an option's function, such as `retry.on`, with the original error. If the function throws,
 * both errors are kept.
 */
export function* askAbout(
  scope: Scope,
  failure: Failure,
  option: string,
  question: (original: unknown) => unknown,
): Task<Succeeded | Failure> {
  const error = failure.error as PipeError;
  const answer = yield* consult(scope, error, () =>
    checkAnswer(scope.run, option, question(error.original)),
  );
  // A HandlerError contains the first error. A PipeUsageError does not, so report it separately.
  if (answer.status === 'failed' && answer.kind === 'mistake') suppress(failure);
  return answer;
}
