/** One step of one run. It holds nothing of the subject. */
export interface TraceRecord {
  readonly name: string;
  /** The names of the pipelines, flows and operations that hold the step, then its own. */
  readonly path: readonly string[];
  readonly status: 'running' | 'succeeded' | 'halted' | 'refused' | 'failed' | 'skipped';
  /** In milliseconds, with retries and nested steps. It is 0 until the step ends. */
  readonly duration: number;
}
