// Moving, removing and making names on a server.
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

/** What has a name on the server. There is none too if the server does not let anyone look. */
export function occupantOf(connection: Connection, path: string): Promise<Stats | undefined> {
  return ifAllowed(lstat(connection, path));
}

/** ProFTPD shows a link as the file that it leads to, and its rename would replace that file. */
export async function hasHiddenLink(connection: Connection, path: string): Promise<boolean> {
  const target = await ifAllowed(
    connection.ask<string | undefined>((sftp, reply) =>
      connection.traits.isOpenSsh ? reply() : sftp.readlink(path, reply),
    ),
  );
  return !!target && target !== path;
}

/** The protocol's rename never replaces a file, but some servers' does, so this looks first. */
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

/** In one move where the server can. */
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

/** Whether a file is why a rename failed. On a server that lets nobody look, there is no telling. */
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

/** The old file steps aside rather than being removed, so that it can come back. */
async function swap(
  connection: Connection,
  from: string,
  to: string,
  refusal: unknown,
): Promise<void> {
  // Not `.tmp`, which people clear away.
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

/** A refusal is taken to mean that the file is gone, or was never made. */
export async function remove(connection: Connection, path: string): Promise<void> {
  await ifAllowed(connection.ask((sftp, reply) => sftp.unlink(path, reply)));
}

/** Makes a directory and those above it. Another upload may be doing the same. */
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
