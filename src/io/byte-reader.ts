import { isUtf8 } from 'node:buffer';
import { checkOptions, checkValue } from '../common/check.js';
import { PipeUsageError } from '../index.js';
import { Position } from '../stream/blame.js';
import { from } from '../stream/from.js';
import { type Items, Puller } from '../stream/stream.js';
import { aLimit, aSize, bufferOf, buffersOf, type Chunk } from './bytes.js';
import { lineTooLong, MAX_LINE_LENGTH } from './lines.js';

const RETURN = 0x0d;

/**
 * Reads a source of bytes piece by piece, for writing parsers. Bytes that have been read are not
 * kept in memory.
 */
export class ByteReader {
  readonly #source: Puller<Buffer>;
  readonly #maxLength: number;
  /** The bytes from `#start` to `#end` have been pulled from the source but not read yet. */
  #buffer: Buffer = Buffer.alloc(0);
  #start = 0;
  #end = 0;
  #position = 0;
  #isDrained = false;
  #failure: { thrown: unknown } | undefined;
  #queue: Promise<unknown> = Promise.resolve();

  /**
   * Creates a reader. Nothing is read until a method asks for bytes.
   *
   * @param source - An iterable or a stream of bytes or text.
   * @param options - The limit for `readLine`.
   * @param options.maxLength - The longest line that `readLine` accepts, in bytes. Default: 16 MiB.
   * @throws PipeUsageError if an option is unknown or invalid.
   */
  constructor(
    source: Items<Chunk | ArrayBuffer>,
    options: { readonly maxLength?: number | undefined } = {},
  ) {
    checkOptions<typeof options>('ByteReader', options, { maxLength: aLimit });
    this.#maxLength = options.maxLength ?? MAX_LINE_LENGTH;
    this.#source = new Puller(buffersOf(from(source), new Position('ByteReader')).feed);
  }

  /** The number of bytes read so far. */
  get position(): number {
    return this.#position;
  }

  /**
   * Whether the reader has found the end and every byte is read. Call `peek(1)` first to check for
   * the end.
   */
  get eof(): boolean {
    return this.#isDrained && this.#start === this.#end;
  }

  /**
   * Reads the next bytes.
   *
   * @param count - How many bytes to read.
   * @returns `count` bytes, fewer at the end of the source, or `null` if no bytes are left.
   * @throws IterationError if the source fails.
   * @throws PipeUsageError if `count` is invalid, or more bytes are needed after `close()`.
   */
  read(count: number): Promise<Buffer | null> {
    return this.#inTurn(async () => {
      const bytes = await this.#look(count);
      this.#skip(bytes?.length ?? 0);
      return bytes;
    });
  }

  /**
   * Returns the next bytes without consuming them.
   *
   * @param count - How many bytes to look at.
   * @returns `count` bytes, fewer at the end of the source, or `null` if no bytes are left.
   * @throws The same errors as `read`.
   */
  peek(count: number): Promise<Buffer | null> {
    return this.#inTurn(() => this.#look(count));
  }

  /**
   * Reads the next line as UTF-8.
   *
   * @param separator - The text or bytes that end a line. Default: LF or CRLF.
   * @returns The line without its separator, or `null` if no bytes are left.
   * @throws IterationError if the source fails, or the line is too long or is not valid UTF-8.
   * @throws PipeUsageError if `separator` is empty.
   */
  readLine(separator?: Chunk): Promise<string | null> {
    return this.#inTurn(async () => {
      const isUsable = typeof separator === 'string' || ArrayBuffer.isView(separator);
      if (separator !== undefined && !(isUsable && separator.length > 0)) {
        throw new PipeUsageError(
          'The separator of readLine() must be text or bytes, and not empty.',
        );
      }
      const mark = bufferOf(separator ?? '\n');
      const found = await this.#find(mark);
      const rest = this.#unread();
      if (rest.length === 0) return null;
      let line = found < 0 ? rest : rest.subarray(0, found);
      if (separator === undefined && found > 0 && line.at(-1) === RETURN)
        line = line.subarray(0, -1);
      if (line.length > this.#maxLength) throw this.#blame(lineTooLong(this.#maxLength));
      if (!isUtf8(line))
        throw this.#blame(
          new TypeError('the line is not valid utf-8; use read() to get its bytes'),
        );
      this.#skip(found < 0 ? rest.length : found + mark.length);
      return line.toString();
    });
  }

  /**
   * Closes the source. You need this only if you stop reading before the end.
   *
   * @returns A promise that resolves when the source is closed.
   */
  async close(): Promise<void> {
    this.#failure ??= { thrown: new PipeUsageError('This ByteReader is closed.') };
    await this.#source.return();
  }

  /** Serves calls in the order in which they were made, even if the caller does not await them. */
  #inTurn<Result>(action: () => Promise<Result>): Promise<Result> {
    const result = this.#queue.then(action);
    this.#queue = result.catch(() => undefined); // The caller gets the error.
    return result;
  }

  async #look(count: number): Promise<Buffer | null> {
    checkValue('The count of bytes', count, aSize);
    while (this.#end - this.#start < count && !this.#isDrained) await this.#pull();
    return this.eof && count > 0 ? null : Buffer.from(this.#unread().subarray(0, count));
  }

  /**
   * The index of `mark` in the unread bytes, or -1 if the source ends or the line gets too long
   * first.
   */
  async #find(mark: Buffer): Promise<number> {
    for (let searched = 0; ;) {
      const unread = this.#unread();
      const found = unread.indexOf(mark, searched);
      if (found >= 0 || this.#isDrained || unread.length > this.#maxLength + mark.length)
        return found;
      searched = Math.max(unread.length - mark.length + 1, 0);
      await this.#pull();
    }
  }

  async #pull(): Promise<void> {
    let next;
    try {
      next = await this.#source.next();
    } catch (thrown) {
      this.#failure ??= { thrown };
    }
    // A failed source reports that it is done, which must not be mistaken for its end.
    if (this.#failure) throw this.#failure.thrown;
    if (!next || next.done) {
      this.#isDrained = true;
      return;
    }
    if (this.#end + next.value.length > this.#buffer.length) {
      // Doubling the buffer keeps the time to gather a long line linear.
      const unread = this.#unread();
      this.#buffer = Buffer.allocUnsafe(2 * unread.length + next.value.length);
      this.#start = 0;
      this.#end = unread.copy(this.#buffer);
    }
    this.#end += next.value.copy(this.#buffer, this.#end);
  }

  #unread(): Buffer {
    return this.#buffer.subarray(this.#start, this.#end);
  }

  #skip(count: number): void {
    this.#start += count;
    this.#position += count;
  }

  #blame(cause: Error): unknown {
    return new Position('readLine', this.#position).blame(cause);
  }
}
