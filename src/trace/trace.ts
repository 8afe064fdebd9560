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

/** What {@link createTrace} gives. As a string, and in Node's console, it is a table. */
export interface Trace {
  /** Goes into a config's `interceptors`. */
  readonly interceptor: Interceptor;
  /** In the order in which the steps began. Rollbacks and clean-ups are in the table only. */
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

/** A flow decides later whether a step that timed out has happened, so a failed step is asked when printed. */
function noteIrreversible(entry: Entry, scope: Scope): void {
  if (entry.record.status === 'failed') entry.isIrreversible = () => isPointOfNoReturn(scope);
  else if (isPointOfNoReturn(scope)) entry.isIrreversible = always;
}

const isPointOfNoReturn = ({ commitment, place }: Scope): boolean =>
  commitment?.step !== undefined && isIrreversible(place.link);

const always = (): boolean => true;
