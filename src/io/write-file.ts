import { randomUUID } from 'node:crypto';
import { type FileHandle, open, realpath, rename, rm, stat } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { lastResort } from '../errors/last-resort.js';
import { checkValue } from '../run/options.js';
import { Position } from '../stream/blame.js';
import { defineTerminal, type Terminal } from '../stream/define.js';
import type { Demand } from '../stream/demand.js';
import { discard, type Stream } from '../stream/stream.js';
import { buffersOf, type Chunk } from './bytes.js';
import { aPath } from './sources.js';

/** Small chunks, such as lines, are gathered up to this size, as each write has a fixed cost. */
const WRITE_SIZE = 128 * 1024;

/**
 * Writes a file whole or not at all, and gives its size. An existing file keeps its mode, and on
 * a failure its content.
 */
export function writeFile(path: string | URL): Terminal<Chunk, number> {
  checkValue('The path of writeFile()', path, aPath);
  const given = path instanceof URL ? fileURLToPath(path) : path;
  return defineTerminal('writeFile', async (upstream, demand) => {
    const position = new Position('writeFile');
    let isRead = false as boolean;
    try {
      return await replace(
        given,
        async (file) => {
          isRead = true;
          return copy(buffersOf(upstream, position), file, demand);
        },
        demand,
      );
    } catch (cause) {
      if (!isRead) await discard(upstream).catch(lastResort);
      throw position.blame(cause);
    }
  });
}

/** Has `write` fill a temporary file beside the target, then syncs it and renames it into place. */
async function replace(
  path: string,
  write: (file: FileHandle) => Promise<number>,
  demand: Demand,
): Promise<number> {
  const { target, mode } = await inspect(path);
  // Not named after the target, whose name may be as long as a name can be.
  const temporary = join(dirname(target), `.${randomUUID()}.tmp`);
  const file = await open(temporary, 'wx', mode).catch((cause: unknown) => {
    (cause as Error).message = (cause as Error).message.replace(temporary, () => path);
    throw cause;
  });
  try {
    if (mode !== undefined) await file.chmod(mode); // `open` has applied the umask.
    const size = await write(file);
    if (!demand.isOver) await file.sync();
    await file.close();
    if (demand.isOver) throw demand.signal.reason;
    await rename(temporary, target);
    return size;
  } catch (thrown) {
    await file.close().catch(lastResort);
    await rm(temporary, { force: true }).catch(lastResort);
    throw thrown;
  }
}

/** Follows links, so that they are kept, and refuses to put a file in place of a device or a folder. */
async function inspect(path: string): Promise<{ target: string; mode?: number }> {
  const stats = await stat(path).catch((cause: unknown) => {
    if ((cause as NodeJS.ErrnoException).code !== 'ENOENT') throw cause;
  });
  if (!stats) return { target: path };
  if (!stats.isFile()) throw new Error(`${JSON.stringify(path)} is not a regular file`);
  return { target: await realpath(path), mode: stats.mode & 0o777 };
}

async function copy(upstream: Stream<Buffer>, file: FileHandle, demand: Demand): Promise<number> {
  let gathered: Buffer[] = [];
  let written = 0;
  let size = 0;
  const flush = (): Promise<void> => {
    const bytes = gathered.length === 1 ? (gathered[0] as Buffer) : Buffer.concat(gathered);
    gathered = [];
    written = size;
    // Unlike `write`, this goes on after a partial write, from where the file is.
    return file.writeFile(bytes);
  };
  await upstream.feed((bytes) => {
    gathered.push(bytes);
    size += bytes.length;
    return size - written < WRITE_SIZE ? undefined : flush();
  }, demand);
  await flush();
  return size;
}
