import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { freePort, startDaemon } from './daemon.js';

/** A Redis on a free loopback port. Unless it `persists`, it keeps nothing on disk. */
export async function startRedis({ persists = false } = {}) {
  const port = await freePort();
  const dir = mkdtempSync(join(tmpdir(), 'redis-'));
  const keeping = persists ? ['yes', '--appendfsync', 'always'] : ['no'];
  const args = [
    '--bind',
    '127.0.0.1',
    '--port',
    String(port),
    '--dir',
    dir,
    '--save',
    '',
    '--appendonly',
    ...keeping,
  ];
  const start = () => startDaemon('redis-server', args, 'Ready to accept connections');
  let daemon = await start();
  return {
    connection: { host: '127.0.0.1', port },
    async restart(milliseconds) {
      await daemon.stop();
      await sleep(milliseconds);
      daemon = await start();
    },
    async stop() {
      await daemon.stop();
      rmSync(dir, { recursive: true });
    },
  };
}
