// The options of a call, as its signature takes them.
import type { EachOptions, RunOptions } from '../options/call.js';
import type { KnownOptions } from './config.js';
import type { Within } from './flow.js';
import type { Journalled } from './journal.js';

/** What every call may be given. `Needed` lets an editor complete the context. */
export interface CommonOptions<Context, Needed> extends Within {
  /** Any value that the steps need beside their subject. They find it in their second argument. */
  readonly context?: Context | NoInfer<Needed> | undefined;
}

/** The options of a run over one subject. */
export type OneCall<Config, Kept, Context, Needed> = RunOptions<KnownOptions<Config>> &
  CommonOptions<Context, Needed> &
  Journalled<Kept>;

/** The options of a run over many subjects. */
export type EachCall<Config, Context, Needed> = EachOptions<KnownOptions<Config>> &
  CommonOptions<Context, Needed>;

/** A list of steps, alone or among options. */
export type ListOrOptions<List, Options> =
  List | (Options & { /** The steps, in order. */ readonly through: List });

/** The options of an operation's run. */
export type OperationCall<Context, Needed> = Pick<RunOptions, 'signal'> &
  CommonOptions<Context, Needed> &
  Journalled;
