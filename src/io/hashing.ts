import { createHash, getHashes } from 'node:crypto';
import { refuseOptions } from '../common/check.js';
import { read } from '../common/errors/thrown.js';
import { suggestion } from '../common/errors/usage-error.js';
import { PipeUsageError } from '../index.js';
import { Position } from '../stream/blame.js';
import { checkFunction } from '../stream/callback.js';
import { defineStage, defineTerminal } from '../stream/define.js';
import { blocksOf } from './blocks.js';
import { buffersOf, type ByteStep } from './bytes.js';

/**
 * Hashes bytes as they pass through, and leaves them unchanged.
 *
 * @param algorithm - A hash that Node supports, such as `sha256`.
 * @param onHex - Called with the hash in hex after the last byte, and awaited. If it throws, the
 *   stream fails.
 * @returns A stage that emits the same bytes.
 * @throws PipeUsageError if Node has no such hash.
 */
export function digest(algorithm: string, onHex: (hex: string) => unknown): ByteStep {
  refuseOptions('digest()', arguments, 2);
  checkAlgorithm(algorithm);
  checkFunction('digest', onHex);
  return defineStage('digest', (upstream) => async (push, scope) => {
    const position = new Position('digest');
    const hasher = createHash(algorithm);
    await buffersOf(upstream, position).feed((bytes) => (hasher.update(bytes), push(bytes)), scope);
    try {
      if (!scope.cancellation.aborted) await onHex(hasher.digest('hex'));
    } catch (cause) {
      throw position.blame(cause);
    }
  });
}

/**
 * Computes the hash of all the bytes.
 *
 * @param algorithm - A hash that Node supports, such as `sha256`.
 * @returns A sink that resolves to the hash in hex.
 * @throws PipeUsageError if Node has no such hash.
 */
export function hash(algorithm: string): ByteStep<Promise<string>> {
  refuseOptions('hash()', arguments, 1);
  checkAlgorithm(algorithm);
  return defineTerminal('hash', async (upstream, scope) => {
    const hasher = createHash(algorithm);
    await blocksOf(upstream, new Position('hash')).feed(
      (bytes) => void hasher.update(bytes),
      scope,
    );
    return hasher.digest('hex');
  });
}

function checkAlgorithm(algorithm: unknown): void {
  if (read(() => createHash(algorithm as string))) return;
  const name = String(algorithm);
  throw new PipeUsageError(
    `Node has no hash ${JSON.stringify(name)}.${suggestion(name, getHashes())}`,
  );
}
