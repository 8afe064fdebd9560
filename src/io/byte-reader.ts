import { isUtf8 } from 'node:buffer';
import { checkOptions, checkValue } from '../common/check.js';
import { PipeUsageError } from '../index.js';
import { Position } from '../stream/blame.js';
import { from } from '../stream/from.js';
import { type Items, Puller } from '../stream/stream.js';
import { aLimit, aSize, bufferOf, buffersOf, type Chunk } from './bytes.js';
import { lineTooLong, MAX_LINE_LENGTH } from './lines.js';

const RETURN = 0x0d;

/** Reads a byte source piece by piece, for parsers that pull. It drops what it has handed out. */
export class ByteReader {
  readonly #source: Puller<Buffer>;
  readonly #maxLength: number;
  /** The bytes that have been pulled and not handed out lie from `#start` to `#end`. */
  #buffer: Buffer = Buffer.alloc(0);
  #start = 0;
  #end = 0;
  #position = 0;
  #isDrained = false;
  #failure: { thrown: unknown } | undefined;
  #queue: Promise<unknown> = Promise.resolve();

  /** @param options.maxLength The longest line for `readLine`, in bytes. Default: 16 MiB. */
  constructor(
    source: Items<Chunk | ArrayBuffer>,
    options: { readonly maxLength?: number | undefined } = {},
  ) {
    checkOptions<typeof options>('ByteReader', options, { maxLength: aLimit });
    this.#maxLength = options.maxLength ?? MAX_LINE_LENGTH;
    this.#source = new Puller(buffersOf(from(source), new Position('ByteReader')).feed);
  }

  /** How many bytes have been read. */
  get position(): number {
    return this.#position;
  }

  /** Whether the end has been found and every byte read. To find it ahead of time, `peek(1)`. */
  get eof(): boolean {
    return this.#isDrained && this.#start === this.#end;
  }

  /** The next `count` bytes: fewer only at the end, and `null` when none are left. */
  read(count: number): Promise<Buffer | null> {
    return this.#inTurn(async () => {
      const bytes = await this.#look(count);
      this.#skip(bytes?.length ?? 0);
      return bytes;
    });
  }

  /** As `read`, but the bytes stay to be read. */
  peek(count: number): Promise<Buffer | null> {
    return this.#inTurn(() => this.#look(count));
  }

  /** The next line as UTF-8, without its separator: by default LF or CRLF. `null` at the end. */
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
        throw this.#blame(new TypeError('the line is not valid utf-8; read() gives its bytes'));
      this.#skip(found < 0 ? rest.length : found + mark.length);
      return line.toString();
    });
  }

  /** Closes the source. Only a reader that is left before its end needs this. */
  async close(): Promise<void> {
    this.#failure ??= { thrown: new PipeUsageError('This ByteReader is closed.') };
    await this.#source.return();
  }

  /** Serves calls in the order in which they were made, awaited or not. */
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

  /** Where the mark is among the unread bytes, or -1 at the end or past the limit of a line. */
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
    // After a failure the source is over, which must never pass for its end.
    if (this.#failure) throw this.#failure.thrown;
    if (!next || next.done) {
      this.#isDrained = true;
      return;
    }
    if (this.#end + next.value.length > this.#buffer.length) {
      // Twice the room, so that gathering a long line takes linear time.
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
