import { aCount, aFunction, anything, type Rules } from '../../common/check.js';

/** The options of a run over one subject. */
export interface RunOptions<Config = unknown> {
  /** Settings for this call, laid over the others. */
  readonly config?: Config | undefined;
  /** Ends the run between steps. It is rolled back, and throws `signal.reason`. */
  readonly signal?: AbortSignal | undefined;
}

/** How far a run over many subjects has come. */
export interface Progress {
  /** How many subjects are over, the failed among them. */
  readonly done: number;
  readonly failed: number;
  /** The number of subjects, if the source has a `length` or a `size`. */
  readonly total: number | undefined;
}

/** The options of a run over many subjects. */
export interface EachOptions<Config = unknown> extends RunOptions<Config> {
  /** The most subjects in flight at once. Default: 1. */
  readonly concurrency?: number | undefined;
  /** Called after each subject. */
  readonly onProgress?: ((progress: Progress) => unknown) | undefined;
}

/** By shape, as the signal may come from another realm. */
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
