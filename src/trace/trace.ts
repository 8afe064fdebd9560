import type { Interceptor } from '../options/settings.js';
import { type Intercepted, onSkipped, type Watcher } from '../run/interceptors.js';
import { observe } from './observe.js';
import { tableOf } from './table.js';

/** One step of one run. It holds nothing of the subject. */
export interface TraceRecord {
  readonly name: string;
  /** The names of the pipelines and operations that hold the step, then its own. */
  readonly path: readonly string[];
  readonly status: 'running' | 'succeeded' | 'halted' | 'failed' | 'skipped';
  /** In milliseconds, with retries and nested steps. It is 0 until the step ends. */
  readonly duration: number;
}

/** What {@link createTrace} gives. As a string, and in Node's console, it is a table. */
export interface Trace {
  /** Goes into a config's `interceptors`. */
  readonly interceptor: Interceptor;
  /** In the order in which the steps began. */
  readonly records: readonly TraceRecord[];
  toString(): string;
}

/**
 * Records each step of the runs that have its interceptor.
 *
 * @example
 * const trace = createTrace();
 * await checkout.run(order, { config: { interceptors: [trace.interceptor] } });
 * console.log(trace);
 */
export function createTrace(): Trace {
  const records: TraceRecord[] = [];

  // With their subjects, to tell one run's from another's.
  const running = new Map<TraceRecord, unknown>();

  function begin({ method, path, subject }: Intercepted): TraceRecord {
    const record = { name: method, path, status: 'running', duration: 0 } as const;
    records.push(record);
    running.set(record, subject);
    return record;
  }

  function end(record: TraceRecord, status: TraceRecord['status'], duration = 0): void {
    if (running.delete(record)) Object.assign(record, { status, duration });
  }

  function skip(step: Intercepted, hasBegun: boolean): void {
    const isIt = ([{ name }, subject]: [TraceRecord, unknown]): boolean =>
      name === step.method && Object.is(subject, step.subject);
    end((hasBegun ? [...running].findLast(isIt)?.[0] : undefined) ?? begin(step), 'skipped');
  }

  const intercept: Interceptor = (step, proceed) => {
    const record = begin(step);
    const start = performance.now();
    return observe(proceed, (status) => end(record, status, performance.now() - start));
  };
  const interceptor: Watcher = Object.assign(intercept, { [onSkipped]: skip });

  const toString = (): string => tableOf(records);
  return Object.assign(
    { interceptor, records, toString },
    { [Symbol.for('nodejs.util.inspect.custom')]: toString },
  );
}
