import { lastResort } from '../errors/last-resort.js';

const GRACE_MILLISECONDS = 250;

/**
 * Waits a limited time for a source to close. A generator closes only after its current pull, which
 * may never end.
 */
export function withinGrace(
  closing: unknown,
  milliseconds = GRACE_MILLISECONDS,
  onLateError = lastResort,
): Promise<void> {
  return new Promise((resolve, reject) => {
    let onError = reject;
    const timer = setTimeout(() => {
      onError = onLateError;
      resolve();
    }, milliseconds);
    void Promise.resolve(closing)
      .finally(() => clearTimeout(timer))
      .then(
        () => resolve(),
        (thrown: unknown) => onError(thrown),
      );
  });
}
