// The types of a call's options parameter.
import type { EachOptions, RunOptions } from '../options/call.js';
import type { KnownOptions } from './config.js';
import type { Within } from './flow.js';
import type { Journalled } from './journal.js';

/** The options that every call accepts. `Needed` lets an editor complete the context's keys. */
export interface CommonOptions<Context, Needed> extends Within {
  /**
   * Any value that the steps need besides their subject, such as the current user. It is passed on
   * unchanged.
   *
   * A step wrapped in `step`, `tap` or `keep` finds it in its second argument, at any depth. An
   * unwrapped step still receives only its subject. A flow and an operation's `execute` find it as
   * `run.context`, and the work of `run.step` finds it in its argument. Error handlers,
   * interceptors, and the config's `stopOn` and `skipOn` receive it too. A separate `this.pipe`
   * inside a step does not inherit it.
   *
   * It is never written to an error, a log, a journal or a queue, so pass it again after a restart.
   *
   * @see docs/services.md#the-current-user-context
   */
  readonly context?: Context | NoInfer<Needed> | undefined;
}

/** The options of `pipe` and `tryPipe`, and of a pipeline's `run` and `tryRun`. */
export type OneCall<Config, Kept, Context, Needed> = RunOptions<KnownOptions<Config>> &
  CommonOptions<Context, Needed> &
  Journalled<Kept>;

/** The options of `pipeEach` and `tryPipeEach`, and of a pipeline's `runEach` and `tryRunEach`. */
export type EachCall<Config, Context, Needed> = EachOptions<KnownOptions<Config>> &
  CommonOptions<Context, Needed>;

/** A list of steps, or an options object that has the list as `through`. */
export type ListOrOptions<List, Options> =
  List | (Options & { /** The steps, in order. */ readonly through: List });

/** The options of an operation's `run` and `tryRun`. */
export type OperationCall<Context, Needed> = Pick<RunOptions, 'signal'> &
  CommonOptions<Context, Needed> &
  Journalled;
