import { HandlerError } from './kinds.js';
import { isA } from './thrown.js';

/**
 * For an error that cannot be thrown and that no handler takes. Dropping it would hide a fault,
 * and an unhandled rejection would end the process over a side issue.
 */
export function lastResort(error: unknown): void {
  // A HandlerError does not print what was being handled, which may be the graver of the two.
  const handled = isA(error, HandlerError) ? ['\nIt came while handling:', error.stepError] : [];
  console.error('service-pipe: nothing else could receive this error:', error, ...handled);
}
