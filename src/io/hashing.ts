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

/** Passes bytes on as they are. Once all have passed, it calls `onHex` with their hash and waits for it. */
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

/** The hash of all the bytes, in hex. */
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
