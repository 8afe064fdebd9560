// Renaming, removing and creating files and directories on a server.
import { posix } from 'node:path';
import type { Stats } from 'ssh2';
import { messageOf } from '../common/errors/thrown.js';
import { codedError, codeOf, nameTaken } from '../io/file-errors.js';
import { type Connection, isDenial } from './connection.js';
import {
  ALREADY_EXISTS,
  explain,
  FAILURE,
  ifAllowed,
  ifOffered,
  NO_SUCH_FILE,
  quote,
} from './status.js';

/**
 * The stats of the file at `path`. Resolves to `undefined` if there is none, or the server refuses
 * to say.
 */
export function occupantOf(connection: Connection, path: string): Promise<Stats | undefined> {
  return ifAllowed(lstat(connection, path));
}

/** ProFTPD reports a link as the file that it points to, and its rename would replace that file. */
export async function hasHiddenLink(connection: Connection, path: string): Promise<boolean> {
  const target = await ifAllowed(
    connection.ask<string | undefined>((sftp, reply) =>
      connection.traits.isOpenSsh ? reply() : sftp.readlink(path, reply),
    ),
  );
  return !!target && target !== path;
}

/** By the protocol, a rename never replaces a file. On some servers it does, so this checks first. */
export async function renameRemoteIfFree(
  connection: Connection,
  from: string,
  to: string,
): Promise<void> {
  if (!connection.traits.isOpenSsh && (await occupantOf(connection, to))) throw nameTaken(to);
  try {
    await rename(connection, from, to);
  } catch (thrown) {
    const isTaken = await wasInTheWay(connection, to, thrown);
    if (isTaken) throw nameTaken(to);
    if (isTaken === false || codeOf(thrown) !== FAILURE) throw thrown;
    const reason = `${quote(thrown)} to the rename, which most often means that the name is taken`;
    throw explain('write', to, thrown, reason);
  }
}

/** Replaces a file, atomically if the server supports that. */
export async function replaceRemote(
  connection: Connection,
  from: string,
  to: string,
): Promise<void> {
  if (await ifOffered(connection.ask((sftp, reply) => sftp.ext_openssh_rename(from, to, reply))))
    return;
  try {
    await rename(connection, from, to);
  } catch (thrown) {
    if ((await wasInTheWay(connection, to, thrown)) === false) throw thrown;
    await swap(connection, from, to, thrown);
  }
}

/** Whether a rename failed because the target exists. `undefined` if the server refuses to say. */
async function wasInTheWay(
  connection: Connection,
  path: string,
  thrown: unknown,
): Promise<boolean | undefined> {
  if (!isDenial(thrown)) return false;
  if (codeOf(thrown) === ALREADY_EXISTS) return true;
  try {
    return !!(await lstat(connection, path));
  } catch (cause) {
    if (!isDenial(cause)) throw cause;
    return codeOf(cause) === NO_SUCH_FILE ? false : undefined;
  }
}

/** Moves the old file aside instead of removing it, so that it can be restored after a failure. */
async function swap(
  connection: Connection,
  from: string,
  to: string,
  refusal: unknown,
): Promise<void> {
  // Not `.tmp`, because clean-up jobs delete such files.
  const aside = from.replace(/(\.tmp)?$/, '.old');
  let isAside = false;
  try {
    await rename(connection, to, aside);
    isAside = true;
    await rename(connection, from, to);
  } catch (cause) {
    if (!isAside && isDenial(cause)) throw codeOf(cause) === NO_SUCH_FILE ? refusal : cause;
    await rename(connection, aside, to).catch(() => {
      const where = `the file that it was to replace may now be ${JSON.stringify(aside)}`;
      throw codedError('EIO', `${messageOf(cause)}; ${where}`, { cause });
    });
    throw cause;
  }
  await remove(connection, aside);
}

/** Removes a file. A refusal is taken to mean that the file is already gone or was never created. */
export async function remove(connection: Connection, path: string): Promise<void> {
  await ifAllowed(connection.ask((sftp, reply) => sftp.unlink(path, reply)));
}

/** Creates a directory and its parents. Another upload may be creating them at the same time. */
export async function makeDirectory(connection: Connection, path: string): Promise<void> {
  const isMissing = (): Promise<boolean> =>
    lstat(connection, path).then(
      () => false,
      (cause: unknown) => codeOf(cause) === NO_SUCH_FILE,
    );
  const make = (): Promise<void> => connection.ask((sftp, reply) => sftp.mkdir(path, reply));
  const parent = posix.dirname(path);
  try {
    await make().catch(async (thrown: unknown) => {
      if (parent === path || (codeOf(thrown) !== NO_SUCH_FILE && !(await isMissing())))
        throw thrown;
      await makeDirectory(connection, parent);
      await make();
    });
  } catch (thrown) {
    if (!isDenial(thrown) || (await isMissing())) throw explain('make the directory', path, thrown);
  }
}

function lstat(connection: Connection, path: string): Promise<Stats> {
  return connection.ask((sftp, reply) => sftp.lstat(path, reply));
}

function rename(connection: Connection, from: string, to: string): Promise<void> {
  return connection.ask((sftp, reply) => sftp.rename(from, to, reply));
}
