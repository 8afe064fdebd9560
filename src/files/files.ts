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

/** What an operation gives: a file, several, or none. */
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type -- a function with no `return`
type Given = NamedFile | Iterable<NamedFile> | AsyncIterable<NamedFile> | null | undefined | void;

type Answer = Given | Refusal | Halt<NamedFile | readonly NamedFile[] | undefined>;

type OverFiles<Inner> = [PipeFile, StepOut<Inner>] extends [StepIn<Inner>, Given]
  ? unknown
  : 'an operation takes a PipeFile, and gives a file, several or none';

/** Inputs, and the operations that they are to go through. It is immutable. */
export interface FileBatch {
  /** A batch with one more operation. */
  pipe(operation: (file: PipeFile) => Answer | PromiseLike<Answer>): FileBatch;
  /** The same, with policies as `step` takes them. */
  pipe(
    operation: (file: PipeFile, context: StepContext) => Answer | PromiseLike<Answer>,
    options: StepOptions<PipeFile>,
  ): FileBatch;
  /** The same, for any other sort of step. */
  pipe<const Inner extends Exclude<ItemStep, AnyFunction>>(
    operation: Inner & OverFiles<Inner>,
    options?: StepOptions<PipeFile>,
  ): FileBatch;

  /**
   * Sends every input through the operations. When it settles, every stream is drained or closed
   * and every temporary file is gone. `options` are laid over those of `files`.
   *
   * @throws AbortedError if a file failed and `abortOnFail` is set.
   */
  run(options?: FilesOptions): Promise<FilesResult>;
}

type Input = FileInput | FormFile;

const RULES: Rules<FilesOptions> = { ...EACH_RULES, abortOnFail: aBoolean };

/**
 * Many files, to send through operations. One that fails does not stop the others.
 *
 * @example
 * const { files: stored, failures } = await files(uploads, { concurrency: 4 })
 *   .pipe(transform(gzip()))
 *   .pipe(store(diskStorage('uploads')))
 *   .run();
 */
export function files(
  inputs: Iterable<Input> | AsyncIterable<Input> | Form<Input>,
  options?: FilesOptions,
): FileBatch;
export function files(given: unknown, options: FilesOptions = {}): FileBatch {
  const inputs = filesIn(given) as object;
  const hint = isBody(inputs) ? ' For a form, give it what formData() gives.' : '';
  if (isOneFile(inputs))
    throw new PipeUsageError(`files() takes a list of files; got one ${describe(inputs)}.${hint}`);
  const { size } = sourceOf(inputs, 'The inputs of files()');
  checkOptions<FilesOptions>('files()', options, RULES);
  if (size !== undefined) for (const input of inputs as Iterable<unknown>) takeUp(sourceIn(input));
  return batchOf(inputs, { ...options }, []);
}

/** Some of these are iterable too, and each of their chunks would pass for a file. */
function isOneFile(inputs: unknown): boolean {
  const { readableObjectMode, path } = Object(inputs) as Record<string, unknown>;
  const isWeb = isBlob(inputs) || isBody(inputs);
  return isWeb || readableObjectMode === false || ArrayBuffer.isView(inputs) || path !== undefined;
}

function batchOf(inputs: object, defaults: FilesOptions, through: readonly unknown[]): FileBatch {
  makePlan(undefined, through.slice(-1), DEFAULTS); // Refuses what is no step, at once.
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
