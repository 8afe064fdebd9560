import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import { expect } from 'chai';
import { files, store } from '../../src/files/index.js';
import { pipeline } from '../../src/index.js';
import { writeFile } from '../../src/io/index.js';
import { readSftp, sftpStorage, writeSftp } from '../../src/sftp/index.js';
import { map } from '../../src/stream/index.js';
import { halfSent, named, until } from '../support/files.js';
import { useFolder } from '../support/folder.js';
import { rejectionOf } from '../support/helpers.js';
import { startProftpd, startRclone, startSshd } from '../support/sshd.js';

const SERVERS = {
  OpenSSH: startSshd,
  ProFTPD: startProftpd,
  rclone: startRclone,
  "rclone behind OpenSSH's banner": () =>
    startSshd('rclone serve sftp --stdio --config /dev/null --dir-cache-time 0 /'),
};

/** A proxy that drops the link at the server's first reply for which `isDue` holds. */
async function startDroppingProxy({ host, port }, isDue) {
  let hasDropped = false;
  const proxy = net.createServer((client) => {
    const server = net.connect(port, host);
    client.pipe(server);
    server.on('data', (reply) => {
      if (hasDropped || !isDue()) return client.write(reply);
      hasDropped = true;
      server.destroy();
    });
    for (const [one, other] of [
      [client, server],
      [server, client],
    ])
      one.on('error', () => other.destroy()).on('close', () => other.destroy());
  });
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  return proxy;
}

for (const [name, start] of Object.entries(SERVERS)) {
  describe(`a file on ${name}`, () => {
    let server;
    before(async () => (server = await start()));
    after(() => server.stop());
    const folder = useFolder();

    it('is not stored if it is truncated while it is read', async () => {
      fs.writeFileSync(folder.at('a'), Buffer.alloc(9_000_000));
      const cut = map((bytes) => (fs.truncateSync(folder.at('a'), 0), bytes));
      const copy = pipeline([cut, writeFile(folder.at('b'))]);
      const { original } = await rejectionOf(copy.run(readSftp(folder.at('a'), server.options)));
      expect([original.code, folder.names()]).to.deep.equal(['EIO', ['a']]);
    });

    it('is not taken for an obstacle by its own retry, if the link drops after its rename', async () => {
      const proxy = await startDroppingProxy(server.options, () => fs.existsSync(folder.at('a')));
      const storage = sftpStorage({
        ...server.options,
        port: proxy.address().port,
        dir: folder.at(''),
      });
      const { failures } = await files([named('a')])
        .pipe(store(storage), { retry: { attempts: 3, delay: 10 } })
        .run();
      await storage.close();
      proxy.close();
      expect(failures.map(({ original }) => original.code)).to.deep.equal(['ECONNRESET']);
      expect(folder.names()).to.deep.equal(['a']);
    });

    it('is not overwritten if it appears during an upload', async () => {
      const { source, finish } = halfSent();
      const writing = rejectionOf(writeSftp(folder.at('a'), server.options)(source));
      await until(() => folder.names().length > 0);
      fs.writeFileSync(folder.at('a'), 'theirs');
      finish();
      expect((await writing).original.code).to.equal('EEXIST');
      expect([folder.names(), fs.readFileSync(folder.at('a'), 'utf8')]).to.deep.equal([
        ['a'],
        'theirs',
      ]);
    });
  });
}
