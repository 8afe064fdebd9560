import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { fromData, toBuffer } from '../../src/io/index.js';
import { readSftp, writeSftp } from '../../src/sftp/index.js';
import { until } from '../support/files.js';
import { useFolder } from '../support/folder.js';
import { rejectionOf } from '../support/helpers.js';
import { behavesAsSftp, useStorages } from '../support/sftp-contract.js';
import { startProftpd, startRclone, startRcloneOverHttp, startSshd } from '../support/sshd.js';

for (const [name, start] of Object.entries({ ProFTPD: startProftpd, rclone: startRclone })) {
  describe(`SFTP, against ${name}`, () => {
    let server;
    before(async () => (server = await start()));
    after(() => server.stop());
    const storageIn = useStorages(() => server);
    behavesAsSftp(useFolder(), () => server, storageIn, { hasModes: name !== 'rclone' });
  });
}

describe('SFTP, against a server with settings of its own', () => {
  let server;
  afterEach(() => server.stop());
  const folder = useFolder();
  const write = (text, options) =>
    writeSftp(folder.at('a'), { ...server.options, ...options })(fromData(text));
  const contents = () =>
    folder.names().map((name) => `${name}: ${fs.readFileSync(folder.at(name))}`);

  for (const [given, options] of Object.entries({
    compression: { algorithms: { compress: ['zlib@openssh.com'] } },
    'a slow hostVerifier': { hostVerifier: () => sleep(30, true) },
  })) {
    it(`lasts through OpenSSH's rekeys, with ${given}`, async () => {
      server = await startSshd(undefined, 'RekeyLimit 1M');
      const data = randomBytes(8_000_000);
      await write(data, options);
      const back = await toBuffer()(readSftp(folder.at('a'), { ...server.options, ...options }));
      expect(back.equals(data)).to.equal(true);
    });
  }

  it('replaces a file where OpenSSH denies its extensions', async () => {
    server = await startSshd('internal-sftp -P fsync,posix-rename');
    await write('old');
    await write('new', { overwrite: true });
    expect(contents()).to.deep.equal(['a: new']);
  });

  for (const [name, start] of Object.entries({
    OpenSSH: () => startSshd('internal-sftp -P stat,lstat,fstat,posix-rename'),
    ProFTPD: () =>
      startProftpd('SFTPExtensions -posixRename\n<Limit STAT LSTAT>\nDenyAll\n</Limit>'),
  })) {
    it(`replaces a file in a drop box of ${name}'s only if told to, and blames no disk`, async () => {
      server = await start();
      await write('old');
      const { original } = await rejectionOf(write('new'));
      expect(original.message).to.match(/name is taken|already exists/);
      if (name === 'ProFTPD') expect(original.code).to.equal('EEXIST');
      expect(contents()).to.deep.equal(['a: old']);
      await write('new', { overwrite: true });
      expect(contents()).to.deep.equal(['a: new']);
    });
  }

  it('names the temporary file where dot files are forbidden, and takes another name for it', async () => {
    server = await startProftpd('PathDenyFilter "/\\\\.[^/]*$"');
    const { original } = await rejectionOf(write('text'));
    expect(original.code).to.equal('EACCES');
    expect(original.message).to.match(/temporary file ".*\/\.[\w-]+\.tmp" \(see "temporaryName"\)/);
    const temporaryName = (name, id) => `${name}.${id}.part`;
    await write('old', { temporaryName });
    await write('new', { temporaryName, overwrite: true });
    expect(contents()).to.deep.equal(['a: new']);
  });

  it('is logged by ProFTPD as a complete download', async () => {
    server = await startProftpd();
    fs.writeFileSync(folder.at('a'), randomBytes(300_000));
    await toBuffer()(readSftp(folder.at('a'), server.options));
    const log = () => fs.readFileSync(server.at('transfers'), 'utf8');
    await until(log);
    expect(log()).to.match(/ o r .* c\n$/);
  });

  it('reads from an rclone that must itself fetch the file', async () => {
    const data = randomBytes(8 * 2 ** 20);
    fs.writeFileSync(folder.at('a'), data);
    server = await startRcloneOverHttp(folder.at('a'));
    expect((await toBuffer()(readSftp('/a', server.options))).equals(data)).to.equal(true);
  });
});
