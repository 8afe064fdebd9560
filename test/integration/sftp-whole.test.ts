import fs from 'node:fs';
import { expect } from 'chai';
import { pipeline } from '../../src/index.js';
import { writeFile } from '../../src/io/index.js';
import { readSftp, writeSftp } from '../../src/sftp/index.js';
import { map } from '../../src/stream/index.js';
import { halfSent, until } from '../support/files.js';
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
