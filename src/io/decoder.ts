import { isUtf8 } from 'node:buffer';
import type { Rule } from '../common/check.js';
import { read } from '../common/errors/thrown.js';

const MARKS = [
  ['utf-8', Buffer.of(0xef, 0xbb, 0xbf)],
  ['utf-16le', Buffer.of(0xff, 0xfe)],
  ['utf-16be', Buffer.of(0xfe, 0xff)],
] as const;

const NOTHING: Buffer = Buffer.alloc(0);

/** The standard name for an encoding's label. Node spells UTF-16 without the hyphen. */
const standardName = (label: string): string =>
  new TextDecoder(label.replace(/^utf16/i, 'utf-16')).encoding;

export const anEncoding: Rule = [
  'an encoding that TextDecoder knows, such as "windows-1252"',
  (value) => typeof value === 'string' && !!read(() => standardName(value)),
];

/**
 * Decodes text chunk by chunk. At invalid bytes it first yields the text before them and then
 * throws, so the result does not depend on where the chunks are cut.
 */
export class Decoder {
  #encoding: string | undefined;
  #legacy: ReturnType<typeof legacyDecoder> | undefined;
  /** An incomplete byte-order mark or character from the previous chunk. */
  #held = NOTHING;

  /** @param declared - The encoding of the text, unless it starts with a byte-order mark. */
  constructor(private readonly declared: string | undefined) {}

  *decode(chunk: Buffer, isLast: boolean): Generator<string> {
    let bytes = this.#held.length > 0 ? Buffer.concat([this.#held, chunk]) : chunk;
    if (!this.#encoding) {
      this.#held = bytes;
      if (
        !isLast &&
        MARKS.some(([, mark]) => bytes.length < mark.length && startsWith(mark, bytes))
      )
        return;
      const [name, mark = NOTHING] = MARKS.find(([, mark]) => startsWith(bytes, mark)) ?? [];
      this.#encoding = name ?? standardName(this.declared ?? 'utf-8');
      bytes = bytes.subarray(mark.length);
    }
    const { text, isValid } = this.#convert(this.#encoding, bytes, isLast);

    // UTF-16 without a byte-order mark can be valid UTF-8. Only its NULs give it away.
    const nul = this.declared === undefined ? text.indexOf('\0') : -1;
    yield nul < 0 ? text : text.slice(0, nul);
    if (nul < 0 && isValid) return;
    const problem =
      nul < 0
        ? `is not valid ${this.#encoding}${this.#encoding in MISREAD ? ', or has a character that Node cannot decode' : ''}`
        : 'contains a NUL, so it may be UTF-16 without a byte-order mark';
    throw new TypeError(
      `the text ${problem}; set the "encoding" option to the one that it was saved in`,
    );
  }

  #convert(encoding: string, bytes: Buffer, isLast: boolean): Decoded {
    if (!encoding.startsWith('utf-')) {
      this.#held = NOTHING;
      return (this.#legacy ??= legacyDecoder(encoding))(bytes, isLast);
    }
    const isWide = encoding !== 'utf-8';
    const isBigEndian = encoding === 'utf-16be';
    const whole = isLast
      ? bytes.length
      : isWide
        ? wholeUtf16(bytes, isBigEndian)
        : wholeUtf8(bytes);
    this.#held = bytes.subarray(whole);
    return isWide
      ? fromUtf16(bytes.subarray(0, whole), isBigEndian)
      : fromUtf8(bytes.subarray(0, whole));
  }
}

interface Decoded {
  readonly text: string;
  readonly isValid: boolean;
}

/**
 * The characters that Node produces for bytes that its tables lack or get wrong, such as Big5's
 * Hong Kong extension.
 */
const MISREAD: Partial<Record<string, RegExp>> = {
  'euc-kr': /[\x80-\x9f\p{Private_Use}\ufffd]/u,
  big5: /[\x80-\x9f\p{Private_Use}\ufffd]/u,
  'euc-jp': /[\x80-\x9f\ufffd]/u,
  'windows-874': /[\p{Private_Use}\ufffd]/u,
  'windows-1253': /[\xaa\ufffd]/u,
};

/** In some encodings, Node swaps these three control characters as IBM's code pages do. */
const CONTROLS = '\x1a\x1c\x7f';

function legacyDecoder(encoding: string): (bytes: Buffer, isLast: boolean) => Decoded {
  // The Encoding Standard decodes GBK as its superset, GB18030.
  const decoder = new TextDecoder(encoding === 'gbk' ? 'gb18030' : encoding);
  const controls = decoder.decode(Buffer.from(CONTROLS), { stream: true });
  const swapped = controls === CONTROLS ? undefined : new RegExp(`[${CONTROLS}]`, 'g');
  return (bytes, isLast) => {
    // Without `stream: true`, some versions of Node decode windows-1252 as ISO-8859-1.
    let text = decoder.decode(bytes, { stream: true }) + (isLast ? decoder.decode() : '');
    if (swapped)
      text = text.replace(swapped, (control) => CONTROLS.charAt(controls.indexOf(control)));
    // Node reads these two letters as in KOI8-R.
    if (encoding === 'koi8-u') text = text.replaceAll('╝', 'ў').replaceAll('╬', 'Ў');
    return upTo(text.search(MISREAD[encoding] ?? /\ufffd/), text);
  };
}

function startsWith(bytes: Buffer, start: Buffer): boolean {
  return start.equals(bytes.subarray(0, start.length));
}

function upTo(badIndex: number, text: string): Decoded {
  return badIndex < 0 ? { text, isValid: true } : { text: text.slice(0, badIndex), isValid: false };
}

/** The length of the bytes without an incomplete character at their end. */
function wholeUtf8(bytes: Buffer): number {
  for (let back = 1; back <= Math.min(3, bytes.length); back++) {
    const leadingOnes = Math.clz32(~(bytes.readUInt8(bytes.length - back) << 24));
    if (leadingOnes !== 1) return leadingOnes > back ? bytes.length - back : bytes.length;
  }
  return bytes.length;
}

function wholeUtf16(bytes: Buffer, isBigEndian: boolean): number {
  const even = bytes.length - (bytes.length % 2);
  const isHighSurrogate = ((bytes[even - (isBigEndian ? 2 : 1)] ?? 0) & 0xfc) === 0xd8;
  return isHighSurrogate ? even - 2 : even;
}

function fromUtf8(bytes: Buffer): Decoded {
  const text = bytes.toString();
  if (isUtf8(bytes)) return { text, isValid: true };
  // Finds the first U+FFFD that stands for invalid bytes, and is not itself encoded in the input.
  const spelt = Buffer.from('\ufffd');
  let offset = 0;
  let index = 0;
  for (const piece of text.split('\ufffd')) {
    offset += Buffer.byteLength(piece);
    index += piece.length;
    if (!startsWith(bytes.subarray(offset), spelt)) break;
    offset += spelt.length;
    index++;
  }
  return upTo(index, text);
}

function fromUtf16(bytes: Buffer, isBigEndian: boolean): Decoded {
  const even = bytes.subarray(0, bytes.length - (bytes.length % 2));
  const text = (isBigEndian ? Buffer.from(even).swap16() : even).toString('utf16le');
  const lone = text.search(/\p{Surrogate}/u);
  return upTo(lone < 0 && even.length < bytes.length ? text.length : lone, text);
}
