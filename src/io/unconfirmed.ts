// An attempt that fails during its rename may still have stored the file. Its retry must not report
// that file as somebody else's.
import { spentError } from '../common/errors/spent.js';
import { messageOf } from '../common/errors/thrown.js';
import { codeOf } from './file-errors.js';

/** The targets whose last rename was never confirmed, each with the error of that attempt. */
export const unconfirmed = new Map<string | undefined, unknown>();

/** Replaces an EEXIST that may be caused by an earlier attempt with an error that ends the retries. */
export function unlessOwnFile(target: string | undefined, error: unknown): unknown {
  const cause = unconfirmed.get(target);
  if (codeOf(error) !== 'EEXIST' || !unconfirmed.delete(target)) return error;
  const message = `${messageOf(error)}; the file may be from an earlier attempt, whose rename was never confirmed`;
  const code = typeof codeOf(cause) === 'string' ? codeOf(cause) : 'EEXIST';
  return Object.assign(spentError(message), { code, cause });
}
