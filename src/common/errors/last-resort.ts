import { sharedKey } from './brand.js';
import { HandlerError } from './kinds.js';
import { isA } from './thrown.js';
import { badValue } from './usage-error.js';

type UnhandledErrorHandler = (error: unknown) => unknown;

/** The handler is kept on the global object, so that it serves every copy of this package. */
const HANDLER = sharedKey('unhandledErrorHandler');

/**
 * Sets the function that receives the errors which cannot be thrown and which no error handler
 * receives. By default, these errors go to `console.error`.
 *
 * One handler serves every entry point, and every copy of the package in the thread.
 *
 * @param handler - Called with each such error. If it throws or rejects, both errors go to
 * `console.error`. Pass `undefined` to restore the default.
 * @throws {@link PipeUsageError} if `handler` is neither a function nor `undefined`.
 * @see docs/errors.md
 */
export function setUnhandledErrorHandler(handler: UnhandledErrorHandler | undefined): void {
  if (handler !== undefined && typeof handler !== 'function')
    throw badValue(
      'The argument of setUnhandledErrorHandler()',
      'a function or undefined',
      handler,
    );
  Object.defineProperty(globalThis, HANDLER, { value: handler, configurable: true });
}

/** The handler may run steps itself. This flag keeps their errors from calling it recursively. */
let isHandling = false;

/**
 * Reports an error that cannot be thrown and that no error handler receives. Dropping the error
 * would hide a fault, and an unhandled rejection would end the process over a side issue.
 */
export function lastResort(error: unknown): void {
  const handler = Reflect.get(globalThis, HANDLER) as UnhandledErrorHandler | undefined;
  const printBoth = (thrown: unknown): void => {
    print(error);
    console.error('service-pipe: the handler for unhandled errors has failed:', thrown);
  };
  if (!handler || isHandling) {
    print(error);
    return;
  }
  isHandling = true;
  try {
    Promise.resolve(handler(error)).catch(printBoth);
  } catch (thrown) {
    printBoth(thrown);
  } finally {
    isHandling = false;
  }
}

function print(error: unknown): void {
  // A HandlerError's message omits the error that was being handled, which may be more serious.
  const handled = isA(error, HandlerError)
    ? ['\nIt was thrown while handling:', error.stepError]
    : [];
  console.error('service-pipe: nothing else could receive this error:', error, ...handled);
}
