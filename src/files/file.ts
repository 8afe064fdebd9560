import { basename } from 'node:path';
import { isFunction } from '../common/check.js';
import { describe } from '../common/errors/describe.js';
import { detach } from '../common/timing/task.js';
import type { Chunk } from '../io/bytes.js';
import { isBlob, isBody, isNodeStream, isPlatformStream, isUpload } from '../stream/platform.js';
import type { Items } from '../stream/stream.js';
import { type Content, contentOf, isIterable } from './content.js';
import { fromForm } from './forms.js';

/** A file in a `files()` run. It is plain data, so `{ ...file, name }` is a file too. */
export interface PipeFile extends Content {
  /**
   * The file's name, or `''` if the input had none. It is untrusted input, and is validated only
   * when the file is stored.
   */
  readonly name: string;
  /** The media type that the input claimed. Default: `application/octet-stream`. */
  readonly type: string;
}

type Bytes = Uint8Array | ArrayBuffer | Blob | Response | Items<Chunk | ArrayBuffer>;

/** A file that an operation may return: a `PipeFile`, a Blob or File, or `{ name, source }`. */
export type NamedFile =
  | PipeFile
  | Blob
  | {
      readonly name: string | undefined;
      readonly type?: string | undefined;
      readonly source: Bytes | PipeFile;
    };

/**
 * An input that `files()` turns into a {@link PipeFile}: a named file, bytes, a Response or a
 * stream.
 */
export type FileInput = NamedFile | Bytes;

interface Unchecked extends Partial<Content> {
  readonly name?: unknown;
  readonly type?: unknown;
  readonly path?: unknown;
  readonly source?: unknown;
}

export function fileOf(given: unknown): PipeFile {
  const input = fromForm(given);
  const source = bytesOf(input);
  const content = isPipeFile(source) ? withOwnMethods(source) : contentOf(source);
  const told = (isBody(input) ? {} : Object(input)) as Unchecked;
  const { name = nameOf(source), type = typeOf(source) } = told;
  try {
    return {
      ...content,
      name: checkText('name', name),
      type: checkText('type', type ?? '') || 'application/octet-stream',
    };
  } catch (thrown) {
    if (!isPipeFile(source)) detach(content.close());
    throw thrown;
  }
}

/**
 * Takes the name from a file stream's `path`. An Express request also has a `path`, which is not a
 * file's.
 */
function nameOf(source: unknown): string {
  const { path } = Object(source) as Unchecked;
  return typeof path === 'string' && !isUpload(source) ? basename(path) : '';
}

/** The `type` of a Response is not a media type, so its header is used. */
function typeOf(source: unknown): unknown {
  return isBody(source) ? source.headers.get('content-type') : (Object(source) as Unchecked).type;
}

/** Spreading a file keeps the fields that an operation added, but would lose the methods of a class. */
function withOwnMethods(file: PipeFile): Content {
  if (Object.hasOwn(file, 'open')) return file;
  return { open: () => file.open(), close: () => file.close() };
}

/** Whether a value is certainly one file, and cannot be a chunk or a list of files. */
export function isNamedFile(value: unknown): value is NamedFile {
  return isPipeFile(value) || isBlob(value) || (!isIterable(value) && 'source' in Object(value));
}

export function checkText(field: string, value: unknown): string {
  if (typeof value === 'string') return value;
  throw new TypeError(`the ${field} of a file must be a string; got ${describe(value)}`);
}

/** The stream or the bytes inside an input. */
export function sourceIn(input: unknown): unknown {
  return bytesOf(fromForm(input));
}

function isPipeFile(value: unknown): value is PipeFile {
  const { open, close } = Object(value) as Unchecked;
  return isFunction(open) && isFunction(close) && !isNodeStream(value);
}

/**
 * Unwraps `{ source }`, but not a stream that has its own `source`, such as the body of an S3
 * download.
 */
function bytesOf(input: unknown): unknown {
  if (isPlatformStream(input) || Symbol.asyncIterator in Object(input)) return input;
  return (Object(input) as Unchecked).source ?? input;
}
