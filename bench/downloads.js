// Downloads from real SFTP servers on loopback, to a file.
import { randomBytes } from 'node:crypto';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { startProftpd, startRclone, startRcloneOverHttp, startSshd } from '../test/support/sshd.js';
import { compare } from './compare.js';

/** Each round connects, fetches `path` and hangs up. Neither syncs its file. */
function contenders(options, path) {
  const common = `import fs from 'node:fs'; const options = ${JSON.stringify(options)}, path = ${JSON.stringify(path)};`;
  return {
    fastGet: [
      `${common} import { once } from 'node:events'; import { promisify } from 'node:util'; import ssh2 from 'ssh2';`,
      `const client = new ssh2.Client();
       await once(client.connect(options), 'ready');
       const sftp = await promisify(client.sftp).call(client.setNoDelay(true));
       await promisify(sftp.fastGet).call(sftp, path, file);
       await once(client.end(), 'close');
       return fs.statSync(file).size;`,
    ],
    ours: [
      `${common} import { writeTo } from 'service-pipe/io'; import { readSftp } from 'service-pipe/sftp';`,
      `await writeTo(fs.createWriteStream(file))(readSftp(path, options));
       return fs.statSync(file).size;`,
    ],
  };
}

export async function reportDownloads(processes, baseline) {
  const folder = mkdtempSync(join(tmpdir(), 'bench-'));
  const at = (name) => join(folder, name);
  writeFileSync(at('large'), randomBytes(100_000_000));
  writeFileSync(at('small'), randomBytes(8 * 2 ** 20));
  try {
    for (const [title, start, path] of [
      ['100 MB from OpenSSH', startSshd, at('large')],
      ['100 MB from ProFTPD', startProftpd, at('large')],
      ['100 MB from rclone', startRclone, at('large')],
      ['8 MiB from rclone over HTTP', () => startRcloneOverHttp(at('small')), '/a'],
    ]) {
      const server = await start();
      try {
        compare(title, contenders(server.options, path), {
          file: at('copy'),
          rounds: 2,
          processes,
          baseline,
        });
      } finally {
        await server.stop();
      }
    }
  } finally {
    rmSync(folder, { recursive: true });
  }
}
