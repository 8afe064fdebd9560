import { badValue } from '../errors/usage-error.js';
import type { Chunk } from '../io/bytes.js';
import { isFunction } from '../options/check.js';
import { asStep, type Terminal } from '../stream/define.js';
import { from } from '../stream/from.js';
import { Stream } from '../stream/stream.js';
import { forEach } from '../stream/terminals.js';
import type { PipeFile } from './file.js';
import { checkName, foldName } from './names.js';
import type { FileOperation } from './operations.js';
import { Scope } from './scope.js';

/** Where files go. `store` settles once the file is stored, or once nothing of it is left. */
export interface FileStorage {
  store(file: PipeFile, context: { readonly signal: AbortSignal }): unknown;
}

/** Gives the place and the name that two files share if one would overwrite the other. */
type Locate = (name: string) => readonly [place: unknown, name: string] | undefined;

const locators = new WeakMap<object, Locate>();

/** Stores a file and passes it on. In one run, a second file of the same name fails. */
export function store(storage: FileStorage): FileOperation {
  if (!isFunction((storage as Partial<FileStorage> | undefined)?.store))
    throw badValue('The argument of store()', 'an object with a store method', storage);
  const locate: Locate = locators.get(storage) ?? ((name) => [storage, name]);
  return asStep('store', async (file, options) => {
    const location = file.name ? locate(file.name) : undefined;
    const free = location && Scope.of(file)?.claim(...location, file);
    try {
      await storage.store(file, { signal: options?.signal ?? new AbortController().signal });
    } catch (thrown) {
      free?.();
      throw thrown;
    }
    return file;
  });
}

/** Reads each file to its end and keeps nothing: for tests and dry runs. */
export function nullStorage(): FileStorage {
  const readAll = forEach(() => undefined);
  const storage: FileStorage = { store: async (file, options) => readAll(file.open(), options) };
  locators.set(storage, () => undefined);
  return storage;
}

interface Folder {
  /** The same for every storage that writes to this folder. */
  readonly id: string;
  readonly overwrite: boolean;
  readonly isOnWindows?: boolean;
  readonly sinkFor: (name: string) => Terminal<Chunk, unknown>;
}

/** A storage that keeps each file under its name in one folder. */
export function folderStorage({ id, overwrite, isOnWindows, sinkFor }: Folder): FileStorage {
  const storage: FileStorage = {
    async store(file, options) {
      checkName(file.name, isOnWindows);
      // Opened only when the sink is ready, so that a stream outlives a failure to connect.
      const bytes = new Stream<Buffer>(async (push, demand) => {
        if (!demand.isOver) await from(file.open()).feed(push, demand);
      });
      await sinkFor(file.name)(bytes, options);
    },
  };
  // Without `overwrite`, the file system itself tells which names are the same to it.
  locators.set(storage, (name) => [id, overwrite ? foldName(name) : name]);
  return storage;
}
