import { refuseOptions } from '../core/options/check.js';
import type { Interceptor } from '../core/options/settings.js';
import { type Intercepted, type Watcher, watching } from '../core/run/interceptors.js';
import type { Run } from '../core/run/run.js';
import { observe } from './observe.js';
import { type Entry, tableOf } from './table.js';
import { Tree } from './tree.js';

/** One step of one run. It holds nothing of the subject. */
export interface TraceRecord {
  readonly name: string;
  /** The names of the pipelines, flows and operations that hold the step, then its own. */
  readonly path: readonly string[];
  readonly status: 'running' | 'succeeded' | 'halted' | 'refused' | 'failed' | 'skipped';
  /** In milliseconds, with retries and nested steps. It is 0 until the step ends. */
  readonly duration: number;
}

/** What {@link createTrace} gives. As a string, and in Node's console, it is a table. */
export interface Trace {
  /** Goes into a config's `interceptors`. */
  readonly interceptor: Interceptor;
  /** In the order in which the steps began. Rollbacks are in the table only. */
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
  refuseOptions('createTrace()', arguments, 0);
  const records: TraceRecord[] = [];
  const tree = new Tree<Entry>();
  // With their subjects, to tell one run's from another's.
  const running = new Map<Entry, unknown>();

  function begin({ method, path, subject }: Intercepted, run?: Run, isRollback = false): Entry {
    const entry = {
      record: { name: method, path, status: 'running', duration: 0 },
      isRollback,
    } as const;
    if (!isRollback) records.push(entry.record);
    running.set(entry, subject);
    tree.open(entry, run, !isRollback);
    return entry;
  }

  function end(entry: Entry, status: TraceRecord['status'], duration = 0): void {
    if (running.delete(entry)) Object.assign(entry.record, { status, duration });
    tree.close(entry);
  }

  function time(entry: Entry, proceed: () => unknown): unknown {
    const start = performance.now();
    return observe(proceed, (status) => end(entry, status, performance.now() - start));
  }

  const watcher: Watcher = {
    step: (step, proceed, run) => time(begin(step, run), proceed),
    rollback: (step, proceed, run) => time(begin(step, run, true), proceed),
    skipped(step, hasBegun, run) {
      const isIt = ([{ record }, subject]: [Entry, unknown]): boolean =>
        record.name === step.method && Object.is(subject, step.subject);
      end((hasBegun ? [...running].findLast(isIt)?.[0] : undefined) ?? begin(step, run), 'skipped');
    },
  };
  const intercept: Interceptor = (step, proceed) => time(begin(step), proceed);
  const interceptor = Object.assign(intercept, { [watching]: watcher });

  const toString = (): string => tableOf(tree.flatten());
  return Object.assign(
    { interceptor, records, toString },
    { [Symbol.for('nodejs.util.inspect.custom')]: toString },
  );
}
