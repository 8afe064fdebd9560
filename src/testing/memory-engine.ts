import { isPlainObject, type Rules } from '../common/check.js';
import type { Journal } from '../core/extension.js';
import { aClassList, type ClassList } from '../durable/classes.js';
import type { RecordStep, Wait } from '../durable/format.js';
import { journal } from '../durable/journal.js';

export interface MemoryOptions {
  /**
   * The classes whose instances the steps return or throw, as for {@link journal}. Default: none.
   */
  readonly classes?: ClassList | undefined;
  /**
   * For each event name, the values that successive `waitFor` calls receive. When no value is left,
   * `waitFor` times out at once. Default: none.
   */
  readonly events?: Readonly<Record<string, readonly unknown[]>> | undefined;
}

export const MEMORY_RULES: Rules<MemoryOptions> = {
  classes: aClassList,
  events: [
    'an object with an array for each event',
    (value) => isPlainObject(value) && Object.values(value).every((one) => Array.isArray(one)),
  ],
};

/** Stores one run's records in memory. Like a database, it outlives the journals that use it. */
export class MemoryEngine {
  readonly #id = crypto.randomUUID();
  readonly #records = new Map<string, unknown>();
  readonly #answers = new Map<string, { data: unknown } | null>();
  readonly #events: Map<string, unknown[]>;

  constructor(private readonly options: MemoryOptions) {
    const events = Object.entries(options.events ?? {});
    this.#events = new Map(events.map(([name, values]) => [name, [...values]]));
  }

  readonly record: RecordStep = async (key, work) => {
    if (!this.#records.has(key)) this.#records.set(key, await work());
    return this.#records.get(key);
  };

  readonly wait: Wait = (key, { event }) => {
    const left = event === undefined ? undefined : this.#events.get(event);
    if (!this.#answers.has(key))
      this.#answers.set(key, left?.length ? { data: left.shift() } : null);
    return Promise.resolve(this.#answers.get(key) ?? null);
  };

  /** A journal for one start of the run. */
  journal(record = this.record): Journal {
    return journal(record, { id: this.#id, classes: this.options.classes, wait: this.wait });
  }
}
