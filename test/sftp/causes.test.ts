import fs from 'node:fs';
import { expect } from 'chai';
import ssh2 from 'ssh2';
import { files, store } from '../../src/files/index.js';
import { pipeline, step } from '../../src/index.js';
import { fromData } from '../../src/io/index.js';
import { writeSftp } from '../../src/sftp/index.js';
import { named } from '../support/files.js';
import { useFolder } from '../support/folder.js';
import { rejectionOf } from '../support/helpers.js';
import { useStorages } from '../support/sftp-contract.js';
import { startSftpServer } from '../support/sftp-server.js';

describe('the failure of an upload', () => {
  let server;
  const storageIn = useStorages(() => server);
  beforeEach(async () => (server = await startSftpServer()));
  afterEach(() => server.stop());
  const folder = useFolder();
  const sink = (options?) =>
    writeSftp(folder.at('a'), { ...server.options, idleTimeout: 3000, ...options });
  const failureOf = async (options?) =>
    (await rejectionOf(sink(options)(fromData('abc')))).original;

  it('is ETIMEDOUT when keep-alives get no answer', async () => {
    server.before = () => (server.goDeaf(), 'ignore');
    const error = await failureOf({ keepaliveInterval: 50, keepaliveCountMax: 2 });
    expect([error.code, error.cause.message]).to.deep.equal(['ETIMEDOUT', 'Keepalive timeout']);
  });

  it('is ECONNRESET when the server disconnects, whatever reason it gives', async () => {
    for (const reason of [2, 10, 11, 12]) {
      server.before = () => (server.disconnect(reason), reason === 11 && server.hangUp(), 'ignore');
      expect((await failureOf()).code).to.equal('ECONNRESET');
    }
  });

  it('is EAUTH at once when the password has expired', async () => {
    server.onLogin = (auth) =>
      auth.method === 'password' && (auth.requestChange('Expired', () => {}), true);
    expect(await failureOf()).to.include({ code: 'EAUTH' });
    server.onLogin = (auth) => (auth.prompt('New password: ', () => {}), true);
    const error = await failureOf({ tryKeyboard: true, authHandler: ['keyboard-interactive'] });
    expect([error.code, error.message.endsWith('has expired')]).to.deep.equal(['EAUTH', true]);
  });

  describe('whose rename got no answer', () => {
    const retry = { attempts: 4, delay: 1 };
    function loseReply(isRenamed, then = () => server.hangUp()) {
      server.before = (name, from, to) => {
        if (name !== 'RENAME') return;
        server.before = () => {};
        if (isRenamed) fs.renameSync(from, to);
        return (then(), 'ignore');
      };
    }
    const upload = () =>
      files([named('a')])
        .pipe(store(storageIn(folder.at(''))), { retry })
        .run();

    it('is the lost connection, and not EEXIST about its own file', async () => {
      loseReply(true);
      const [failure] = (await upload()).failures;
      expect(failure.original.code).to.equal('ECONNRESET');
      expect(failure.message).to.include('may be from an earlier attempt');
      expect((await upload()).failures[0].original.code).to.equal('EEXIST');
    });

    it('is the timeout, where the step gave up waiting', async () => {
      loseReply(true, () => {});
      const timed = step(sink({ idleTimeout: 2500 }), { retry, timeout: 1500 });
      const config = { errorHandlers: [() => {}] };
      const error = await rejectionOf(pipeline([timed], { config }).run(fromData('abc')));
      expect(error.original.name).to.equal('TimeoutError');
    });

    it('is the abort, where the caller gave up while the connection was closing', async () => {
      const { end } = ssh2.Client.prototype;
      const controller = new AbortController();
      ssh2.Client.prototype.end = function () {
        ssh2.Client.prototype.end = end;
        controller.abort(Object.assign(new Error('too slow'), { code: 'ETIMEDOUT' }));
        return end.call(this);
      };
      await rejectionOf(sink()(fromData('abc'), { signal: controller.signal }));
      expect((await failureOf()).code).to.equal('ETIMEDOUT');
    });

    it('is tried again if the rename did not happen', async () => {
      loseReply(false);
      expect([(await upload()).failures, folder.names()]).to.deep.equal([[], ['a']]);
    });
  });

  it('rests on members that ssh2 still has, though it does not publish them', async () => {
    const client = new ssh2.Client();
    const sftp = await new Promise((resolve, reject) => {
      client.on('error', reject).on('ready', () => client.sftp((_error, sftp) => resolve(sftp)));
      client.connect(server.options);
    });
    expect(sftp).to.include.keys('_maxWriteLen', '_maxReadLen', '_isOpenSSH', '_extensions');
    expect(client._sock.writableCorked).to.equal(0);
    client.end();
  });
});
