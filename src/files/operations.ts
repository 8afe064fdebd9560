import { aFunction, checkValue, refuseOptions } from '../common/check.js';
import { stepName } from '../common/errors/describe.js';
import { after } from '../common/timing/task.js';
import { buffersOf, type Chunk } from '../io/bytes.js';
import { Position } from '../stream/blame.js';
import { asStep, type StreamOptions } from '../stream/define.js';
import { from } from '../stream/from.js';
import type { Items } from '../stream/stream.js';
import { opens } from './content.js';
import { checkText, type PipeFile } from './file.js';

/** A built-in operation on a file. It is a plain function, so your own operations can call it. */
export type FileOperation<Result = Promise<PipeFile>> = (
  file: PipeFile,
  options?: StreamOptions,
) => Result;

/**
 * An operation that returns its file unchanged.
 *
 * @param file - The file.
 * @param options - Ignored.
 * @returns The same file.
 */
export const noop: FileOperation<PipeFile> = asStep('noop', (file) => file);

/**
 * Creates an operation that renames a file.
 *
 * @param nameOf - Receives the file and returns its new name. It may be async.
 * @returns An operation that returns a renamed copy. The file fails if the name is not a string.
 * @throws PipeUsageError if `nameOf` is not a function.
 */
export function rename(nameOf: (file: PipeFile) => string): FileOperation<PipeFile>;
export function rename(
  nameOf: (file: PipeFile) => string | PromiseLike<string>,
): FileOperation<PipeFile | Promise<PipeFile>>;
export function rename(nameOf: (file: PipeFile) => unknown): FileOperation<unknown> {
  refuseOptions('rename()', arguments, 1);
  checkValue('The argument of rename()', nameOf, aFunction);
  return asStep('rename', (file) =>
    after({ isAsync: false }, nameOf(file), (name) => ({ ...file, name: checkText('name', name) })),
  );
}

/**
 * Creates an operation that sends a file's bytes through filters, such as `gzip()`. The filters run
 * each time the file is read, so their errors come from the operation that reads it.
 *
 * @param filters - The filters, in order.
 * @returns An operation that returns a file with the filtered bytes, and the same name and type.
 * @throws PipeUsageError if a filter is not a function.
 */
export function transform(
  ...filters: ((bytes: AsyncIterable<Buffer>) => Items<Chunk | ArrayBuffer>)[]
): FileOperation<PipeFile> {
  for (const filter of filters) checkValue('Each filter of transform()', filter, aFunction);
  return asStep('transform', (file) => {
    const open = (): AsyncIterable<Buffer> =>
      filters.reduce(
        (bytes, filter) =>
          buffersOf(from(filter(bytes), stepName(filter)), new Position('transform')),
        file.open(),
      );
    opens.set(open, opens.get(file.open));
    return { ...file, open };
  });
}

/**
 * Creates an operation that closes a file early. Otherwise the run closes it after the last
 * operation.
 *
 * @returns An operation that returns the closed file.
 */
export function close(): FileOperation {
  refuseOptions('close()', arguments, 0);
  return asStep('close', async (file) => {
    await file.close();
    return file;
  });
}
