import { refuseOptions } from '../common/check.js';
import { type Intercepted, type Observer, observing, type Scope } from '../core/extension.js';
import type { Interceptor } from '../index.js';
import { observe } from './observe.js';
import type { TraceRecord } from './record.js';
import { type Entry, tableOf } from './table.js';
import { Tree } from './tree.js';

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

  function begin({ method, path, subject }: Intercepted, scope?: Scope, isRollback = false): Entry {
    const entry = {
      record: { name: method, path, status: 'running', duration: 0 },
      isRollback,
    } as const;
    if (!isRollback) records.push(entry.record);
    running.set(entry, subject);
    tree.open(entry, scope, !isRollback);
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

  const observer: Observer = {
    step: (step, proceed, scope) => time(begin(step, scope), proceed),
    undo: (step, proceed, scope) => time(begin(step, scope, true), proceed),
    skipped(step, hasBegun, scope) {
      const isIt = ([{ record }, subject]: [Entry, unknown]): boolean =>
        record.name === step.method && Object.is(subject, step.subject);
      end(
        (hasBegun ? [...running].findLast(isIt)?.[0] : undefined) ?? begin(step, scope),
        'skipped',
      );
    },
  };
  const intercept: Interceptor = (step, proceed) => time(begin(step), proceed);
  const interceptor = Object.assign(intercept, { [observing]: observer });

  const toString = (): string => tableOf(tree.flatten());
  return Object.assign(
    { interceptor, records, toString },
    { [Symbol.for('nodejs.util.inspect.custom')]: toString },
  );
}
