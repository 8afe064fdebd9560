// How a run over files ends.
import { defineError } from '../common/errors/subclass.js';
import type { IterationError } from '../index.js';
import type { PipeFile } from './file.js';

/**
 * The error of one input. Its `index` is the input's position, and its `original` is what was
 * thrown.
 */
export type FileFailure = IterationError & {
  /** The input as a file. It is `undefined` if the input was not a valid file, or if the iterable threw. */
  readonly subject: PipeFile | undefined;
};

/** The result of a `files()` run. Both lists are in input order. */
export interface FilesResult {
  /** The files that came out of the last operation. */
  readonly files: PipeFile[];
  /** An error for each file that failed. */
  readonly failures: FileFailure[];
}

/** Thrown by a `files()` run with `abortOnFail` when a file fails. */
export class AbortedError extends Error {
  static {
    defineError(this, 'AbortedError');
  }

  /** Every failure, in input order. Files that were already in progress may have failed too. */
  readonly causes: readonly FileFailure[];
  readonly #files: readonly PipeFile[];

  /**
   * Creates the error. Its `cause` is the first failure.
   *
   * @param result - The files and the failures of the run.
   */
  constructor(result: FilesResult) {
    const { files, failures } = result;
    const [cause, ...others] = failures;
    const more = others.length > 0 ? ` (and ${others.length} more)` : '';
    super(`aborted because a file failed: ${String(cause?.message)}${more}`, { cause });
    this.causes = failures;
    this.#files = files;
  }

  /** The files that completed despite the failure. They are left out of logs and JSON. */
  get files(): readonly PipeFile[] {
    return #files in this ? this.#files : [];
  }
}
