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

// Four times Node's default, because each chunk costs a round trip to the thread pool.
const OPTIONS = { chunkSize: 64 * 1024 };

/** The options of a compressor. */
interface CompressOptions {
  /**
   * A higher level gives smaller output and takes longer. The range and default depend on the
   * format.
   */
  readonly level?: number | undefined;
}

/**
 * Compresses bytes to the gzip format.
 *
 * @param options - The `level`, from 0 to 9. Default: 6.
 * @returns A stage that emits the compressed bytes.
 * @throws PipeUsageError if `level` is out of range.
 */
export function gzip(options: CompressOptions = {}): ByteStep {
  const level = levelOf('gzip', options, 0, 9) ?? 6;
  return codec('gzip', () => zlib.createGzip({ ...OPTIONS, level }));
}

/**
 * Compresses bytes to the zlib format, which HTTP calls `deflate`.
 *
 * @param options - The `level`, from 0 to 9. Default: 6.
 * @returns A stage that emits the compressed bytes.
 * @throws PipeUsageError if `level` is out of range.
 */
export function deflate(options: CompressOptions = {}): ByteStep {
  const level = levelOf('deflate', options, 0, 9) ?? 6;
  return codec('deflate', () => zlib.createDeflate({ ...OPTIONS, level }));
}

/**
 * Compresses bytes with Brotli.
 *
 * @param options - The `level`, from 0 to 11. Default: 5, which is fast enough for streams.
 * @returns A stage that emits the compressed bytes.
 * @throws PipeUsageError if `level` is out of range.
 */
export function brotli(options: CompressOptions = {}): ByteStep {
  const params = { [zlib.constants.BROTLI_PARAM_QUALITY]: levelOf('brotli', options, 0, 11) ?? 5 };
  return codec('brotli', () => zlib.createBrotliCompress({ ...OPTIONS, params }));
}

/**
 * Compresses bytes with Zstandard. It needs Node 22.15 or later.
 *
 * @param options - The `level`, from 1 to 22. Default: 3.
 * @returns A stage that emits the compressed bytes.
 * @throws PipeUsageError if `level` is out of range, or Node is too old.
 */
export function zstd(options: CompressOptions = {}): ByteStep {
  const params = { [ZSTD_LEVEL]: levelOf('zstd', options, 1, 22) ?? 3 };
  const create = zstdEngine('createZstdCompress');
  return codec('zstd', () => create({ ...OPTIONS, params }));
}

/** `ZSTD_c_compressionLevel`, which Node 20 does not define. */
const ZSTD_LEVEL = 100;

/**
 * Decompresses gzip data, including several concatenated members.
 *
 * @returns A stage that emits the decompressed bytes.
 * @throws IterationError when the stream is read, if the input is empty, damaged, cut off or
 *   followed by other data.
 */
export function gunzip(): ByteStep {
  refuseOptions('gunzip()', arguments, 0);
  return expander('gunzip', zlib.createGunzip);
}

/**
 * Decompresses data in the zlib format.
 *
 * @returns A stage that emits the decompressed bytes.
 * @throws IterationError when the stream is read, if the input is empty, damaged, cut off or
 *   followed by other data.
 */
export function inflate(): ByteStep {
  refuseOptions('inflate()', arguments, 0);
  return expander('inflate', zlib.createInflate);
}

/**
 * Decompresses Brotli data.
 *
 * @returns A stage that emits the decompressed bytes.
 * @throws IterationError when the stream is read, if the input is empty, damaged, cut off or
 *   followed by other data.
 */
export function unbrotli(): ByteStep {
  refuseOptions('unbrotli()', arguments, 0);
  return expander('unbrotli', zlib.createBrotliDecompress);
}

/**
 * Decompresses Zstandard data, including several concatenated frames. It needs Node 22.15 or later.
 *
 * @returns A stage that emits the decompressed bytes.
 * @throws IterationError when the stream is read, if the input is empty, damaged, cut off or
 *   followed by other data.
 * @throws PipeUsageError if Node is too old.
 */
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

    // Node accepts both an empty input and extra bytes after the compressed data, so we check for
    // them.
    if (scope.cancellation.aborted) return;
    if (size === 0) throw position.blame(new Error('unexpected end of file: the input is empty'));
    if (!isWhole || engine?.bytesWritten !== size) {
      throw position.blame(new Error('the input goes on after the end of the compressed data'));
    }
  });
}
