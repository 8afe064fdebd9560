import { execFileSync } from 'node:child_process';
import { chownSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { freePort, startDaemon } from './daemon.js';

const DEBIAN = '/usr/lib/postgresql';

/** A PostgreSQL on a free loopback port. Only its clients get killed, so it need not sync to disk. */
export async function startPostgres({ syncs = false } = {}) {
  const bin = process.env.POSTGRES_BIN ?? join(DEBIAN, readdirSync(DEBIAN).at(-1), 'bin');
  const dir = mkdtempSync(join(tmpdir(), 'postgres-'));
  const options = { cwd: dir };
  // It refuses to run as root.
  if (process.getuid() === 0) {
    const idOf = (flag) => Number(execFileSync('id', [flag, 'postgres']));
    Object.assign(options, { uid: idOf('-u'), gid: idOf('-g') });
    chownSync(dir, options.uid, options.gid);
  }
  const setUp = ['-D', dir, '-U', 'postgres', '-A', 'trust', '-E', 'UTF8', '--no-locale', '-N'];
  execFileSync(join(bin, 'initdb'), setUp, options);
  const port = await freePort();
  const settings = [
    `port=${port}`,
    'listen_addresses=127.0.0.1',
    'unix_socket_directories=',
    `fsync=${syncs}`,
  ];
  const daemon = await startDaemon(
    join(bin, 'postgres'),
    ['-D', dir, ...settings.flatMap((setting) => ['-c', setting])],
    'ready to accept connections',
    { ...options, killSignal: 'SIGQUIT' },
  );
  return {
    /** The URL of a new database. */
    create(name) {
      execFileSync(join(bin, 'createdb'), [
        '-h',
        '127.0.0.1',
        '-p',
        `${port}`,
        '-U',
        'postgres',
        name,
      ]);
      return `postgres://postgres@127.0.0.1:${port}/${name}`;
    },
    async stop() {
      await daemon.stop();
      rmSync(dir, { recursive: true });
    },
  };
}
