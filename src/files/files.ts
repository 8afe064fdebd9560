import { aBoolean, checkOptions, laidOver, type Rules } from '../common/check.js';
import { describe } from '../common/errors/describe.js';
import { sourceOf } from '../common/source.js';
import {
  type AnyFunction,
  DEFAULTS,
  EACH_RULES,
  type ItemStep,
  makePlan,
  overlay,
  type StepIn,
  type StepOut,
} from '../core/extension.js';
import {
  type Halt,
  PipeUsageError,
  type Refusal,
  step,
  type StepContext,
  type StepOptions,
} from '../index.js';
import { isBlob, isBody } from '../stream/platform.js';
import { takeUp } from '../stream/take-up.js';
import { type FileInput, type NamedFile, type PipeFile, sourceIn } from './file.js';
import { filesIn, type Form, type FormFile } from './forms.js';
import type { FilesResult } from './result.js';
import { type FilesOptions, runFiles } from './run.js';

/** What an operation returns: a file, several files or nothing. */
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- a function with no `return`
type Given = NamedFile | Iterable<NamedFile> | AsyncIterable<NamedFile> | null | undefined | void;

type Answer = Given | Refusal | Halt<NamedFile | readonly NamedFile[] | undefined>;

type OverFiles<Inner> = [PipeFile, StepOut<Inner>] extends [StepIn<Inner>, Given]
  ? unknown
  : 'an operation takes a PipeFile, and returns a file, several files or nothing';

/** A set of inputs and the operations to run on them. A batch is immutable. */
export interface FileBatch {
  /**
   * Adds an operation.
   *
   * @param operation - Receives a file, and returns a file, several files, or nothing to drop the
   *   file.
   * @returns A new batch that ends with the operation.
   */
  pipe(operation: (file: PipeFile) => Answer | PromiseLike<Answer>): FileBatch;
  /**
   * Adds an operation with step options, such as a retry or a timeout.
   *
   * @param operation - Receives a file and the step's context.
   * @param options - The same options as for `step`. They apply to each file separately.
   * @returns A new batch that ends with the operation.
   * @throws PipeUsageError if an option is unknown or invalid.
   */
  pipe(
    operation: (file: PipeFile, context: StepContext) => Answer | PromiseLike<Answer>,
    options: StepOptions<PipeFile>,
  ): FileBatch;
  /**
   * Adds an operation that is not a function, such as a pipeline or a wrapped step.
   *
   * @param operation - A step that takes a file, and returns a file, several files or nothing.
   * @param options - The same options as for `step`.
   * @returns A new batch that ends with the operation.
   * @throws PipeUsageError if `operation` is not a step.
   */
  pipe<const Inner extends Exclude<ItemStep, AnyFunction>>(
    operation: Inner & OverFiles<Inner>,
    options?: StepOptions<PipeFile>,
  ): FileBatch;

  /**
   * Runs the operations on every input. When the promise settles, every stream is drained or closed
   * and every temporary file is removed.
   *
   * @param options - Options that take precedence over those passed to `files()`.
   * @returns The files that came out of the last operation, and the failures.
   * @throws AbortedError if a file failed and `abortOnFail` is set.
   * @throws The signal's reason, if the run is aborted.
   */
  run(options?: FilesOptions): Promise<FilesResult>;
}

type Input = FileInput | FormFile;

const RULES: Rules<FilesOptions> = { ...EACH_RULES, abortOnFail: aBoolean };

/**
 * Creates a batch of files to send through operations. By default, a file that fails does not stop
 * the other files.
 *
 * @param inputs - An iterable or async iterable of files, a `FormData`, or the files from multer,
 *   formidable or `@fastify/multipart`.
 * @param options - The default options for `run`.
 * @returns A batch without operations. Nothing runs until you call `run`.
 * @throws PipeUsageError if `inputs` is a single file or is not iterable, or an option is invalid.
 * @example
 * const { files: stored } = await files([new File(['tea'], 'order.txt')], { concurrency: 4 })
 *   .pipe(transform(gzip()))
 *   .pipe(store(diskStorage('.')))
 *   .run();
 *
 * stored.length; // → 1
 */
export function files(
  inputs: Iterable<Input> | AsyncIterable<Input> | Form<Input>,
  options?: FilesOptions,
): FileBatch;
export function files(given: unknown, options: FilesOptions = {}): FileBatch {
  const inputs = filesIn(given) as object;
  const hint = isBody(inputs) ? ' For a form, pass the result of formData().' : '';
  if (isOneFile(inputs))
    throw new PipeUsageError(`files() takes a list of files; got one ${describe(inputs)}.${hint}`);
  const { size } = sourceOf(inputs, 'The inputs of files()');
  checkOptions<FilesOptions>('files()', options, RULES);
  if (size !== undefined) for (const input of inputs as Iterable<unknown>) takeUp(sourceIn(input));
  return batchOf(inputs, { ...options }, []);
}

/** Some single files are iterable, and each of their chunks would be mistaken for a file. */
function isOneFile(inputs: unknown): boolean {
  const { readableObjectMode, path } = Object(inputs) as Record<string, unknown>;
  const isWeb = isBlob(inputs) || isBody(inputs);
  return isWeb || readableObjectMode === false || ArrayBuffer.isView(inputs) || path !== undefined;
}

function batchOf(inputs: object, defaults: FilesOptions, through: readonly unknown[]): FileBatch {
  makePlan(undefined, through.slice(-1), DEFAULTS); // Throws at once if the operation is not a step.
  return {
    pipe: (operation: object, options?: StepOptions) =>
      batchOf(inputs, defaults, [...through, options ? step(operation, options) : operation]),

    async run(options = {}) {
      checkOptions<FilesOptions>('run()', options, RULES);
      const settings = overlay(overlay(DEFAULTS, defaults.config), options.config);
      const plan = makePlan(undefined, through, settings);
      return runFiles(plan, inputs, laidOver(defaults, options));
    },
  };
}
