// Files from form parsers, which are recognized by their members.
import { isFunction, isPlainObject } from '../common/check.js';
import { readFile } from '../io/read-file.js';
import { isNodeStream, isPart, isPlatformStream, type NodeReadable } from '../stream/platform.js';
import { isIterable } from './content.js';

/** A part from `@fastify/multipart`. Text fields are skipped. */
type FastifyPart =
  | { readonly filename: string; readonly mimetype: string; readonly file: AsyncIterable<unknown> }
  | { readonly type: 'field'; readonly fieldname: string };

/** A file from multer. */
interface MulterFile {
  /** The file's name on the client. */
  readonly originalname: string;
  /** The media type that the client claimed. */
  readonly mimetype: string;
}

/** A file from formidable. */
interface FormidableFile {
  /** The file's name on the client. */
  readonly originalFilename: string | null;
  /** The media type that the client claimed. */
  readonly mimetype: string | null;
  /** Where formidable has saved the file. */
  readonly filepath: string;
}

/** A file from one of the supported form parsers. */
export type FormFile = FastifyPart | MulterFile | FormidableFile;

/** A whole form: a `FormData`, or the files by field name from multer or formidable. */
export type Form<File> =
  | { getAll(name: string): unknown[]; forEach(visit: (value: unknown) => void): void }
  | Readonly<Record<string, readonly File[] | undefined>>;

/** Extracts the files of a form. Any other inputs are returned unchanged. */
export function filesIn(inputs: unknown): unknown {
  const isForm = isFunction((inputs as { getAll?: unknown } | undefined)?.getAll);
  if (isForm || {}.toString.call(inputs) === '[object FormData Iterator]') {
    const values: unknown[] = [];
    if (isForm) (inputs as FormData).forEach((value) => values.push(value));
    else values.push(...(inputs as Iterable<unknown>));
    // An entry is a `[name, value]` pair, so this removes both the names and the text fields.
    return values.flat().filter((value) => typeof value !== 'string');
  }
  const isRecord = isPlainObject(inputs) && !isIterable(inputs);
  const lists = isRecord && Object.values(inputs).filter((list) => list !== undefined);
  return lists && lists.every((list) => Array.isArray(list)) ? lists.flat() : inputs;
}

/** Converts a parser's file to `{ name, type, source }`. Any other input is returned unchanged. */
export function fromForm(input: unknown): unknown {
  const given = Object(input) as Record<string, unknown>;
  if ('source' in given || isPlatformStream(input)) return input;
  const { mimetype: type, filepath } = given;
  const at = (path: unknown): unknown =>
    path && typeof path === 'string' ? readFile(path) : undefined;
  if (isNodeStream(given.file))
    return { name: given.filename ?? '', type, source: at(filepath) ?? given._buf ?? given.file };
  if ('originalFilename' in given && isFunction(given.on))
    return { name: given.originalFilename ?? '', type, source: at(filepath) };
  if ('originalname' in given && 'fieldname' in given)
    return {
      name: given.originalname,
      type,
      source: given.buffer ?? given.stream ?? at(given.path),
    };
  return input;
}

/** Whether an input should be skipped: a text field, or a file field that was left empty. */
export function isNoFile(input: unknown): boolean | Promise<boolean> {
  const { type, fieldname, size } = Object(input) as Record<string, unknown>;
  if (input === '' || (type === 'field' && typeof fieldname === 'string')) return true;
  const file = Object(fromForm(input)) as Record<string, unknown>;
  // A browser sends an empty file field without a name and without bytes.
  if (!('name' in file) || file.name) return false;
  if (isPart(file.source)) return isEmpty(file.source);
  return (
    size === 0 || (file !== input && (file.source as Partial<Buffer> | undefined)?.length === 0)
  );
}

async function isEmpty(part: NodeReadable): Promise<boolean> {
  if (!part.destroyed && !part.readableLength) {
    await new Promise((resolve) => {
      for (const event of ['readable', 'end', 'close', 'error']) part.on(event, resolve);
    });
  }
  return !part.readableLength && !part.readableDidRead && !part.errored;
}
