import { createHash } from 'node:crypto';
import { listOf, type Rule } from '../common/check.js';
import { codedError } from '../io/file-errors.js';

/** How to tell that a server is the right one. With more than one of these, each must agree. */
export interface HostKeyOptions {
  /** Its key's fingerprint as `ssh-keygen -l` prints it, `SHA256:…`, or a list of them. */
  readonly hostFingerprint?: string | readonly string[] | undefined;
  /** Gets the key, and accepts it by giving `true`: at once, as a promise or to `verify`. */
  readonly hostVerifier?:
    // eslint-disable-next-line @typescript-eslint/no-explicit-any -- a Buffer, or hex with `hostHash`
    ((key: any, verify: (isTrusted: boolean) => void) => unknown) | undefined;
  /** Gives `hostVerifier` the key's hash by this algorithm, in hex. */
  readonly hostHash?: string | undefined;
  /** True trusts whoever answers, and so hands the password and the files to any impostor. */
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
  // Left to itself, ssh2 takes anything but `false` for a yes, even a promise of a no.
  const answer = await new Promise((verify, reject) => {
    const shown = hostHash ? createHash(hostHash).update(key).digest('hex') : key;
    Promise.resolve(hostVerifier(shown, verify)).then((given) => {
      if (given !== undefined) verify(given);
    }, reject);
  });
  if (answer !== true) throw refusal('hostVerifier');
}
