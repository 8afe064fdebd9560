import {
  type CipherGCM,
  createCipheriv,
  createDecipheriv,
  createSecretKey,
  type DecipherGCM,
  KeyObject,
  randomBytes,
} from 'node:crypto';
import { anything, checkOptions, type Rules } from '../common/check.js';
import { describe } from '../common/errors/describe.js';
import { PipeUsageError } from '../index.js';
import { blocksOf } from './blocks.js';
import type { ByteStep } from './bytes.js';
import { converting } from './converting.js';

/**
 * A stored file is the IV, the ciphertext and then the tag. Users keep such files, so these sizes
 * must never change.
 */
const LAYOUTS = {
  'aes-256-gcm': { ivSize: 12, tagSize: 16 },
  'aes-256-cbc': { ivSize: 16, tagSize: 0 },
};

const KEY_SIZE = 32;

/** The options of `encrypt` and `decrypt`. */
interface CipherOptions {
  /** The key, which must be 32 bytes. Do not pass a password: derive a key from it with `scrypt`. */
  readonly key: Uint8Array | KeyObject;
  /** The algorithm. CBC cannot detect that the data was changed. Default: `aes-256-gcm`. */
  readonly cipher?: keyof typeof LAYOUTS | undefined;
}

const RULES: Rules<CipherOptions> = {
  key: anything, // Checked separately, so that no error message shows the key.
  cipher: [
    Object.keys(LAYOUTS).join(' or '),
    (value) => typeof value === 'string' && Object.hasOwn(LAYOUTS, value),
  ],
};

/**
 * Encrypts bytes with AES-256, using a new random IV for each reading.
 *
 * @param options - The key and the algorithm.
 * @returns A stage that emits the IV, the ciphertext and, for GCM, the authentication tag.
 * @throws PipeUsageError if the key is not 32 bytes, or an option is unknown or invalid.
 */
export function encrypt(options: CipherOptions): ByteStep {
  const { cipher, key, ivSize, tagSize } = setUp('encrypt()', options);
  return converting('encrypt', blocksOf, () => {
    const iv = randomBytes(ivSize);
    const engine = createCipheriv(cipher, key, iv);
    const header = [iv];
    return {
      *write(bytes) {
        yield* header.splice(0);
        yield* unlessEmpty(engine.update(bytes));
      },
      *end() {
        yield* header;
        yield* unlessEmpty(engine.final());
        if (tagSize > 0) yield (engine as CipherGCM).getAuthTag();
      },
    };
  });
}

/**
 * Decrypts the output of `encrypt`. Do not trust the bytes until the stream has ended without an
 * error, because they are verified only at the end.
 *
 * @param options - The key and the algorithm that the data was encrypted with.
 * @returns A stage that emits the plaintext.
 * @throws IterationError when the stream is read, if the key is wrong or the data was changed or
 *   cut off. CBC does not always detect this.
 * @throws PipeUsageError if the key is not 32 bytes, or an option is unknown or invalid.
 */
export function decrypt(options: CipherOptions): ByteStep {
  const { cipher, key, ivSize, tagSize } = setUp('decrypt()', options);
  return converting('decrypt', blocksOf, () => {
    let engine: DecipherGCM | undefined;
    /** At first the incomplete IV. After that the latest bytes, which may turn out to be the tag. */
    let held: Buffer = Buffer.alloc(0);
    return {
      *write(bytes) {
        held = held.length > 0 ? Buffer.concat([held, bytes]) : bytes;
        if (!engine) {
          if (held.length < ivSize) return;
          engine = createDecipheriv(cipher, key, held.subarray(0, ivSize)) as DecipherGCM;
          held = held.subarray(ivSize);
        }
        const ciphertext = held.subarray(0, Math.max(held.length - tagSize, 0));
        held = held.subarray(ciphertext.length);
        yield* unlessEmpty(engine.update(ciphertext));
      },
      *end() {
        if (!engine || held.length < tagSize)
          throw new Error(`the data is cut off: too short for ${cipher}`);
        if (tagSize > 0) engine.setAuthTag(held);
        yield* unlessEmpty(finalBlock(engine));
      },
    };
  });
}

function finalBlock(engine: DecipherGCM): Buffer {
  try {
    return engine.final();
  } catch (cause) {
    throw new Error('the key or the cipher is wrong, or the data is changed or cut off', { cause });
  }
}

function unlessEmpty(bytes: Buffer): Buffer[] {
  return bytes.length > 0 ? [bytes] : [];
}

function setUp(
  owner: string,
  options: unknown,
): { cipher: string; key: KeyObject; ivSize: number; tagSize: number } {
  if (typeof options === 'string')
    throw new PipeUsageError(`${owner} takes { key }; got a string.`);
  checkOptions<CipherOptions>(owner, options, RULES);
  const { key: given, cipher = 'aes-256-gcm' } = options;
  const key: unknown = ArrayBuffer.isView(given) ? createSecretKey(given) : given;
  const size = key instanceof KeyObject ? key.symmetricKeySize : undefined;
  if (size !== KEY_SIZE) {
    const got = size === undefined ? describe(key) : `${size} bytes`;
    throw new PipeUsageError(
      `The "key" of ${owner} must be ${KEY_SIZE} bytes, as a Uint8Array or a KeyObject; got ${got}.`,
    );
  }
  return { cipher, key: key as KeyObject, ...LAYOUTS[cipher] };
}
