import { lastResort } from '../common/errors/last-resort.js';
import { Cancellation } from '../common/timing/cancellation.js';
import { type EachOptions, looseScope, type Plan, suppressThrown } from '../core/extension.js';
import type { PipeConfigOptions } from '../index.js';
import type { PipeFile } from './file.js';
import { InputRun, type Shared } from './input-run.js';
import { takeIn } from './intake.js';
import { AbortedError, type FileFailure, type FilesResult } from './result.js';
import { Workspace } from './workspace.js';

/**
 * The options of a `files()` run. `concurrency` and `onProgress` count inputs, not the files made
 * from them.
 */
export interface FilesOptions extends EachOptions<PipeConfigOptions> {
  /**
   * If true, no further file is started after a failure, and the run throws `AbortedError`.
   * Default: false.
   */
  readonly abortOnFail?: boolean | undefined;
}

/** Sends every input through the operations of `plan`. */
export async function runFiles(
  plan: Plan,
  inputs: object,
  options: FilesOptions,
): Promise<FilesResult> {
  const caller = new Cancellation(undefined, options.signal);
  const stop = new Cancellation(caller);
  const results: PipeFile[][] = [];
  const failures: FileFailure[] = [];
  const onFailure = (failure: FileFailure): void => {
    failures.push(failure);
    if (options.abortOnFail) stop.abort();
  };
  const shared: Shared = { plan, workspace: new Workspace(), caller, stop, onFailure };
  const start = async (input: unknown, index: number): Promise<boolean> => {
    const run = new InputRun(shared, index);
    results[index] = await run.begin(input);
    return !run.hasFailed;
  };
  const onSourceError = (cause: unknown): void => new InputRun(shared, results.length).fail(cause);
  const endWorkspace = (): Promise<void> => shared.workspace.end().catch(lastResort);
  try {
    await takeIn(inputs, { caller, stop, start, onSourceError }, options).finally(endWorkspace);
    caller.throwIfAborted();
  } catch (thrown) {
    // The caller gets no result that lists these failures, so they are reported separately.
    for (const failure of failures) suppressThrown(looseScope(plan.settings), failure);
    throw thrown;
  } finally {
    caller.follow(undefined);
  }
  const result = { files: results.flat(), failures: failures.sort((a, b) => a.index - b.index) };
  if (stop.aborted) throw new AbortedError(result);
  return result;
}
