// Uploads to a real OpenSSH on loopback, and through the example's multipart parser to disk.
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { appendFileSync, mkdirSync, mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { build } from 'esbuild';
import { startDaemon } from '../test/support/daemon.js';
import { startSshd } from '../test/support/sshd.js';
import { compare, peakMemory } from './compare.js';

const MEGABYTE = 1_000_000;

/** Each round connects, sends `count` copies of the file, four at a time, and hangs up. */
function contenders(options, dir, count) {
  const common = `import fs from 'node:fs'; const options = ${JSON.stringify(options)}, dir = ${JSON.stringify(dir)};`;
  const names = `const names = Array.from({ length: ${count} }, () => crypto.randomUUID());`;
  const total = `return names.reduce((sum, name) => sum + fs.statSync(dir + '/' + name).size, 0);`;
  return {
    fastPut: [
      `${common} import { once } from 'node:events'; import { promisify } from 'node:util'; import pMap from 'p-map'; import ssh2 from 'ssh2';`,
      `${names}
       const client = new ssh2.Client();
       await once(client.connect(options), 'ready');
       const sftp = await promisify(client.sftp).call(client.setNoDelay(true));
       await pMap(names, (name) => promisify(sftp.fastPut).call(sftp, file, dir + '/' + name), { concurrency: 4 });
       await once(client.end(), 'close');
       ${total}`,
    ],
    ours: [
      `${common} import { files, store } from 'service-pipe/files'; import { readFile } from 'service-pipe/io'; import { sftpStorage } from 'service-pipe/sftp';`,
      `${names}
       const storage = sftpStorage({ ...options, dir });
       await files(names.map((name) => ({ name, source: readFile(file) })), { concurrency: 4 }).pipe(store(storage)).run();
       await storage.close();
       ${total}`,
    ],
  };
}

/** The peak memory of the example server, from Linux's account, after it has taken `file`. */
async function peakOfServer(folder, dir, file) {
  const main = join(folder, 'server.mjs');
  // Built ahead, so that no compiler is in the process.
  await build({
    entryPoints: ['examples/uploads/main.ts'],
    bundle: true,
    platform: 'node',
    format: 'esm',
    banner: {
      js: `const require = process.getBuiltinModule('module').createRequire(import.meta.url);`,
    },
    outfile: main,
  });
  const server = await startDaemon(process.execPath, [main, dir, '0'], 'curl');
  try {
    const input = `import { openAsBlob } from 'node:fs';
      const body = new FormData();
      body.append('file', await openAsBlob(${JSON.stringify(file)}), 'upload');
      console.log((await fetch('${/http\S+/.exec(server.log())[0]}', { method: 'POST', body })).status);`;
    const status = execFileSync(process.execPath, ['--input-type=module'], { input });
    if (Number(status) !== 201) throw new Error(`The upload was answered with ${status}`);
    return /VmHWM:\s+(\d+)/.exec(readFileSync(`/proc/${server.pid}/status`, 'utf8'))[1] / 1000;
  } finally {
    await server.stop();
  }
}

function writeRandom(path, size) {
  rmSync(path, { force: true });
  const block = randomBytes(Math.min(size, MEGABYTE));
  for (let left = size; left > 0; left -= block.length) appendFileSync(path, block);
  return path;
}

export async function reportUploads(processes, baseline) {
  const server = await startSshd();
  const folder = mkdtempSync(join(tmpdir(), 'bench-'));
  const dir = join(folder, 'remote');
  const empty = () => (rmSync(dir, { recursive: true, force: true }), mkdirSync(dir));
  try {
    for (const [title, size, count, rounds = 1] of [
      ['SFTP, one file of 200 MB', 200 * MEGABYTE, 1],
      ['SFTP, 1,000 files of 10 KB', 10_000, 1000],
      ['the same, in a process that has done so before', 10_000, 1000, 2],
    ]) {
      const file = writeRandom(join(folder, String(size)), size);
      compare(title, contenders(server.options, dir, count), {
        file,
        rounds,
        processes,
        baseline,
        before: empty,
      });
    }
    const file = writeRandom(join(folder, 'large'), 1000 * MEGABYTE);
    empty();
    const { ours } = contenders(server.options, dir, 1);
    console.log(`  peak memory, 1000 MB by SFTP: ${peakMemory(ours, file, baseline)}`);
    if (baseline) return;
    empty();
    const peak = await peakOfServer(folder, dir, file);
    console.log(`  peak memory, the same through the example server: ${peak.toFixed(0)} MB`);
  } finally {
    await server.stop();
    rmSync(folder, { recursive: true });
  }
}
