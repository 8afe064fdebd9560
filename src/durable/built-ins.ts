// The built-in classes that can be recorded without an entry in `classes`. Their names are stored
// in records.
import { Buffer } from 'node:buffer';
import { types } from 'node:util';
import { PipeUsageError } from '../index.js';

interface BuiltIn {
  is(value: object): boolean;
  pack(value: never): unknown;
  unpack(state: never): unknown;
}

const textOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): string =>
  Buffer.from(buffer, byteOffset, byteLength).toString('base64');

/** Makes a copy, because a small Buffer shares its memory with other Buffers. */
const memoryOf = (text: string): ArrayBuffer => new Uint8Array(Buffer.from(text, 'base64')).buffer;

const VIEWS: (new (memory: ArrayBuffer) => ArrayBufferView)[] = [
  ...[Uint8Array, Uint8ClampedArray, Uint16Array, Uint32Array, BigUint64Array, DataView],
  ...[Int8Array, Int16Array, Int32Array, BigInt64Array, Float32Array, Float64Array],
];

const isView = (value: object): boolean => ArrayBuffer.isView(value);
const spread = (items: Iterable<unknown>): unknown[] => [...items];

const BUILT_INS = new Map<string, BuiltIn>([
  [
    'Map',
    { is: types.isMap, pack: spread, unpack: (entries: [unknown, unknown][]) => new Map(entries) },
  ],
  ['Set', { is: types.isSet, pack: spread, unpack: (items: unknown[]) => new Set(items) }],
  [
    'URL',
    { is: (value) => value instanceof URL, pack: String, unpack: (text: string) => new URL(text) },
  ],
  [
    'URLSearchParams',
    {
      is: (value) => value instanceof URLSearchParams,
      pack: String,
      unpack: (text: string) => new URLSearchParams(text),
    },
  ],
  ['Buffer', { is: isView, pack: textOf, unpack: (text: string) => Buffer.from(text, 'base64') }],
  [
    'ArrayBuffer',
    {
      is: types.isArrayBuffer,
      pack: (memory: ArrayBuffer) => textOf(new Uint8Array(memory)),
      unpack: memoryOf,
    },
  ],
  ...VIEWS.map((View): [string, BuiltIn] => [
    View.name,
    { is: isView, pack: textOf, unpack: (text: string) => new View(memoryOf(text)) },
  ]),
]);

/**
 * The state of an instance of the built-in class `name`, or `undefined` if that class is not
 * supported.
 */
export function packBuiltIn(name: string, value: object): unknown {
  const builtIn = BUILT_INS.get(name);
  return builtIn?.is(value) ? builtIn.pack(value as never) : undefined;
}

export function unpackBuiltIn(name: string, state: unknown): unknown {
  const builtIn = BUILT_INS.get(name);
  if (builtIn) return builtIn.unpack(state as never);
  throw new PipeUsageError(`A record has a ${name}, which only a newer service-pipe can read.`);
}
