import { refuseOptions } from '../common/check.js';
import {
  type Intercepted,
  isIrreversible,
  type Observer,
  observing,
  type Scope,
  type Undoing,
} from '../core/extension.js';
import type { Interceptor } from '../index.js';
import { observe } from './observe.js';
import type { TraceRecord } from './record.js';
import { type Entry, tableOf } from './table.js';
import { Tree } from './tree.js';

/**
 * A recording of the steps that have run, created by {@link createTrace}. It prints as a table,
 * both as a string and in Node's console.
 */
export interface Trace {
  /** Add this to a config's `interceptors` to record the runs that use that config. */
  readonly interceptor: Interceptor;
  /**
   * The steps, in the order in which they started. Rollbacks and clean-ups appear only in the
   * table.
   */
  readonly records: readonly TraceRecord[];
  /**
   * Formats the trace for reading.
   *
   * @returns A table with the status and time of each step. Above 50 rows, rows with the same path
   * and status are added up.
   */
  toString(): string;
}

/**
 * Creates a trace, which records the status and time of each step. A trace keeps all its records,
 * so create one for each run, not one for the process.
 *
 * @returns An empty trace. Add its `interceptor` to a config.
 * @example
 * const trace = createTrace();
 * pipeline([Math.abs, Math.round]).run(-1.2, { config: { interceptors: [trace.interceptor] } });
 *
 * trace.records.map(({ name, status }) => `${name} ${status}`); // → ['abs succeeded', 'round succeeded']
 * @see docs/tracing.md
 */
export function createTrace(): Trace {
  refuseOptions('createTrace()', arguments, 0);
  const records: TraceRecord[] = [];
  const tree = new Tree<Entry>();
  // The running steps with their subjects, which tell apart the same step in concurrent runs.
  const running = new Map<Entry, unknown>();

  function begin({ method, path, subject }: Intercepted, scope?: Scope, undoing?: Undoing): Entry {
    const entry = {
      record: { name: method, path, status: 'running', duration: 0 },
      undoing,
    } as const;
    if (!undoing) records.push(entry.record);
    running.set(entry, subject);
    tree.open(entry, scope, !undoing);
    return entry;
  }

  function end(entry: Entry, status: TraceRecord['status'], duration = 0): void {
    if (running.delete(entry)) Object.assign(entry.record, { status, duration });
    tree.close(entry);
  }

  function time(entry: Entry, proceed: () => unknown, scope?: Scope): unknown {
    const start = performance.now();
    return observe(proceed, (status) => {
      end(entry, status, performance.now() - start);
      if (scope?.place.link.needsShield) noteIrreversible(entry, scope);
    });
  }

  const observer: Observer = {
    step: (step, proceed, scope) => time(begin(step, scope), proceed, scope),
    undo: (step, proceed, scope, undoing) => time(begin(step, scope, undoing), proceed),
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

/**
 * A flow decides only later whether a step that timed out took effect. So for a failed step, the
 * check is made when the table is printed.
 */
function noteIrreversible(entry: Entry, scope: Scope): void {
  if (entry.record.status === 'failed') entry.isIrreversible = () => isPointOfNoReturn(scope);
  else if (isPointOfNoReturn(scope)) entry.isIrreversible = always;
}

const isPointOfNoReturn = ({ commitment, place }: Scope): boolean =>
  commitment?.step !== undefined && isIrreversible(place.link);

const always = (): boolean => true;
