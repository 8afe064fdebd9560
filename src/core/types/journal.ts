import type { IfGiven } from './config.js';

declare const journalled: unique symbol;

/**
 * Records the steps of one run, so that the run can continue after a restart. Create it with
 * `service-pipe/durable`, and pass it as a call's `journal` option. A journal can be used only
 * once.
 *
 * @see docs/durable.md
 */
export interface Journal {
  readonly [journalled]: true;
}

/**
 * The option that lets a run survive a restart. The first branch lets the compiler infer
 * `undefined` as part of `Given`, which an optional key would drop.
 */
export type Journalled<Given = Journal> =
  | {
      /**
       * A {@link Journal} that records the steps, so that the run can continue after a restart. It
       * makes the call asynchronous.
       */
      readonly journal: Given;
    }
  | {
      /**
       * A {@link Journal} that records the steps, so that the run can continue after a restart. It
       * makes the call asynchronous.
       */
      readonly journal?: Given | undefined;
    };

export type JournalTiming<Given> = IfGiven<Given, 'async', 'maybe', never>;
