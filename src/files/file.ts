import { basename } from 'node:path';
import { isFunction } from '../common/check.js';
import { describe } from '../common/errors/describe.js';
import { detach } from '../common/timing/task.js';
import type { Chunk } from '../io/bytes.js';
import { isBlob, isBody, isNodeStream, isPlatformStream, isUpload } from '../stream/platform.js';
import type { Items } from '../stream/stream.js';
import { type Content, contentOf, isIterable } from './content.js';
import { fromForm } from './forms.js';

/** A file on its way through a run. It is plain data: `{ ...file, name }` is a file too. */
export interface PipeFile extends Content {
  /** Empty if its input had none. It is a stranger's text, and checked only when it is stored. */
  readonly name: string;
  /** The media type that its input claimed, or else `application/octet-stream`. */
  readonly type: string;
}

type Bytes = Uint8Array | ArrayBuffer | Blob | Response | Items<Chunk | ArrayBuffer>;

/** A file that says what it is called. */
export type NamedFile =
  | PipeFile
  | Blob
  | {
      readonly name: string | undefined;
      readonly type?: string | undefined;
      readonly source: Bytes | PipeFile;
    };

/** What `files` makes a {@link PipeFile} of. */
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

/** A file stream has a `path`. So has a request in Express, but not that of a file. */
function nameOf(source: unknown): string {
  const { path } = Object(source) as Unchecked;
  return typeof path === 'string' && !isUpload(source) ? basename(path) : '';
}

/** The `type` of a Response is no media type. */
function typeOf(source: unknown): unknown {
  return isBody(source) ? source.headers.get('content-type') : (Object(source) as Unchecked).type;
}

/** A copy keeps what an operation has added to a file, but would lose the methods of a class. */
function withOwnMethods(file: PipeFile): Content {
  if (Object.hasOwn(file, 'open')) return file;
  return { open: () => file.open(), close: () => file.close() };
}

/** Whether a value is one file, and could not as well be one chunk or a list of files. */
export function isNamedFile(value: unknown): value is NamedFile {
  return isPipeFile(value) || isBlob(value) || (!isIterable(value) && 'source' in Object(value));
}

export function checkText(field: string, value: unknown): string {
  if (typeof value === 'string') return value;
  throw new TypeError(`the ${field} of a file must be a string; got ${describe(value)}`);
}

/** The stream or the bytes that an input has. */
export function sourceIn(input: unknown): unknown {
  return bytesOf(fromForm(input));
}

function isPipeFile(value: unknown): value is PipeFile {
  const { open, close } = Object(value) as Unchecked;
  return isFunction(open) && isFunction(close) && !isNodeStream(value);
}

/** A stream may have a `source` of its own, as the body of an S3 download has. */
function bytesOf(input: unknown): unknown {
  if (isPlatformStream(input) || Symbol.asyncIterator in Object(input)) return input;
  return (Object(input) as Unchecked).source ?? input;
}
