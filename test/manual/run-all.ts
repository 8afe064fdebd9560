import { execFile } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { childEnv } from '../support/example.js';

const TIME_LIMIT = 30_000;

/** Runs a script in a process and an empty folder of its own. */
function run(script) {
  const cwd = mkdtempSync(join(tmpdir(), 'manual-'));
  const options = { cwd, env: childEnv(), timeout: TIME_LIMIT };
  return new Promise((resolve) => {
    const child = execFile(process.execPath, [script], options, (_failure, stdout, stderr) =>
      resolve({ stdout, stderr, exit: child.exitCode ?? child.signalCode }),
    );
    child.stdin.end();
  }).finally(() => rmSync(cwd, { recursive: true }));
}

/** Starts the scripts in order, several at a time. `of(script)` is the promise of how that script went. */
export function runAll(scripts) {
  // One more than there are cores, since a snippet may spend its time waiting for a timer.
  const lanes = Array.from({ length: availableParallelism() + 1 }, () => Promise.resolve());
  const runs = new Map();
  let isStopped = false;
  for (const [index, script] of scripts.entries()) {
    const lane = index % lanes.length;
    lanes[lane] = lanes[lane].then(() => isStopped || run(script));
    runs.set(script, lanes[lane]);
  }
  return {
    of: (script) => runs.get(script),
    stop() {
      isStopped = true;
      return Promise.all(lanes);
    },
  };
}
