import type { IfGiven } from './config.js';

declare const journalled: unique symbol;

/** What `journal` gives, from `service-pipe/durable`. It serves one run. */
export interface Journal {
  readonly [journalled]: true;
}

/** The option that lets a run survive a restart. The first form infers an `undefined` too. */
export type Journalled<Given = Journal> =
  | { readonly journal: Given }
  | {
      /** Records the steps, so that the run goes on where it was. It is then asynchronous. */
      readonly journal?: Given | undefined;
    };

export type JournalTiming<Given> = IfGiven<Given, 'async', 'maybe', never>;
