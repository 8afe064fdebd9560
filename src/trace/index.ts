export { toMermaid } from './mermaid.js';
export type { TraceRecord } from './record.js';
export { createTrace, type Trace } from './trace.js';

// Lets a user's declaration file name the types that come from there.
export type {} from '../index.js';
