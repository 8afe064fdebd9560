import type { PipeError } from '../../common/errors/pipe-error.js';
import type { Task } from '../../common/timing/task.js';
import { consult } from './handlers.js';
import { checkAnswer } from './predicates.js';
import { suppress } from './report.js';
import type { Failure, Scope, Succeeded } from './types.js';

/** Asks the function of an option about what was first thrown. If that fails, no error is lost. */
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
  // A HandlerError holds the first error. A mistake does not.
  if (answer.status === 'failed' && answer.kind === 'mistake') suppress(failure);
  return answer;
}
