export type { SftpOptions } from './options.js';
export { readSftp } from './read.js';
export { type SftpStorage, sftpStorage, writeSftp } from './write.js';

// This lets a user's declaration file refer to types from `service-pipe/files`.
export type {} from '../files/index.js';
