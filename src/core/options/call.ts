import { aCount, aFunction, anything, type Rules } from '../../common/check.js';

/** The options of a run over one subject. */
export interface RunOptions<Config = unknown> {
  /**
   * Settings for this call: a {@link PipeConfig}, or a plain object of {@link PipeConfigOptions}.
   * They take precedence over the settings of the service or pipeline.
   */
  readonly config?: Config | undefined;
  /**
   * Cancels the run. The run waits for the current step, rolls back, and throws `signal.reason`.
   */
  readonly signal?: AbortSignal | undefined;
}

/**
 * The progress of a call over many subjects, as `onProgress` receives it.
 *
 * @see docs/pipelines.md#many-subjects
 */
export interface Progress {
  /** The number of subjects that have finished, including those that failed. */
  readonly done: number;
  /** The number of subjects that have failed. */
  readonly failed: number;
  /**
   * The total number of subjects. It is `undefined` unless the source has a `length` or a `size`.
   */
  readonly total: number | undefined;
}

/** The options of a run over many subjects. */
export interface EachOptions<Config = unknown> extends RunOptions<Config> {
  /** The maximum number of subjects that run at the same time. Default: 1. */
  readonly concurrency?: number | undefined;
  /** Called each time a subject has finished. */
  readonly onProgress?: ((progress: Progress) => unknown) | undefined;
}

/** Checks the shape and not the class, because the signal may come from another realm. */
export const isSignal = (value: unknown): boolean =>
  typeof (value as AbortSignal | null)?.aborted === 'boolean';

export const RUN_RULES: Rules<RunOptions> = {
  config: anything,
  signal: ['an AbortSignal', isSignal],
};

export const EACH_RULES: Rules<EachOptions> = {
  ...RUN_RULES,
  concurrency: aCount,
  onProgress: aFunction,
};
