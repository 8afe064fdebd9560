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
