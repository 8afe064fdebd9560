import { checkOptions, type Rules } from '../common/check.js';
import type { Position } from '../stream/blame.js';
import { aLimit, buffersOf, type ByteStep, MEBIBYTE } from './bytes.js';
import { type Converter, converting } from './converting.js';
import { anEncoding, Decoder } from './decoder.js';

export const MAX_LINE_LENGTH = 16 * MEBIBYTE;

/** The options of `lines`. */
interface LinesOptions {
  /**
   * The encoding of the text, such as `windows-1252`. A byte-order mark takes precedence. Default:
   * UTF-8.
   */
  readonly encoding?: string | undefined;
  /** The longest line allowed, in bytes of UTF-8. Default: 16 MiB. */
  readonly maxLength?: number | undefined;
}

const RULES: Rules<LinesOptions> = { encoding: anEncoding, maxLength: aLimit };

/**
 * Decodes bytes as text and splits the text into lines at LF, CRLF or CR.
 *
 * @param options - The encoding and the maximum length of a line.
 * @returns A stage that emits each line without its line ending.
 * @throws IterationError when the stream is read, if a line is too long or is not valid in the
 *   encoding. The message has the line number.
 * @throws PipeUsageError if an option is unknown or invalid.
 */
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
  /** The line so far. V8 concatenates strings lazily, so a long line takes linear time. */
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
      // The error's `index` counts lines, not chunks.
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
    // A UTF-16 unit takes at most three bytes, so most lines need no measuring.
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
