import fs from 'node:fs';
import { createRequire } from 'node:module';
import { expect } from 'chai';
import { fromData } from '../../src/io/index.js';
import { writeSftp } from '../../src/sftp/index.js';
import { useFolder } from '../support/folder.js';
import { startSftpServer } from '../support/sftp-server.js';

const { SFTP } = createRequire(import.meta.url)('ssh2/lib/protocol/SFTP.js');

// OpenSSH before 8.6 advertises extensions that it has been told to deny. Debian has none so old.
describe('a server that advertises what it refuses', () => {
  const folder = useFolder();
  const original = { ...Object.getOwnPropertyDescriptors(SFTP.prototype) };
  afterEach(() => Object.defineProperties(SFTP.prototype, original));

  for (const code of [3, 8]) {
    it(`with status ${code} is taken not to offer it`, async () => {
      const asked = [];
      for (const name of ['ext_openssh_fsync', 'ext_openssh_rename'])
        SFTP.prototype[name] = (...args) => (
          asked.push(name),
          args.at(-1)(Object.assign(new Error('no'), { code }))
        );
      const server = await startSftpServer();
      fs.writeFileSync(folder.at('a'), 'old');
      await writeSftp(folder.at('a'), { ...server.options, overwrite: true })(
        fromData('new'),
      ).finally(server.stop);
      expect([asked.length, folder.names(), String(fs.readFileSync(folder.at('a')))]).to.deep.equal(
        [2, ['a'], 'new'],
      );
    });
  }
});
