import { isFunction, refuseOptions } from '../common/check.js';
import { sharedKey } from '../common/errors/brand.js';
import { noteLastTry } from '../common/errors/spent.js';
import { badValue } from '../common/errors/usage-error.js';
import { type Draft, type Sink, writeWhole } from '../io/write-whole.js';
import { asStep } from '../stream/define.js';
import { from } from '../stream/from.js';
import { Stream } from '../stream/stream.js';
import { forEach } from '../stream/terminals.js';
import { opens } from './content.js';
import type { PipeFile } from './file.js';
import { checkName, foldName } from './names.js';
import type { FileOperation } from './operations.js';
import { Workspace } from './workspace.js';

/** A destination for files. Implement it to store files somewhere else, such as in S3. */
export interface FileStorage {
  /**
   * Stores one file. If it fails, it must leave nothing of the file behind.
   *
   * @param file - The file. Call `file.open()` for its bytes.
   * @param context - Holds a `signal` that aborts when the file is no longer wanted.
   * @returns A promise that resolves once the file is stored. Its value is ignored.
   */
  store(file: PipeFile, context: { readonly signal: AbortSignal }): unknown;
}

/** Returns a place and a name, which are equal for two files if one file would overwrite the other. */
type Locate = (name: string) => readonly [place: unknown, name: string] | undefined;

/** The key under which a built-in storage has its `Locate` function. */
const locator = sharedKey('files.locator');

/**
 * Creates an operation that saves a file in a storage. Within one run, a second file with the same
 * name fails.
 *
 * @param storage - Where to save, such as `diskStorage(dir)`.
 * @returns An operation that returns the same file once it is stored.
 * @throws PipeUsageError if `storage` has no `store` method.
 */
export function store(storage: FileStorage): FileOperation {
  refuseOptions('store()', arguments, 1);
  if (!isFunction((storage as Partial<FileStorage> | undefined)?.store))
    throw badValue('The argument of store()', 'an object with a store method', storage);
  const isOurs = locator in storage;
  const locate: Locate =
    (Reflect.get(storage, locator) as Locate | undefined) ?? ((name) => [storage, name]);
  return asStep('store', async (file, options) => {
    const location = file.name ? locate(file.name) : undefined;
    const free = location && Workspace.of(file)?.claim(...location, file);
    try {
      // Built-in storages use the step's scope, so they need no signal, which is expensive to
      // create.
      const context = isOurs
        ? (options ?? {})
        : { signal: options?.signal ?? new AbortController().signal };
      await storage.store(file, context as { signal: AbortSignal });
    } catch (thrown) {
      free?.();
      if (opens.get(file.open)?.isSpent?.())
        noteLastTry(
          thrown,
          file,
          'the file is a stream. To read it more than once, put spool() first',
        );
      throw thrown;
    }
    return file;
  });
}

/**
 * Creates a storage that reads each file to its end and keeps nothing, for tests and dry runs.
 *
 * @returns A storage for `store`.
 */
export function nullStorage(): FileStorage {
  refuseOptions('nullStorage()', arguments, 0);
  const readAll = forEach(() => undefined);
  const storage: FileStorage = { store: async (file, options) => readAll(file.open(), options) };
  return locatedBy(storage, () => undefined);
}

interface Folder {
  /** The same for every storage that writes to this folder. */
  readonly id: string;
  readonly overwrite: boolean;
  readonly isOnWindows?: boolean;
  /** The `method` in its errors. */
  readonly name: string;
  readonly draftFor: (name: string, sink: Sink) => Promise<Draft>;
}

/** A storage that keeps each file under its name in one folder. */
export function folderStorage({ id, name, overwrite, isOnWindows, draftFor }: Folder): FileStorage {
  const storage: FileStorage = {
    async store(file, options) {
      checkName(file.name, isOnWindows);
      const bytes = new Stream<Buffer>(async (push, scope) => {
        if (!scope.cancellation.aborted) await from(file.open()).feed(push, scope);
      });
      // A stream is opened only when the sink is ready, so that it can still be read after a
      // failure to connect.
      const readsWhenReady = !opens.get(file.open)?.canRepeat;
      const begin = (sink: Sink): Promise<Draft> => draftFor(file.name, sink);
      await writeWhole(name, { begin, id: `${id}/${file.name}`, readsWhenReady })(bytes, options);
    },
  };
  // Without `overwrite`, the file system itself rejects a name that it considers a duplicate.
  return locatedBy(storage, (fileName) => [id, overwrite ? foldName(fileName) : fileName]);
}

function locatedBy(storage: FileStorage, locate: Locate): FileStorage {
  return Object.defineProperty(storage, locator, { value: locate });
}
