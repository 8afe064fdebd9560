import { createHash } from 'node:crypto';
import { listOf, type Rule } from '../common/check.js';
import { codedError } from '../io/file-errors.js';

/**
 * How to verify the server's identity. At least one way is required. If you set both checks, both
 * must pass.
 */
export interface HostKeyOptions {
  /**
   * The fingerprint of the server's key as `ssh-keygen -l` prints it (`SHA256:…`), or a list of
   * fingerprints.
   */
  readonly hostFingerprint?: string | readonly string[] | undefined;
  /**
   * Receives the server's key. To accept the key, return `true`, resolve to `true` or call
   * `verify(true)`.
   */
  readonly hostVerifier?:
    // eslint-disable-next-line @typescript-eslint/no-explicit-any -- a Buffer, or hex with `hostHash`
    ((key: any, verify: (isTrusted: boolean) => void) => unknown) | undefined;
  /** A hash algorithm. If set, `hostVerifier` receives the key's hash in hex instead of the key. */
  readonly hostHash?: string | undefined;
  /**
   * If true, any server is trusted, so an impostor would receive your password and files. Default:
   * false.
   */
  readonly insecureAcceptAnyHostKey?: boolean | undefined;
}

export const fingerprints: Rule = [
  'a fingerprint such as `ssh-keygen -l` prints ("SHA256:" and 43 characters), or a list of them',
  (value) =>
    listOf(value).length > 0 &&
    listOf(value).every((item) => typeof item === 'string' && /^SHA256:[\w+/]{43}=?$/.test(item)),
];

/** Throws unless the key is trusted. */
export async function checkHostKey(key: Buffer, options: HostKeyOptions): Promise<void> {
  const { hostFingerprint, hostVerifier, hostHash } = options;
  const actual = `SHA256:${createHash('sha256').update(key).digest('base64').slice(0, -1)}`;
  const refusal = (option: string): Error =>
    codedError('EHOSTKEY', `its host key is ${actual}, which "${option}" does not accept`);

  if (hostFingerprint && !listOf(hostFingerprint).some((known) => known.startsWith(actual)))
    throw refusal('hostFingerprint');
  if (!hostVerifier) return;
  // ssh2 itself accepts any answer but `false`, even a promise of `false`.
  const answer = await new Promise((verify, reject) => {
    const shown = hostHash ? createHash(hostHash).update(key).digest('hex') : key;
    Promise.resolve(hostVerifier(shown, verify)).then((given) => {
      if (given !== undefined) verify(given);
    }, reject);
  });
  if (answer !== true) throw refusal('hostVerifier');
}
