import { defineError } from '../common/errors/subclass.js';
import type { PipeFile } from './file.js';
import type { FileFailure, FilesResult } from './result.js';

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
