export { ByteReader } from './byte-reader.js';
export type { ByteStep, Chunk, Filter } from './bytes.js';
export { decrypt, encrypt } from './cipher.js';
export { brotli, deflate, gunzip, gzip, inflate, unbrotli, unzstd, zstd } from './compression.js';
export { digest, hash } from './hashing.js';
export { lines } from './lines.js';
export { readFile } from './read-file.js';
export { toBuffer, toText } from './sinks.js';
export { fromData, randomBytes } from './sources.js';
export { writeFile } from './write-file.js';
export { writeTo } from './write-to.js';

// This lets a user's declaration file refer to types from `service-pipe/stream`.
export type {} from '../stream/index.js';
