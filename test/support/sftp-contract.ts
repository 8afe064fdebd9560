// What holds against any SFTP server that shares this machine's files.
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { inspect } from 'node:util';
import { expect } from 'chai';
import { files, store } from '../../src/files/index.js';
import { pipeline } from '../../src/index.js';
import { fromData, gunzip, gzip, toBuffer } from '../../src/io/index.js';
import { readSftp, sftpStorage, writeSftp } from '../../src/sftp/index.js';
import { named, until } from './files.js';
import { rejectionOf } from './helpers.js';
import { behavesAsAStorage } from './storage-contract.js';

/** Makes storages that are closed after each test. */
export function useStorages(serverOf) {
  const made = [];
  afterEach(() => Promise.all(made.splice(0).map((storage) => storage.close())));
  return (dir, options) =>
    made[made.push(sftpStorage({ ...serverOf().options, dir, ...options })) - 1];
}

export function expectNoSecret(error, ...secrets) {
  const shown = inspect(error, { depth: 20, showHidden: true }) + JSON.stringify(error);
  for (const secret of secrets.filter(Boolean)) expect(shown).not.to.include(secret);
}

export function behavesAsSftp(folder, serverOf, storageIn, abilities) {
  const failureOf = async (options) => {
    const storage = storageIn(folder.at(''), options);
    const { failures } = await files([named('a')])
      .pipe(store(storage))
      .run();
    const { password, privateKey } = serverOf().options;
    expectNoSecret([failures, storage], password, privateKey?.split('\n')[2], options.password);
    expect(folder.names()).to.deep.equal([]);
    return failures[0];
  };

  behavesAsAStorage(folder, storageIn, abilities);

  it('uses one connection for all files and all runs', async () => {
    const before = serverOf().connections;
    const operation = store(storageIn(folder.at('')));
    for (const run of ['a', 'b']) {
      const inputs = Array.from({ length: 30 }, (_, n) => named(run + n));
      await files(inputs, { concurrency: 8 }).pipe(operation).run();
    }
    expect(folder.names()).to.have.length(60);
    await until(() => serverOf().connections > before);
    expect(serverOf().connections - before).to.equal(1);
  });

  it('names a wrong password', async () => {
    const { original } = await failureOf({ password: 'tr0ub4dor', privateKey: undefined });
    expect(original.code).to.equal('EAUTH');
    expect(original.message).to.match(/127\.0\.0\.1:\d+: authentication failed: the password/);
  });

  it('names a wrong host key, and shows the one that it met', async () => {
    const { original } = await failureOf({ hostFingerprint: `SHA256:${'A'.repeat(43)}` });
    expect(original.code).to.equal('EHOSTKEY');
    expect(original.message).to.include(`host key is ${serverOf().options.hostFingerprint}`);
  });

  it('names a key that cannot be read', async () => {
    const failure = await failureOf({ privateKey: 'not a k3y' });
    expect(failure.message).to.include('Cannot parse privateKey');
    expectNoSecret(failure, 'k3y');
  });

  it('writes and reads bytes in a pipeline', async () => {
    const { options } = serverOf();
    const data = randomBytes(3_000_000);
    const path = folder.at('data.gz');
    const size = await pipeline([gzip(), writeSftp(path, options)]).run(fromData(data));
    expect(size).to.equal(fs.statSync(path).size);
    const back = await pipeline([gunzip(), toBuffer()]).run(readSftp(path, options));
    expect(back.equals(data)).to.equal(true);
  });

  it('reads files of any size, and again', async () => {
    const source = readSftp(folder.at('a'), serverOf().options);
    for (const size of [0, 1, 131_072, 393_217]) {
      const data = randomBytes(size);
      fs.writeFileSync(folder.at('a'), data);
      expect((await toBuffer()(source)).equals(data), String(size)).to.equal(true);
    }
  });

  it('reads a range, and refuses one past the end', async () => {
    const data = randomBytes(400_000);
    fs.writeFileSync(folder.at('a'), data);
    const read = (range) =>
      toBuffer()(readSftp(folder.at('a'), { ...serverOf().options, ...range }));
    for (const [offset, length] of [
      [0, 10],
      [131_071, 131_074],
      [399_999],
      [400_000],
      [5, 0],
      [1, 399_999],
    ]) {
      const expected = data.subarray(offset, offset + (length ?? Infinity));
      expect((await read({ offset, length })).equals(expected), `${offset}+${length}`).to.equal(
        true,
      );
    }
    for (const range of [{ offset: 400_001 }, { offset: 1, length: 400_000 }])
      expect((await rejectionOf(read(range))).message).to.match(
        /reaches byte 400001, but .* has (400000|fewer)/,
      );
  });

  it('names a remote file that is missing', async () => {
    const error = await rejectionOf(toBuffer()(readSftp(folder.at('gone'), serverOf().options)));
    expect(error.method).to.equal('readSftp');
    expect(error.original.code).to.equal('ENOENT');
    expect(error.message).to.match(/could not read ".*gone"/);
  });

  it('has writeSftp replace a file only with overwrite', async () => {
    fs.writeFileSync(folder.at('a'), 'old');
    const write = (overwrite) =>
      writeSftp(folder.at('a'), { ...serverOf().options, overwrite })(fromData('new'));
    expect((await rejectionOf(write(false))).original.code).to.equal('EEXIST');
    await write(true);
    expect(fs.readFileSync(folder.at('a'), 'utf8')).to.equal('new');
  });
}
