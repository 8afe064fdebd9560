import zlib from 'node:zlib';
import { checkOptions, refuseOptions, type Rule } from '../common/check.js';
import { PipeUsageError } from '../index.js';
import { Position } from '../stream/blame.js';
import { defineStage } from '../stream/define.js';
import { Stream } from '../stream/stream.js';
import { throughTransformer } from '../stream/transformer.js';
import { blocksOf } from './blocks.js';
import type { ByteStep } from './bytes.js';
import { inFrames } from './zstd-frames.js';

type Engine = (options: zlib.ZlibOptions & zlib.BrotliOptions) => zlib.Zlib;

// Four times Node's own, as each chunk costs a round trip to the thread pool.
const OPTIONS = { chunkSize: 64 * 1024 };

/** How hard a compressor tries. */
interface CompressOptions {
  /** Higher is smaller and slower. */
  readonly level?: number | undefined;
}

/** Compresses to the gzip format. `level` is from 0 to 9, by default 6. */
export function gzip(options: CompressOptions = {}): ByteStep {
  const level = levelOf('gzip', options, 0, 9) ?? 6;
  return codec('gzip', () => zlib.createGzip({ ...OPTIONS, level }));
}

/** Compresses to the zlib format, which HTTP calls `deflate`. `level` is as for gzip. */
export function deflate(options: CompressOptions = {}): ByteStep {
  const level = levelOf('deflate', options, 0, 9) ?? 6;
  return codec('deflate', () => zlib.createDeflate({ ...OPTIONS, level }));
}

/** Compresses with Brotli. `level` is from 0 to 11, by default 5, which suits streams. */
export function brotli(options: CompressOptions = {}): ByteStep {
  const params = { [zlib.constants.BROTLI_PARAM_QUALITY]: levelOf('brotli', options, 0, 11) ?? 5 };
  return codec('brotli', () => zlib.createBrotliCompress({ ...OPTIONS, params }));
}

/** Compresses with Zstandard. `level` is from 1 to 22, by default 3. It needs Node 22.15 or later. */
export function zstd(options: CompressOptions = {}): ByteStep {
  const params = { [ZSTD_LEVEL]: levelOf('zstd', options, 1, 22) ?? 3 };
  const create = zstdEngine('createZstdCompress');
  return codec('zstd', () => create({ ...OPTIONS, params }));
}

/** `ZSTD_c_compressionLevel`, which Node 20 does not know. */
const ZSTD_LEVEL = 100;

/** Expands gzip, including several members in a row. */
export function gunzip(): ByteStep {
  refuseOptions('gunzip()', arguments, 0);
  return expander('gunzip', zlib.createGunzip);
}

/** Expands the zlib format. */
export function inflate(): ByteStep {
  refuseOptions('inflate()', arguments, 0);
  return expander('inflate', zlib.createInflate);
}

/** Expands Brotli. */
export function unbrotli(): ByteStep {
  refuseOptions('unbrotli()', arguments, 0);
  return expander('unbrotli', zlib.createBrotliDecompress);
}

/** Expands Zstandard, including several frames in a row. It needs Node 22.15 or later. */
export function unzstd(): ByteStep {
  refuseOptions('unzstd()', arguments, 0);
  return expander('unzstd', zstdEngine('createZstdDecompress'), inFrames);
}

function levelOf(name: string, options: unknown, least: number, most: number): number | undefined {
  const level: Rule = [
    `a whole number from ${least} to ${most}`,
    (value) => Number.isInteger(value) && (value as number) >= least && (value as number) <= most,
  ];
  checkOptions<CompressOptions>(`${name}()`, options, { level });
  return options.level;
}

function zstdEngine(name: string): Engine {
  const engine = (zlib as unknown as Partial<Record<string, Engine>>)[name];
  if (engine) return engine;
  throw new PipeUsageError(`Zstandard needs Node 22.15 or later; this is ${process.version}.`);
}

function codec(name: string, create: () => zlib.Zlib): ByteStep {
  return defineStage(name, (upstream) => (push, scope) => {
    const blocks = blocksOf(upstream, new Position(name));
    return throughTransformer(name, create, blocks)(push as never, scope);
  });
}

function expander(name: string, create: Engine, read = blocksOf): ByteStep {
  return defineStage(name, (upstream) => async (push, scope) => {
    const position = new Position(name);
    let engine: zlib.Zlib | undefined;
    let size = 0;
    let isWhole = false as boolean;
    const input = new Stream<Buffer>(async (write, own) => {
      await read(upstream, position).feed((bytes) => ((size += bytes.length), write(bytes)), own);
      isWhole = !own.cancellation.aborted;
    });
    const make = (): zlib.Zlib => (engine = create(OPTIONS));
    await throughTransformer(name, make, input)(push as never, scope);

    // Node lets both of these pass: nothing at all, and the rest of a file that it never reads.
    if (scope.cancellation.aborted) return;
    if (size === 0) throw position.blame(new Error('unexpected end of file: the input is empty'));
    if (!isWhole || engine?.bytesWritten !== size) {
      throw position.blame(new Error('the input goes on after the end of the compressed data'));
    }
  });
}
