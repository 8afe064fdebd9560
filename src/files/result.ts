// How a run over files ends.
import { defineError } from '../common/errors/subclass.js';
import type { IterationError } from '../index.js';
import type { PipeFile } from './file.js';

/** `subject` is the input as a file. There is none if it was no file, or if the inputs threw. */
export type FileFailure = IterationError & { readonly subject: PipeFile | undefined };

/** How a run over files ended. Both lists are in input order. */
export interface FilesResult {
  /** The files that came out of the last operation. */
  readonly files: PipeFile[];
  readonly failures: FileFailure[];
}

/** A file failed in a run with `abortOnFail`. */
export class AbortedError extends Error {
  static {
    defineError(this, 'AbortedError');
  }

  /** Every failure, in input order. Files that were in flight may have added theirs. */
  readonly causes: readonly FileFailure[];
  readonly #files: readonly PipeFile[];

  constructor({ files, failures }: FilesResult) {
    const [cause, ...others] = failures;
    const more = others.length > 0 ? ` (and ${others.length} more)` : '';
    super(`aborted because a file failed: ${String(cause?.message)}${more}`, { cause });
    this.causes = failures;
    this.#files = files;
  }

  /** The files that went through all the same. Logs and JSON leave them out. */
  get files(): readonly PipeFile[] {
    return #files in this ? this.#files : [];
  }
}
