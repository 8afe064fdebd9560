// Real servers on loopback, for the integration tests and the benchmarks.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { setTimeout } from 'node:timers';

export async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

/** Starts a program, and waits until it prints `sign`. */
export async function startDaemon(command, args, sign, options) {
  const child = spawn(command, args, { stdio: ['ignore', 'pipe', 'pipe'], ...options });
  const kill = () => child.kill(options?.killSignal ?? 'SIGKILL');
  process.on('exit', kill);
  const exited = new Promise((resolve) => child.on('exit', resolve));
  let log = '';
  await new Promise((resolve, reject) => {
    for (const output of [child.stdout, child.stderr])
      output.on('data', (text) => (log += text).includes(sign) && resolve());
    child.on('error', (cause) => reject(new Error(`Is ${command} installed?`, { cause })));
    setTimeout(() => reject(new Error(`${command} never said ${sign}:\n${log}`)), 50_000).unref();
    exited.then(() => reject(new Error(`${command} ended:\n${log}`)));
  });
  return {
    pid: child.pid,
    log: () => log,
    async stop() {
      process.off('exit', kill);
      kill();
      await exited;
    },
  };
}
