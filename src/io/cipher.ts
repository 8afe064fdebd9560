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

/** Stored formats: the IV, the ciphertext, then the tag. Users keep such files, so none may change. */
const LAYOUTS = {
  'aes-256-gcm': { ivSize: 12, tagSize: 16 },
  'aes-256-cbc': { ivSize: 16, tagSize: 0 },
};

const KEY_SIZE = 32;

/** What to encrypt or decrypt with. */
interface CipherOptions {
  /** 32 bytes. A password is no key: derive one from it with `scrypt`. */
  readonly key: Uint8Array | KeyObject;
  /** Default: `aes-256-gcm`. CBC cannot tell that data was changed. */
  readonly cipher?: keyof typeof LAYOUTS | undefined;
}

const RULES: Rules<CipherOptions> = {
  key: anything, // Checked apart, so that no message shows it.
  cipher: [
    Object.keys(LAYOUTS).join(' or '),
    (value) => typeof value === 'string' && Object.hasOwn(LAYOUTS, value),
  ],
};

/** Encrypts, with a fresh IV for every run. */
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

/** Decrypts. What it hands on is unverified until the stream has ended without an error. */
export function decrypt(options: CipherOptions): ByteStep {
  const { cipher, key, ivSize, tagSize } = setUp('decrypt()', options);
  return converting('decrypt', blocksOf, () => {
    let engine: DecipherGCM | undefined;
    /** The start of the IV, or else the last bytes, which may prove to be the tag. */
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
