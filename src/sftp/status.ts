// An SFTP server refuses a request with only a number and a word, such as "Failure". These helpers
// turn that into a useful error.
import { posix } from 'node:path';
import { messageOf } from '../common/errors/thrown.js';
import { codedError, codeOf } from '../io/file-errors.js';
import { type Connection, isDenial } from './connection.js';

export const NO_SUCH_FILE = 2;
const PERMISSION_DENIED = 3;
export const FAILURE = 4;
const UNSUPPORTED = 8;
/** This status is from later versions of the protocol, but ProFTPD also sends it in version 3. */
export const ALREADY_EXISTS = 11;

/**
 * Awaits a request for an OpenSSH extension. Resolves to false if the server rejects the extension,
 * even one that it advertised.
 */
export async function ifOffered(request: Promise<void>): Promise<boolean> {
  try {
    await request;
    return true;
  } catch (thrown) {
    if (codeOf(thrown) === PERMISSION_DENIED || codeOf(thrown) === UNSUPPORTED) return false;
    if (messageOf(thrown) === 'Server does not support this extended request') return false;
    throw thrown;
  }
}

/** Awaits a request that the server may refuse. Resolves to `undefined` if it does. */
export async function ifAllowed<Value>(request: Promise<Value>): Promise<Value | undefined> {
  try {
    return await request;
  } catch (thrown) {
    if (isDenial(thrown)) return undefined;
    throw thrown;
  }
}

const CODES: Partial<Record<number, string>> = {
  [NO_SUCH_FILE]: 'ENOENT',
  [PERMISSION_DENIED]: 'EACCES',
  [ALREADY_EXISTS]: 'EEXIST',
};

/** Turns a refusal into an error with a Node-style code. Any other error is returned unchanged. */
export function explain(verb: string, path: string, cause: unknown, reason?: string): unknown {
  if (!isDenial(cause)) return cause;
  const message = `the SFTP server could not ${verb} ${JSON.stringify(path)}: ${reason ?? quote(cause)}`;
  return codedError(CODES[codeOf(cause) as number] ?? 'EIO', message, { cause });
}

export async function explainWrite(
  connection: Connection,
  path: string,
  cause: unknown,
  hint?: string,
): Promise<unknown> {
  const said = hint ? `${quote(cause)} ${hint}` : quote(cause);
  const dir = posix.dirname(path);
  if (codeOf(cause) === NO_SUCH_FILE)
    return explain('write', path, cause, `the directory ${JSON.stringify(dir)} does not exist`);
  if (codeOf(cause) !== FAILURE) return explain('write', path, cause, said);

  // Version 3 of the protocol has no status for a full disk, but OpenSSH can report its free space.
  const disk = await connection
    .ask<Disk>((sftp, reply) => sftp.ext_openssh_statvfs(dir, reply))
    .catch(() => undefined);
  if (disk && (disk.f_bavail === 0 || (disk.f_files > 0 && disk.f_favail === 0)))
    return Object.assign(explain('write', path, cause, 'its disk is full') as Error, {
      code: 'ENOSPC',
    });
  return explain('write', path, cause, `${said}, which most often means a full disk or quota`);
}

type Disk = Record<'f_bavail' | 'f_files' | 'f_favail', number>;

export function quote(cause: unknown): string {
  return `it said ${JSON.stringify(messageOf(cause))}`;
}
