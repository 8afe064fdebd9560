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

/** A built-in operation. It is a plain function, so your own can call it. */
export type FileOperation<Result = Promise<PipeFile>> = (
  file: PipeFile,
  options?: StreamOptions,
) => Result;

/** Passes a file on as it is. */
export const noop: FileOperation<PipeFile> = asStep('noop', (file) => file);

/** Passes a file on under the name that `nameOf` gives. */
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

/** Passes on a file whose bytes go through the filters, each time that it is read. */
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

/** Closes a file now, where the run would do so after its last operation, and passes it on. */
export function close(): FileOperation {
  refuseOptions('close()', arguments, 0);
  return asStep('close', async (file) => {
    await file.close();
    return file;
  });
}
