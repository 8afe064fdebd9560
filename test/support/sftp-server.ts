// ssh2's own server over this machine's files, on loopback. It offers none of OpenSSH's extensions.
import { createHash, generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { createServer } from 'node:net';
import ssh2 from 'ssh2';

const { flagsToString, STATUS_CODE } = ssh2.utils.sftp;
const STATUSES = { ENOENT: STATUS_CODE.NO_SUCH_FILE, EACCES: STATUS_CODE.PERMISSION_DENIED };

const hostKey = generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey.export({
  type: 'sec1',
  format: 'pem',
});
export const PUBLIC_HOST_KEY = ssh2.utils.parseKey(hostKey).getPublicSSH();
const digest = createHash('sha256').update(PUBLIC_HOST_KEY).digest('base64');

/**
 * `server.before` may be set to a function that sees each request first. It can throw to refuse it,
 * or give 'ignore' to leave it unanswered.
 */
export async function startSftpServer() {
  const sockets = new Set();
  const channels = new Set();
  const clients = new Set();
  const server = {
    connections: 0,
    before: () => {},
    /** Some servers' rename replaces a file, against the protocol. */
    renameReplaces: false,
    longestRead: Infinity,
    attributesOf: ({ mode }) => ({ mode }),
    open: () => sockets.size,
    hangUp: () => sockets.forEach((socket) => socket.destroy()),
    disconnect: (reason) => clients.forEach((client) => client._protocol.disconnect(reason)),
    goDeaf: () => sockets.forEach((socket) => socket.removeAllListeners('data')),
    closeChannels: () => channels.forEach((channel) => channel.end()),
    async stop() {
      server.hangUp();
      await new Promise((resolve) => listener.close(resolve));
    },
  };

  const ssh = new ssh2.Server({ hostKeys: [hostKey] }, (client) => {
    clients.add(client.on('error', () => {}));
    client.on('authentication', (auth) => {
      if (server.onLogin?.(auth)) return;
      const judge = (password) =>
        password === server.options.password ? auth.accept() : auth.reject();
      if (auth.method === 'keyboard-interactive')
        auth.prompt('Password:', ([given]) => judge(given));
      else judge(auth.password);
    });
    client.on('session', (accept) =>
      accept().on('sftp', (acceptSftp, refuse) => {
        if (server.hasNoSftp) return refuse();
        const sftp = acceptSftp();
        channels.add(sftp);
        serve(sftp, client, server);
      }),
    );
  });
  const listener = createServer({ noDelay: true }, (socket) => {
    server.connections++;
    sockets.add(socket.on('close', () => sockets.delete(socket)).on('error', () => {}));
    if (server.isMute) socket.resume();
    else ssh.injectSocket(socket);
  });
  await once(listener.listen(0, '127.0.0.1'), 'listening');
  server.options = {
    host: '127.0.0.1',
    port: listener.address().port,
    username: 'uploader',
    password: 'hunter2',
    hostFingerprint: `SHA256:${digest.replace('=', '')}`,
  };
  return server;
}

function serve(sftp, client, server) {
  const open = new Set();
  client.on('close', () => open.forEach((fd) => fs.closeSync(fd)));
  const fdOf = (handle) => Number(String(handle));
  const requests = {
    OPEN(id, path, flags, { mode }) {
      const fd = fs.openSync(path, flagsToString(flags), mode);
      open.add(fd);
      sftp.handle(id, Buffer.from(String(fd)));
      return 'answered';
    },
    READ(id, handle, position, length) {
      const block = Buffer.alloc(Math.min(length, server.longestRead));
      const size = fs.readSync(fdOf(handle), block, 0, block.length, position);
      if (size === 0) sftp.status(id, STATUS_CODE.EOF);
      else sftp.data(id, block.subarray(0, size));
      return 'answered';
    },
    LSTAT(id, path) {
      sftp.attrs(id, server.attributesOf(fs.lstatSync(path)));
      return 'answered';
    },
    WRITE: (_id, handle, position, data) => fs.writeSync(fdOf(handle), data, 0, null, position),
    FSETSTAT: (_id, handle, { mode }) => fs.fchmodSync(fdOf(handle), mode),
    CLOSE: (_id, handle) => open.delete(fdOf(handle)) && fs.closeSync(fdOf(handle)),
    MKDIR: (_id, path) => fs.mkdirSync(path),
    REMOVE: (_id, path) => fs.unlinkSync(path),
    RENAME(_id, from, to) {
      if (!server.renameReplaces && fs.lstatSync(to, { throwIfNoEntry: false })) throw new Error();
      fs.renameSync(from, to);
    },
  };
  for (const [name, perform] of Object.entries(requests)) {
    sftp.on(name, (id, ...args) => {
      try {
        if (server.before(name, ...args) === 'ignore') return;
        if (perform(id, ...args) !== 'answered') sftp.status(id, STATUS_CODE.OK);
      } catch (error) {
        sftp.status(id, STATUSES[error.code] ?? STATUS_CODE.FAILURE);
      }
    });
  }
}
