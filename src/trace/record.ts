/**
 * One step of one run, in the `records` of a {@link Trace}. It contains no data from the subject.
 */
export interface TraceRecord {
  /** The step's name. */
  readonly name: string;
  /**
   * The names of the pipelines, flows and operations that contain the step, followed by its own
   * name.
   */
  readonly path: readonly string[];
  /** How the step ended, or `'running'` if it has not ended yet. */
  readonly status: 'running' | 'succeeded' | 'halted' | 'refused' | 'failed' | 'skipped';
  /**
   * The step's time in milliseconds, including retries and nested steps. It is 0 until the step
   * ends.
   */
  readonly duration: number;
}
