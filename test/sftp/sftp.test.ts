import { randomBytes, createHash } from 'node:crypto';
import fs from 'node:fs';
import { Readable } from 'node:stream';
import { expect } from 'chai';
import { files, nullStorage, store } from '../../src/files/index.js';
import { pipeline } from '../../src/index.js';
import { fromData, readFile, toBuffer } from '../../src/io/index.js';
import { readSftp, sftpStorage, writeSftp } from '../../src/sftp/index.js';
import { take } from '../../src/stream/index.js';
import { freePort } from '../support/daemon.js';
import { halfSent, named, namesOf, until } from '../support/files.js';
import { expectMistake, loggedBy, rejectionOf, thrownBy } from '../support/helpers.js';
import { behavesAsSftp, expectNoSecret, useStorages } from '../support/sftp-contract.js';
import { PUBLIC_HOST_KEY, startSftpServer } from '../support/sftp-server.js';
import { useFolder } from '../support/folder.js';

describe("SFTP, against ssh2's server", () => {
  let server;
  const storageIn = useStorages(() => server);
  beforeEach(async () => (server = await startSftpServer()));
  afterEach(async () => {
    await until(() => server.open() === 0); // No test may leave a connection.
    await server.stop();
  });
  const folder = useFolder();

  const write = (source, options, streamOptions) =>
    writeSftp(folder.at('a'), { ...server.options, ...options })(source, streamOptions);
  const failureOf = async (...args) => (await rejectionOf(write(...args))).original;
  const big = () => fromData(Buffer.alloc(2_000_000));
  /** Has the server do something at the nth request of a kind, and at those after it. */
  const from = (nth, kind, action) => {
    server.before = (name, ...args) => (name === kind && --nth <= 0 ? action(...args) : undefined);
  };
  const refuse = (code) => () => {
    throw Object.assign(new Error(), { code });
  };

  behavesAsSftp(folder, () => server, storageIn);

  describe('connecting', () => {
    it('rejects in the ordinary way if the source is missing meanwhile', async () => {
      const path = folder.at('missing');
      for (const open of [readFile, fs.createReadStream]) {
        const sink = writeSftp(folder.at('a'), server.options);
        const error = await rejectionOf(pipeline([sink]).run(open(path)));
        expect(error.original.code).to.equal('ENOENT');
      }
      expect(folder.names()).to.deep.equal([]);
    });

    it('names a port where nobody listens', async () => {
      const port = await freePort();
      const error = await failureOf(big(), { port });
      expect(error.code).to.equal('ECONNREFUSED');
      expect(error.message).to.include(`could not connect to the SFTP server 127.0.0.1:${port}`);
    });

    for (const limit of ['idleTimeout', 'readyTimeout']) {
      it(`gives up on a server that says nothing, after the ${limit}`, async () => {
        server.isMute = true;
        const error = await failureOf(big(), { [limit]: 50 });
        expect(error.code).to.equal('ETIMEDOUT');
        expect(error.message).to.include(`"${limit}" of 50 ms`);
      });
    }

    it('names a server without SFTP', async () => {
      server.hasNoSftp = true;
      expect((await failureOf(big())).message).to.include('Unable to start subsystem: sftp');
    });

    it('ends at an abort, and closes the source', async () => {
      server.isMute = true;
      const controller = new AbortController();
      const source = Readable.from(['a']);
      const writing = write(source, { idleTimeout: Infinity }, controller);
      await until(() => server.open() === 1);
      controller.abort('enough');
      expect(await rejectionOf(writing)).to.equal('enough');
      expect(source.destroyed).to.equal(true);
    });

    it('goes on to the password when the agent cannot be reached', async () => {
      const options = { agent: folder.at('no-agent'), authHandler: ['agent', 'password'] };
      expect(await write(fromData('abc'), options)).to.equal(3);
    });

    it('answers a prompt with the password', async () => {
      const options = { tryKeyboard: true, authHandler: ['keyboard-interactive'] };
      expect(await write(fromData('abc'), options)).to.equal(3);
    });

    it('lets a stream be retried when no connection was made @long', async () => {
      server.isMute = true;
      const on = () => !(server.isMute = false);
      const result = await files([{ name: 'a', source: Readable.from(['text']) }])
        .pipe(store(storageIn(folder.at(''), { readyTimeout: 2000 })), {
          retry: { attempts: 2, on },
        })
        .run();
      expect(result.failures).to.deep.equal([]);
      expect(fs.readFileSync(folder.at('a'), 'utf8')).to.equal('text');
    });
  });

  describe('host keys', () => {
    const withOnly = (options) =>
      write(fromData('abc'), { hostFingerprint: undefined, ...options });
    const VERIFIERS = {
      'at once': (answer) => () => answer,
      'by a promise': (answer) => async () => answer,
      'by the callback': (answer) => (_key, verify) => void setImmediate(verify, answer),
    };

    for (const [how, answering] of Object.entries(VERIFIERS)) {
      it(`takes only true from a verifier that answers ${how}`, async () => {
        for (const answer of [false, null, 0, 'no']) {
          const error = await rejectionOf(withOnly({ hostVerifier: answering(answer) }));
          expect(error.original.code).to.equal('EHOSTKEY');
        }
        expect(await withOnly({ hostVerifier: answering(true) })).to.equal(3);
      });
    }

    it('gives a verifier the key, or its hash', async () => {
      const hex = createHash('md5').update(PUBLIC_HOST_KEY).digest('hex');
      expect(await withOnly({ hostVerifier: (key) => key.equals(PUBLIC_HOST_KEY) })).to.equal(3);
      const hashed = { hostHash: 'md5', hostVerifier: (key) => key === hex, overwrite: true };
      expect(await withOnly(hashed)).to.equal(3);
    });

    it('passes on what a verifier throws', async () => {
      const hostVerifier = () => Promise.reject(new Error('no known_hosts'));
      expect((await rejectionOf(withOnly({ hostVerifier }))).message).to.include('no known_hosts');
    });

    it('takes any fingerprint of a list, or an opt-out', async () => {
      const list = [`SHA256:${'A'.repeat(43)}`, `${server.options.hostFingerprint}=`];
      expect(await withOnly({ hostFingerprint: list })).to.equal(3);
      expect(await withOnly({ insecureAcceptAnyHostKey: true, overwrite: true })).to.equal(3);
    });

    it('insists on one of them', () => {
      for (const insecureAcceptAnyHostKey of [undefined, false])
        expectMistake(() => withOnly({ insecureAcceptAnyHostKey }), 'Set "hostFingerprint"');
      for (const hostFingerprint of ['', [], 'MD5:aa:bb'])
        expectMistake(() => withOnly({ hostFingerprint }), '"SHA256:" and 43 characters');
    });
  });

  describe('options', () => {
    it('refuses bad ones without showing a secret', () => {
      const options = { ...server.options, dir: '.' };
      const mistakes = [
        [{ ...options, password: 123456 }, '"password" of sftpStorage() must be a string'],
        [{ ...options, host: 'me:123456@example.com' }, 'a host name or an address'],
        ['sftp://me:123456@example.com', 'got a string'],
        [{ ...options, username: undefined }, '"username"'],
        [{ ...options, dir: undefined }, '"dir"'],
        [{ ...options, port: '22' }, 'a port from 1 to 65535'],
        [{ ...options, idleTimeout: 0 }, 'but not 0'],
        [{ ...options, overwite: true }, 'Did you mean "overwrite"?'],
      ];
      for (const [given, message] of mistakes) {
        expectMistake(() => sftpStorage(given), message);
        expectNoSecret(
          thrownBy(() => sftpStorage(given)),
          '123456',
          'hunter2',
        );
      }
      expectMistake(() => readSftp('a\0b', server.options), 'a path on the server');
    });
  });

  describe('a server that fails midway', () => {
    const FAULTS = {
      stalls: [() => 'ignore', 'ETIMEDOUT'],
      'hangs up': [() => (server.hangUp(), 'ignore'), 'ECONNRESET'],
      'closes the channel': [() => (server.closeChannels(), 'ignore'), 'ECONNRESET'],
    };

    for (const [fault, [action, code]] of Object.entries(FAULTS)) {
      // A hang-up must show at once, and not by way of a timeout.
      const limits = { idleTimeout: code === 'ETIMEDOUT' ? 300 : Infinity, readyTimeout: 20_000 };
      for (const [nth, kind] of [
        [1, 'OPEN'],
        [5, 'WRITE'],
        [1, 'CLOSE'],
        [1, 'RENAME'],
      ]) {
        it(`rejects when it ${fault} at ${kind}, with nothing under the name`, async () => {
          from(nth, kind, action);
          const error = await failureOf(big(), limits);
          expect(error.code).to.be.oneOf([code, 'EPIPE']);
          expect(error.message).to.include('lost the connection to the SFTP server');
          expect(folder.names()).not.to.include('a');
        });
      }

      it(`fails a reading when it ${fault}`, async () => {
        fs.writeFileSync(folder.at('a'), Buffer.alloc(1_000_000));
        from(9, 'READ', action);
        const options = { ...server.options, ...limits };
        const error = await rejectionOf(toBuffer()(readSftp(folder.at('a'), options)));
        expect(error.original.code).to.be.oneOf([code, 'EPIPE']);
      });
    }

    it('does not wait for a slow source to learn of it', async () => {
      const writing = failureOf(halfSent().source);
      await until(() => folder.names().length > 0);
      server.hangUp();
      expect((await writing).message).to.include('lost the connection');
    });

    it('does not blame the server for a slow source @long', async () => {
      const { source, finish } = halfSent();
      const writing = write(source, { idleTimeout: 1000, readyTimeout: 20_000 });
      await until(() => folder.names().length > 0);
      setTimeout(finish, 2000);
      expect(await writing).to.equal(200_003);
    });

    it('connects anew for the next file, and removes what was left behind', async () => {
      from(5, 'WRITE', () => ((server.before = () => {}), server.hangUp(), 'ignore'));
      const result = await files([{ name: 'a', source: big() }, named('b')])
        .pipe(store(storageIn(folder.at(''))))
        .run();
      expect([namesOf(result.files), folder.names()]).to.deep.equal([['b'], ['b']]);
      expect(server.connections).to.equal(2);
    });

    it('lets an abort end the wait for a stalled server', async () => {
      const controller = new AbortController();
      from(5, 'WRITE', () => (controller.abort('enough'), 'ignore'));
      const writing = write(big(), { idleTimeout: Infinity }, controller);
      expect(await rejectionOf(writing)).to.equal('enough');
      server.hangUp();
    });

    for (const kind of ['WRITE', 'CLOSE']) {
      it(`names a full disk that shows at ${kind}, and leaves nothing`, async () => {
        from(1, kind, refuse('ENOSPC'));
        const logged = await loggedBy(async () => {
          const error = await failureOf(big());
          expect(error.message).to.match(/could not write ".*\/a": it said "Failure".*full disk/);
          expectNoSecret(error, 'hunter2');
        });
        expect([logged, folder.names()]).to.deep.equal([[], []]);
      });
    }

    it('names a lack of permission', async () => {
      from(1, 'OPEN', refuse('EACCES'));
      expect(await failureOf(big())).to.include({ code: 'EACCES' });
    });
  });

  describe('renaming', () => {
    const replace = () => write(fromData('new'), { overwrite: true });
    const contents = () => folder.names().map((name) => fs.readFileSync(folder.at(name), 'utf8'));

    it('does not overwrite even where rename would', async () => {
      server.renameReplaces = true;
      from(1, 'CLOSE', () => fs.writeFileSync(folder.at('a'), 'theirs'));
      expect(await failureOf(big())).to.include({ code: 'EEXIST' });
      expect(contents()).to.deep.equal(['theirs']);
    });

    it('names a file that appears at the last moment', async () => {
      from(1, 'RENAME', () => fs.writeFileSync(folder.at('a'), 'theirs'));
      expect(await failureOf(big())).to.include({ code: 'EEXIST' });
    });

    it('puts the old file back if the new one cannot take its place', async () => {
      fs.writeFileSync(folder.at('a'), 'old');
      from(1, 'RENAME', (path) => fs.readFileSync(path, 'utf8') === 'new' && refuse('EACCES')());
      expect((await rejectionOf(replace())).original).to.include({ code: 'EACCES' });
      expect([folder.names(), contents()]).to.deep.equal([['a'], ['old']]);
    });

    const SETBACKS = { refuses: refuse('EACCES'), 'hangs up': () => (server.hangUp(), 'ignore') };
    for (const [setback, action] of Object.entries(SETBACKS)) {
      it(`says where the old file is if the server ${setback} before it is back`, async () => {
        fs.writeFileSync(folder.at('a'), 'old');
        from(3, 'RENAME', action);
        const { message } = await rejectionOf(replace());
        const [, aside] = /may now be "(.+\.old)"/.exec(message);
        expect(fs.readFileSync(aside, 'utf8')).to.equal('old');
      });
    }

    for (const [given, attributesOf] of Object.entries({
      'no type': ({ mode }) => ({ mode: mode & 0o777 }),
      'no mode': ({ size }) => ({ size }),
    })) {
      it(`replaces a file whose attributes have ${given}`, async () => {
        server.attributesOf = attributesOf;
        fs.writeFileSync(folder.at('a'), 'old');
        await replace();
        expect(contents()).to.deep.equal(['new']);
      });
    }

    it('leaves alone a file that has the temporary name, and refuses a bad one', async () => {
      fs.writeFileSync(folder.at('busy'), 'theirs');
      const failure = async (name) =>
        (await rejectionOf(write(big(), { temporaryName: () => name }))).message;
      expect(await failure('busy')).to.include('/busy"');
      expect(await failure('../x')).to.include('it is a path');
      expect(await failure('a')).to.include("a name other than the file's own");
      expect(contents()).to.deep.equal(['theirs']);
    });

    it('works on a server that lets nobody look', async () => {
      from(1, 'LSTAT', refuse('EACCES'));
      expect(await write(fromData('abc'))).to.equal(3);
    });
  });

  it('keeps several writes in flight, but a bounded number', async () => {
    let sent = 0;
    from(1, 'WRITE', (_handle, _position, data) => ((sent += data.length), 'ignore'));
    await failureOf(fromData(Buffer.alloc(20_000_000)), {
      idleTimeout: 1500,
      readyTimeout: 20_000,
    });
    expect(sent).to.be.within(1_500_000, 2 ** 21);
  });

  it('asks for a file in order, in pieces that ssh2 need not split', async () => {
    fs.writeFileSync(folder.at('a'), Buffer.alloc(10 * 131_072));
    const asked = [];
    from(1, 'READ', (_handle, position) => void asked.push(position));
    await toBuffer()(readSftp(folder.at('a'), server.options));
    expect(asked)
      .to.have.length.above(40)
      .and.deep.equal(asked.toSorted((a, b) => a - b));
  });

  it('copes with short reads', async () => {
    const data = randomBytes(300_000);
    fs.writeFileSync(folder.at('a'), data);
    server.longestRead = 10_007;
    expect((await toBuffer()(readSftp(folder.at('a'), server.options))).equals(data)).to.equal(
      true,
    );
  });

  it('closes the connection of a reading that is left early', async () => {
    fs.writeFileSync(folder.at('a'), Buffer.alloc(3_000_000));
    const source = readSftp(folder.at('a'), server.options);
    const logged = await loggedBy(async () => {
      expect(await toBuffer()(take(3)(source))).to.have.length(3 * 131_072);
      expect(await toBuffer()(take(0)(source))).to.have.length(0);
    });
    expect([logged, server.connections]).to.deep.equal([[], 1]);
  });

  it('names a remote source after its file', async () => {
    fs.writeFileSync(folder.at('a.csv'), 'text');
    const result = await files([readSftp(folder.at('a.csv'), server.options)])
      .pipe(store(nullStorage()))
      .run();
    expect(namesOf(result.files)).to.deep.equal(['a.csv']);
  });

  it('has close() wait for an upload in progress, and refuse later ones', async () => {
    const storage = storageIn(folder.at(''));
    const { source, finish } = halfSent();
    const run = files([{ name: 'a', source }, named('b')])
      .pipe(store(storage))
      .run();
    await until(() => folder.names().length > 0);
    const closing = storage.close();
    finish();
    await closing;
    expect(folder.names()).to.deep.equal(['a']);
    expect((await run).failures[0].message).to.include('storage has been closed');
  });
});
