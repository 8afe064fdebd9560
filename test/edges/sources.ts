// Real sources of bytes. Each is made with a fate: `whole`, `cut` midway, or `stalled` midway for good.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import readline from 'node:readline';
import { PassThrough, Readable } from 'node:stream';
import { Busboy } from '@fastify/busboy';
import busboy from 'busboy';
import { readFile } from '../../src/io/index.js';
import { map } from '../../src/stream/index.js';

const MULTIPART = { 'content-type': 'multipart/form-data; boundary=B' };
const PART = '--B\r\nContent-Disposition: form-data; name="f"; filename="a"\r\n\r\n';

const half = (data) => data.subarray(0, data.length / 2);
const never = new Promise(() => {});

/** Sends data down a writable, as its fate has it. */
function send(writable, { data, fate }, cut = () => writable.destroy()) {
  writable.on('error', () => {});
  if (fate === 'whole') writable.end(data);
  else writable.write(half(data), () => fate === 'cut' && setTimeout(cut, 2));
}

async function listen(server, { onEnd }) {
  const sockets = [];
  server.on('connection', (socket) => sockets.push(socket));
  onEnd(() => (server.close(), sockets.forEach((socket) => socket.destroy())));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { host: '127.0.0.1', port: server.address().port };
}

/** Calls `use` inside the server's handler, with nothing awaited in between. */
async function onRequest(world, headers, sendBody, use) {
  const server = http.createServer();
  const client = http.request({ ...(await listen(server, world)), method: 'POST', headers });
  sendBody(client.on('error', () => {}));
  return new Promise((resolve) => server.on('request', (request) => resolve(use(request))));
}

function onPart(makeParser, world, use) {
  const { data, fate } = world;
  // A form that is cut is a whole request, which lacks its last boundary.
  const sendBody = (client) => {
    client.write(PART);
    if (fate === 'stalled') client.write(half(data));
    else
      client.end(fate === 'cut' ? half(data) : Buffer.concat([data, Buffer.from('\r\n--B--\r\n')]));
  };
  return onRequest(
    world,
    MULTIPART,
    sendBody,
    (request) =>
      new Promise((resolve) => {
        const parser = makeParser({ headers: request.headers }).on('error', () => {});
        request.pipe(parser.on('file', (_field, part) => resolve(use(part))));
      }),
  );
}

async function* generate({ data, fate }) {
  yield half(data);
  if (fate === 'cut') throw new Error('cut');
  if (fate === 'stalled') await never;
  yield data.subarray(half(data).length);
}

function childOf({ path, fate, onEnd }) {
  const child = spawn('sh', [
    '-c',
    fate === 'whole' ? 'exec cat "$0"' : 'head -c 9 "$0"; exec sleep 60',
    path,
  ]);
  onEnd(() => child.kill('SIGKILL'));
  return child;
}

const withLineEnds = map((line) => `${line}\n`);

/** `fates` are those that it can have, if not all. A child that dies ends its output as if whole. */
export const SOURCES = {
  readFile: {
    fates: ['whole', 'cut'],
    make: ({ path, data, fate }, use) =>
      use(readFile(path, { length: data.length + Number(fate === 'cut') })),
  },
  'a file stream': {
    fates: ['whole', 'cut'],
    make({ path, fate }, use) {
      const stream = fs.createReadStream(path, { highWaterMark: 16_384 });
      if (fate === 'cut') stream.once('open', () => stream.destroy());
      return use(stream);
    },
  },
  'a file handle’s web stream': {
    fates: ['whole'],
    async make({ path, onEnd }, use) {
      const file = await fs.promises.open(path);
      onEnd(() => file.close());
      return use(file.readableWebStream());
    },
  },
  'a child process': {
    fates: ['whole', 'stalled'],
    races: true,
    make: (world, use) => use(childOf(world).stdout),
  },
  'readline over a file': {
    fates: ['whole'],
    races: true,
    make({ path, onEnd }, use) {
      const input = fs.createReadStream(path);
      onEnd(() => input.closed || once(input.destroy(), 'close'));
      return use(withLineEnds(readline.createInterface({ input })));
    },
  },
  'readline over a stream': {
    races: true,
    make(world, use) {
      const input = new PassThrough();
      send(input, world);
      return use(withLineEnds(readline.createInterface({ input })));
    },
  },
  'a stream that is flowing': {
    races: true,
    make(world, use) {
      const stream = new PassThrough().on('data', () => {});
      const using = use(stream);
      send(stream, world);
      return using;
    },
  },
  'an HTTP request': {
    make: (world, use) => onRequest(world, {}, (client) => send(client, world), use),
  },
  'a fetch body': {
    async make(world, use) {
      const { host, port } = await listen(
        http.createServer((_request, response) => send(response, world)),
        world,
      );
      const response = await fetch(`http://${host}:${port}`);
      // Node cancels a body that nobody reads yet once its Response has been collected.
      world.onEnd(() => response.status);
      return use(response.body);
    },
  },
  'a socket': {
    async make(world, use) {
      const server = net.createServer((socket) => send(socket, world, () => socket.destroy()));
      const socket = net.connect(await listen(server, world));
      // A peer that only closes has ended its bytes, for all that anyone can tell.
      if (world.fate === 'cut') socket.once('connect', () => socket.destroy(new Error('reset')));
      return use(socket);
    },
  },
  'a web stream': { make: (world, use) => use(Readable.toWeb(Readable.from(generate(world)))) },
  'a part from busboy': { races: true, make: (world, use) => onPart(busboy, world, use) },
  'a part from @fastify/busboy': {
    races: true,
    make: (world, use) => onPart((options) => new Busboy(options), world, use),
  },
  'a generator': { make: (world, use) => use(generate(world)) },
};
