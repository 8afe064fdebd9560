import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir, userInfo } from 'node:os';
import { join } from 'node:path';
import { freePort, startDaemon } from './daemon.js';

/** Throwaway keys and a free port, and `serve`, which starts a server that uses them. */
async function prepare(keyType = 'ed25519') {
  const folder = mkdtempSync(join(tmpdir(), 'sshd-'));
  const at = (name) => join(folder, name);
  for (const key of ['host', 'user'])
    execFileSync('ssh-keygen', [
      '-q',
      '-t',
      keyType,
      '-N',
      '',
      '-f',
      at(key),
      ...(keyType === 'ecdsa' ? ['-m', 'PEM'] : []),
    ]);
  const port = await freePort();

  /** The server prints `ready` when it listens, and `login` for each connection. */
  async function serve(command, args, ready, login) {
    const daemon = await startDaemon(command, args, ready);
    const listing = execFileSync('ssh-keygen', ['-l', '-f', at('host.pub')], { encoding: 'utf8' });
    return {
      pid: daemon.pid,
      log: daemon.log,
      at,
      options: {
        host: '127.0.0.1',
        port,
        username: userInfo().username,
        privateKey: readFileSync(at('user'), 'utf8'),
        hostFingerprint: listing.split(' ')[1],
      },
      get connections() {
        return daemon.log().split(login).length - 1;
      },
      async stop() {
        await daemon.stop();
        rmSync(folder, { recursive: true });
      },
    };
  }
  return { at, port, serve };
}

/** OpenSSH on a free loopback port, with throwaway keys. It lets this user in, for SFTP alone. */
export async function startSshd(sftpCommand = 'internal-sftp', settings = '') {
  const { at, port, serve } = await prepare();
  const { username, uid } = userInfo();
  if (uid === 0) mkdirSync('/run/sshd', { recursive: true }); // As root, it insists on this.
  writeFileSync(
    at('config'),
    `ListenAddress 127.0.0.1:${port}
    HostKey ${at('host')}
    AuthorizedKeysFile ${at('user.pub')}
    AllowUsers ${username}
    AuthenticationMethods publickey
    StrictModes no
    PidFile none
    ${settings}
    DisableForwarding yes
    Subsystem sftp internal-sftp
    ForceCommand ${sftpCommand}\n`,
  );
  const sshd = process.env.SSHD ?? '/usr/sbin/sshd';
  return serve(sshd, ['-D', '-e', '-f', at('config')], 'Server listening', 'Accepted publickey');
}

/** ProFTPD's mod_sftp, in the same way. It writes a line for each transfer to `at('transfers')`. */
export async function startProftpd(settings = '') {
  const { at, port, serve } = await prepare('ecdsa');
  const { username, uid, gid } = userInfo();
  writeFileSync(at('keys'), execFileSync('ssh-keygen', ['-e', '-f', at('user.pub')]));
  writeFileSync(at('users'), `${username}:*:${uid}:${gid}::/:/bin/sh\n`, { mode: 0o600 });
  writeFileSync(
    at('config'),
    `ModulePath /usr/lib/proftpd
    LoadModule mod_sftp.c
    DefaultAddress 127.0.0.1
    SocketBindTight on
    Port ${port}
    UseIPv6 off
    UseReverseDNS off
    PidFile ${at('pid')}
    ScoreboardFile ${at('scoreboard')}
    DelayTable none
    WtmpLog off
    TransferLog ${at('transfers')}
    AuthOrder mod_auth_file.c
    AuthUserFile ${at('users')}
    RootLogin on
    RequireValidShell off
    UseFtpUsers off
    AllowOverwrite on
    SFTPEngine on
    SFTPHostKey ${at('host')}
    SFTPAuthMethods publickey
    SFTPAuthorizedUserKeys file:${at('keys')}
    ${settings}\n`,
  );
  const proftpd = process.env.PROFTPD ?? '/usr/sbin/proftpd';
  return serve(proftpd, ['--nodaemon', '--config', at('config')], 'STARTUP', 'session opened');
}

/** `rclone serve sftp`, in the same way. It serves this machine's files, or what `remote` says. */
export async function startRclone(remote = ['/']) {
  const { at, port, serve } = await prepare();
  const keys = ['--key', at('host'), '--authorized-keys', at('user.pub')];
  // Without its cache, it sees what a test has written behind its back.
  const rest = [
    '--addr',
    `127.0.0.1:${port}`,
    '--config',
    '',
    '--dir-cache-time',
    '0',
    '--verbose',
  ];
  return serve(
    'rclone',
    ['serve', 'sftp', ...remote, ...keys, ...rest],
    'listening',
    'SSH login from',
  );
}

/** The same, serving one file as `/a`, which it must itself fetch over HTTP. */
export async function startRcloneOverHttp(path) {
  const port = await freePort();
  const origin = await startDaemon(
    process.execPath,
    ['test/support/origin.js', path, port],
    'listening',
  );
  const server = await startRclone([':http:', '--http-url', `http://127.0.0.1:${port}`]);
  return { ...server, origin, stop: () => Promise.all([server.stop(), origin.stop()]) };
}
