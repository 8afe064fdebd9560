// Files as the parsers of forms give them, known by their shapes.
import { isFunction, isPlainObject } from '../common/check.js';
import { readFile } from '../io/read-file.js';
import { isNodeStream, isPart, isPlatformStream, type NodeReadable } from '../stream/platform.js';
import { isIterable } from './content.js';

/** A part from `@fastify/multipart`. One that is a field is no file. */
type FastifyPart =
  | { readonly filename: string; readonly mimetype: string; readonly file: AsyncIterable<unknown> }
  | { readonly type: 'field'; readonly fieldname: string };

interface MulterFile {
  readonly originalname: string;
  readonly mimetype: string;
}

interface FormidableFile {
  readonly originalFilename: string | null;
  readonly mimetype: string | null;
  readonly filepath: string;
}

export type FormFile = FastifyPart | MulterFile | FormidableFile;

/** A whole form: a `FormData`, or the lists of files by field that multer and formidable give. */
export type Form<File> =
  | { getAll(name: string): unknown[]; forEach(visit: (value: unknown) => void): void }
  | Readonly<Record<string, readonly File[] | undefined>>;

/** The files of a form, or else the inputs as they are. */
export function filesIn(inputs: unknown): unknown {
  const isForm = isFunction((inputs as { getAll?: unknown } | undefined)?.getAll);
  if (isForm || {}.toString.call(inputs) === '[object FormData Iterator]') {
    const values: unknown[] = [];
    if (isForm) (inputs as FormData).forEach((value) => values.push(value));
    else values.push(...(inputs as Iterable<unknown>));
    // An entry is a field's name and its value.
    return values.flat().filter((value) => typeof value !== 'string');
  }
  const isRecord = isPlainObject(inputs) && !isIterable(inputs);
  const lists = isRecord && Object.values(inputs).filter((list) => list !== undefined);
  return lists && lists.every((list) => Array.isArray(list)) ? lists.flat() : inputs;
}

/** A parser's file as `{ name, type, source }`, and any other input as it is. */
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

/** Whether an input stands for no file: a text field, or a file field that was left empty. */
export function isNoFile(input: unknown): boolean | Promise<boolean> {
  const { type, fieldname, size } = Object(input) as Record<string, unknown>;
  if (input === '' || (type === 'field' && typeof fieldname === 'string')) return true;
  const file = Object(fromForm(input)) as Record<string, unknown>;
  // A browser sends such a field with neither a name nor a byte.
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
