import { execFile } from 'node:child_process';
import { EventEmitter, on, once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import readline from 'node:readline';
import { PassThrough, Readable, Writable } from 'node:stream';
import { promisify } from 'node:util';
import { createGzip, gunzipSync } from 'node:zlib';
import { expect } from 'chai';
import { transformSync } from 'esbuild';
import tar from 'tar-stream';
import ts from 'typescript';
import { diskStorage, files, store } from '../../src/files/index.js';
import { pipeline } from '../../src/index.js';
import * as io from '../../src/io/index.js';
import { flatMap, forEach, map, stage, take, toArray } from '../../src/stream/index.js';
import { childEnv } from '../support/example.js';
import { useFolder } from '../support/folder.js';
import { nextTurn, rejectionOf, throwing } from '../support/helpers.js';
import { endless } from '../support/streams.js';

describe('a source', () => {
  const folder = useFolder();
  const text = (name) => fs.readFileSync(folder.at(name), 'utf8');

  it('that only listens once it is read loses nothing to a sink that is not ready', async () => {
    const lines = readline.createInterface({ input: Readable.from(['a\nb\n']) });
    await io.writeFile(folder.at('a'))(
      (async function* () {
        yield* lines;
      })(),
    );
    const emitter = Object.assign(new EventEmitter(), {
      [Symbol.asyncIterator]: () =>
        map(([chunk]) => chunk)(on(emitter, 'data', { close: ['end'] }))[Symbol.asyncIterator](),
    });
    const storing = files([{ name: 'b', source: emitter }])
      .pipe(store(diskStorage(folder.at(''))))
      .run();
    emitter.emit('data', 'early');
    emitter.emit('end');
    await storing;
    expect([text('a'), text('b')]).to.deep.equal(['ab', 'early']);
  });

  it('is never taken for empty when it has been read', async () => {
    const lines = readline.createInterface({ input: Readable.from(['a\n']) });
    const { body } = new Response('text');
    await toArray()(lines);
    for await (const chunk of body) expect(chunk).to.have.length(4);
    const closed = readline.createInterface({ input: new PassThrough() });
    closed.close();
    for (const source of [lines, body, closed])
      expect((await rejectionOf(toArray()(source))).message).to.match(
        /only once|already|was closed/,
      );
  });

  it('gives its rest if only its start has been read, and nothing if it was empty', async () => {
    const stream = Readable.toWeb(Readable.from(['header', 'rest']));
    const reader = stream.getReader();
    await reader.read();
    reader.releaseLock();
    const empty = new PassThrough().end().resume();
    await once(empty, 'end');
    expect([await toArray()(stream), await toArray()(empty)]).to.deep.equal([['rest'], []]);
  });

  it('is itself read though it has a source of its own', async () => {
    const source = Readable.from(['unchecked']);
    const checked = Object.assign(
      new PassThrough({ flush: (done) => done(new Error('checksum')) }),
      { source },
    );
    const { failures } = await files([source.pipe(checked)])
      .pipe((file) => io.toText()(file.open()))
      .run();
    expect(failures.map(({ original }) => original.message)).to.deep.equal(['checksum']);
  });

  it('that is a socket can still be written to when it has been read', async () => {
    const server = net.createServer({ allowHalfOpen: true }, (socket) =>
      pipeline([io.gzip(), io.writeTo(socket)]).run(socket),
    );
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const answer = await io
      .toBuffer()(net.connect(server.address().port, '127.0.0.1').end('text'))
      .finally(() => server.close());
    expect(String(gunzipSync(answer))).to.equal('text');
  });

  it('stays open until the last item that take() hands on is finished', async () => {
    const archive = tar.pack();
    for (const name of ['a', 'b']) archive.entry({ name }, name.repeat(300_000));
    archive.finalize();
    const first = pipeline([
      stage(() => tar.extract()),
      take(1),
      map((entry) => io.toText()(entry)),
      toArray(),
    ]);
    expect(await first.run(archive)).to.deep.equal(['a'.repeat(300_000)]);
  });

  const FAST = {
    'a synchronous source': () => endless(false),
    'an asynchronous source': () => endless(),
    'flatMap()': () => flatMap(() => endless(false))([1]),
    'a concurrent map()': () => map(async (n) => n, { concurrency: 4 })(endless()),
    'a generator stage': () =>
      stage(async function* (items) {
        yield* items;
      })(endless(false)),
    'random bytes': () => io.digest('md5', String)(io.randomBytes(2 ** 50)),
    'lines()': () => io.lines()(map((n) => `${n}\n`)(endless(false))),
  };
  for (const [name, make] of Object.entries(FAST)) {
    it(`lets a timer fire, however fast it is: ${name}`, async () => {
      const error = await rejectionOf(
        forEach(() => {})(make(), { signal: AbortSignal.timeout(5) }),
      );
      expect(error.name).to.equal('TimeoutError');
    });
  }
});

describe('what is not ours to end', () => {
  it('stays open if it is stdout or stderr, and keeps no listener', async () => {
    const program = `import { fromData, writeTo } from 'service-pipe/io';
      for (const stream of [process.stdout, process.stderr]) {
        for (let n = 0; n < 20; n++) await writeTo(stream)(fromData('.'));
        await writeTo(stream)({ [Symbol.iterator]() { throw 1; } }).catch(() => {});
      }
      console.log('out'); console.error('err');`;
    const printed = await promisify(execFile)(
      process.execPath,
      ['--input-type=module', '-e', program],
      { env: childEnv() },
    );
    expect(printed).to.deep.equal({
      stdout: `${'.'.repeat(20)}out\n`,
      stderr: `${'.'.repeat(20)}err\n`,
    });
  });

  for (const [sort, wrap] of Object.entries({ Node: (stream) => stream, web: Writable.toWeb })) {
    it(`stays open with end: false, also after a failure, as a ${sort} stream`, async () => {
      const written = [];
      const stream = new Writable({
        highWaterMark: 1,
        write: (chunk, _encoding, done) =>
          void nextTurn().then(() =>
            String(chunk) === '!' ? done(new Error('full')) : (written.push(String(chunk)), done()),
          ),
      });
      const write = io.writeTo(wrap(stream), { end: false });
      await write(['a', 'b']);
      await rejectionOf(write(map(throwing('no'))([1])));
      await write(['c']);
      expect([written, stream.writableEnded]).to.deep.equal([['a', 'b', 'c'], false]);
      expect((await rejectionOf(write(['!']))).original.message).to.equal('full');
      await rejectionOf(write(['d']));
    });
  }
});

describe('stage', () => {
  const SOURCE =
    '(async function* double(items) { for await (const item of items) yield item * 2; })';
  const double = eval(SOURCE);
  const FORMS = {
    'compiled for ES2017 by TypeScript': () =>
      eval(ts.transpile(SOURCE, { target: ts.ScriptTarget.ES2017 })),
    'compiled for ES2017 by esbuild': () =>
      eval(`${transformSync(`var made = ${SOURCE}`, { target: 'es2017' }).code}; made`),
    'wrapped in an arrow': () => (items) => double(items),
    'wrapped in a spy':
      () =>
      (...args) =>
        double(...args),
    'made of other stages': () => (items) => map((item) => item * 2)(items),
    'synchronous and wrapped': () => (items) =>
      (function* () {
        for (const item of items) yield item * 2;
      })(),
  };
  for (const [form, make] of Object.entries(FORMS)) {
    it(`takes a generator that is ${form}`, async () => {
      const doubling = pipeline([stage(make()), toArray()]);
      expect([await doubling.run([1, 2]), await doubling.run([3])]).to.deep.equal([[2, 4], [6]]);
    });
  }

  it('still gives a factory no argument, though it could take one', async () => {
    const given = [];
    const factory = (options) => (given.push(options), createGzip(options));
    expect(String(gunzipSync(await io.toBuffer()(stage(factory)(['text']))))).to.equal('text');
    expect(given).to.deep.equal([undefined]);
  });
});
