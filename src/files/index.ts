export { AbortedError, type FileFailure, type FilesResult } from './result.js';
export { diskStorage } from './disk-storage.js';
export type { FileInput, PipeFile } from './file.js';
export { type FileBatch, files } from './files.js';
export { close, type FileOperation, noop, rename, transform } from './operations.js';
export type { FilesOptions } from './run.js';
export { spool } from './spool.js';
export { type FileStorage, nullStorage, store } from './storage.js';

// This lets a user's declaration file refer to types from `service-pipe/io`.
export type {} from '../io/index.js';
