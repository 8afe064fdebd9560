// Every private member of ssh2 that we read is in this file.
import type { Duplex } from 'node:stream';
import type { Client, SFTPWrapper } from 'ssh2';
import { BLOCK_SIZE } from '../io/bytes.js';
import { codedError } from '../io/file-errors.js';

interface PrivateSession {
  readonly _maxWriteLen: number;
  readonly _maxReadLen: number;
  readonly _isOpenSSH: unknown;
  readonly _extensions: object;
}

/** What is assumed of a server until the session has begun. */
export const ASSUMED_TRAITS = {
  /** ssh2 would split a longer request into pieces, with a round trip for each. */
  longestRead: BLOCK_SIZE,
  longestWrite: BLOCK_SIZE,
  /** OpenSSH finishes each request before it starts the next, and never renames over a file. */
  isOpenSsh: false,
};

export function socketOf(client: Client): Duplex | undefined {
  return (client as { _sock?: Duplex })._sock;
}

/** Throws if ssh2 has dropped any member that this file reads. */
export function traitsOf(client: Client, sftp: SFTPWrapper): typeof ASSUMED_TRAITS {
  const members = ['_maxWriteLen', '_maxReadLen', '_isOpenSSH', '_extensions'];
  const missing = socketOf(client) ? members.find((name) => !(name in sftp)) : '_sock';
  if (missing)
    throw codedError('ENOTSUP', `this version of ssh2 has no ${missing}: update service-pipe`);
  const session = sftp as SFTPWrapper & PrivateSession;
  return {
    longestRead: Math.min(BLOCK_SIZE, session._maxReadLen),
    longestWrite: Math.min(BLOCK_SIZE, session._maxWriteLen),
    // The banner comes from sshd, whichever program serves SFTP behind it. Few servers but
    // OpenSSH's own offer this extension.
    isOpenSsh: !!session._isOpenSSH && 'lsetstat@openssh.com' in session._extensions,
  };
}
