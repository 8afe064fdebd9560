import { checkOptions, type Rules } from '../common/check.js';
import type { Position } from '../stream/blame.js';
import { aLimit, buffersOf, type ByteStep, MEBIBYTE } from './bytes.js';
import { type Converter, converting } from './converting.js';
import { anEncoding, Decoder } from './decoder.js';

export const MAX_LINE_LENGTH = 16 * MEBIBYTE;

/** How to read lines. */
interface LinesOptions {
  /** What the text is in, unless a byte-order mark says otherwise. Default: UTF-8. */
  readonly encoding?: string | undefined;
  /** The longest line, in bytes of UTF-8. Default: 16 MiB. */
  readonly maxLength?: number | undefined;
}

const RULES: Rules<LinesOptions> = { encoding: anEncoding, maxLength: aLimit };

/** Splits text at LF, CRLF or CR, and hands on the lines without their ends. */
export function lines(options: LinesOptions = {}): ByteStep<AsyncIterable<string>> {
  checkOptions<LinesOptions>('lines()', options, RULES);
  const { encoding, maxLength = MAX_LINE_LENGTH } = options;
  return converting('lines', buffersOf, (at) => new Splitter(new Decoder(encoding), maxLength, at));
}

export function lineTooLong(maxLength: number): RangeError {
  return new RangeError(`a line is longer than the "maxLength" of ${maxLength} bytes`);
}

class Splitter implements Converter<string> {
  #count = 0;
  /** The line so far. Joining strings is lazy, so a long one takes linear time. */
  #start = '';
  #startSize = 0;
  #isAfterReturn = false;

  constructor(
    private readonly decoder: Decoder,
    private readonly maxLength: number,
    private readonly position: Position,
  ) {}

  write(bytes: Buffer): Iterator<string> {
    return this.#split(bytes, false);
  }

  end(): Iterator<string> {
    return this.#split(Buffer.alloc(0), true);
  }

  *#split(bytes: Buffer, isLast: boolean): Generator<string> {
    try {
      for (const text of this.decoder.decode(bytes, isLast)) {
        const pieces = this.#piecesOf(text);
        const last = pieces.length - 1;
        for (let index = 0; index < last; index++) yield this.#finish(pieces[index] as string);
        this.#extend(pieces[last] as string);
      }
      if (isLast && this.#start) yield this.#start;
    } catch (thrown) {
      // The item that failed is a line, whichever chunk it came in.
      this.position.index = this.#count;
      (thrown as Error).message = `line ${this.#count + 1}: ${(thrown as Error).message}`;
      throw thrown;
    }
  }

  #piecesOf(text: string): string[] {
    if (text === '') return [''];
    const rest = this.#isAfterReturn && text.startsWith('\n') ? text.slice(1) : text;
    this.#isAfterReturn = text.endsWith('\r');
    return rest.split(rest.includes('\r') ? /\r\n?|\n/ : '\n');
  }

  #extend(piece: string): void {
    this.#startSize += Buffer.byteLength(piece);
    if (this.#startSize > this.maxLength) throw lineTooLong(this.maxLength);
    this.#start += piece;
  }

  #finish(piece: string): string {
    let line = piece;
    // A character takes three bytes at most, so most lines need no measuring.
    if (this.#start || piece.length * 3 > this.maxLength) {
      this.#extend(piece);
      line = this.#start;
      this.#start = '';
      this.#startSize = 0;
    }
    this.#count++;
    return line;
  }
}
