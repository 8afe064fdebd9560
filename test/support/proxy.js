import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout } from 'node:timers';

/** Puts a loopback server `delay` milliseconds away, each way. `cut` drops all connections until `mend`. */
export async function startProxy(port, delay = 0) {
  const sockets = new Set();
  const proxy = { sent: '', isCut: false };
  const server = createServer({ noDelay: true }, (near) => {
    if (proxy.isCut) return void near.destroy();
    const far = connect({ port, host: '127.0.0.1', noDelay: true });
    near.on('data', (chunk) => (proxy.sent += chunk));
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.on('data', (chunk) => setTimeout(() => to.write(chunk), delay));
      from.on('close', () => setTimeout(() => (sockets.delete(from), to.destroy()), delay));
      from.on('error', () => {}); // A cut connection is what the test is about.
    }
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return Object.assign(proxy, {
    connection: { host: '127.0.0.1', port: server.address().port },
    cut() {
      proxy.isCut = true;
      for (const socket of sockets) socket.destroy();
    },
    mend: () => (proxy.isCut = false),
    close: () => (proxy.cut(), once(server.close(), 'close')),
  });
}
