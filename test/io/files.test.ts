import { spawnSync } from 'node:child_process';
import { createHash, randomBytes as random } from 'node:crypto';
import fs from 'node:fs';
import { open } from 'node:fs/promises';
import { PassThrough, Readable, Writable } from 'node:stream';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { IterationError, pipeline, step } from '../../src/index.js';
import * as io from '../../src/io/index.js';
import { map, take } from '../../src/stream/index.js';
import { childEnv } from '../support/example.js';
import { expectMistake, nextTurn, rejectionOf, throwing } from '../support/helpers.js';
import { useFolder } from '../support/folder.js';
import { collect, endless } from '../support/streams.js';

const key = random(32);
const data = random(600_000);

describe('files', () => {
  const { at, names } = useFolder();
  const saved = (bytes) => (fs.writeFileSync(at('in'), bytes), at('in'));
  const encrypted = () => io.toBuffer()(io.encrypt({ key })(io.fromData(gzipSync(data))));

  it('are read in ranges and blocks, again and again', async () => {
    const part = io.readFile(pathToFileURL(saved('0123456789')), {
      offset: 2,
      length: 5,
      blockSize: 2,
    });
    expect((await collect(part)).map(String)).to.deep.equal(['23', '45', '6']);
    expect(await io.toText()(part)).to.equal('23456');
    expect(await collect(io.readFile(at('in'), { offset: 10 }))).to.deep.equal([]);
    expect(await collect(take(1)(io.readFile(at('in'), { blockSize: 1 })))).to.have.length(1);
  });

  it('are written whole, under any name, from chunks of any size', async () => {
    const name = 'n'.repeat(255);
    expect(await io.writeFile(pathToFileURL(at(name)))(['é', Uint8Array.of(33), data])).to.equal(
      600_003,
    );
    expect(fs.readFileSync(at(name)).equals(Buffer.concat([Buffer.from('é!'), data]))).to.equal(
      true,
    );
    expect([
      await io.writeFile(at('empty'))([]),
      await io.writeFile(at('noise'))(io.randomBytes(300_000)),
    ]).to.deep.equal([0, 300_000]);
    expect(names()).to.deep.equal(['empty', name, 'noise']);
  });

  it('keep their mode and their links, and on a failure their content', async () => {
    fs.chmodSync(saved('old'), 0o666);
    fs.symlinkSync('in', at('link'));
    await rejectionOf(io.writeFile(at('link'))(map(throwing('no'))([1])));
    expect(fs.readFileSync(at('in'), 'utf8')).to.equal('old');
    await io.writeFile(at('link'))(map((bytes) => `${bytes}er`)(io.readFile(at('in'))));
    expect([fs.readFileSync(at('in'), 'utf8'), fs.statSync(at('in')).mode & 0o777]).to.deep.equal([
      'older',
      0o666,
    ]);
    expect([names(), fs.readlinkSync(at('link'))]).to.deep.equal([['in', 'link'], 'in']);
  });

  const opening = (withKey = key) => [io.decrypt({ key: withKey }), io.gunzip()];
  const flipLast = (bytes) => ((bytes[bytes.length - 1] ^= 1), bytes);
  const FAULTS = {
    'a wrong key': async () => [
      io.readFile(saved(await encrypted())),
      [io.decrypt({ key: random(32) })],
      'decrypt',
      /key or the cipher is wrong/,
    ],
    'a flipped byte': async () => [
      io.readFile(saved(flipLast(await encrypted()))),
      opening(),
      'decrypt',
      /data is changed/,
    ],
    'a cut-off encrypted file': async () => [
      io.readFile(saved(await encrypted()), { length: 400_000 }),
      opening(),
      'decrypt',
      /cut off/,
    ],
    'a file cut inside its IV': () => [
      io.readFile(saved('short')),
      opening(),
      'decrypt',
      /too short/,
    ],
    'half a .gz file': () => [
      io.readFile(saved(gzipSync(data).subarray(0, 300_000))),
      [io.gunzip()],
      'gunzip',
      /unexpected end of file/,
    ],
    'an empty .gz file': () => [
      io.readFile(saved('')),
      [io.gunzip()],
      'gunzip',
      /unexpected end of file/,
    ],
    'more after a .gz file': () => [
      [gzipSync('a'), Buffer.alloc(9), data],
      [io.gunzip()],
      'gunzip',
      /goes on after the end/,
    ],
    'a missing file': () => [
      io.readFile(at('missing')),
      [io.gzip()],
      'readFile',
      /ENOENT.*missing/,
    ],
    "a missing file of Node's": () => [
      fs.createReadStream(at('missing')),
      [],
      '(source)',
      /ENOENT.*missing/,
    ],
    'a range past the end': () => [
      io.readFile(saved('abc'), { offset: 2, length: 2 }),
      [],
      'readFile',
      /byte 4, but .* has 3/,
    ],
    'an offset past the end': () => [
      io.readFile(saved(''), { offset: 1 }),
      [],
      'readFile',
      /byte 1, but .* has 0/,
    ],
    'a length past the end': () => [
      io.readFile(saved(''), { length: 1 }),
      [],
      'readFile',
      /byte 1, but .* has 0/,
    ],
    'a Buffer for a source': () => [data, [io.gzip()], 'gzip', /use fromData/],
    'a digest that is refused': () => [
      io.fromData('a'),
      [io.digest('md5', async () => throwing('mismatch')())],
      'digest',
      /mismatch/,
    ],
  };

  for (const [fault, make] of Object.entries(FAULTS)) {
    it(`with ${fault} name the stage and the cause, and leave nothing`, async () => {
      const [source, filters, method, message] = await make();
      const { cause } = await rejectionOf(
        pipeline([...filters, io.writeFile(at('out'))]).run(source),
      );
      expect(cause).to.be.instanceOf(IterationError).and.include({ method });
      expect(cause.message).to.match(message);
      expect(names().filter((name) => name !== 'in')).to.deep.equal([]);
    });
  }

  it('on a full disk, simulated, do the same', async () => {
    const probe = await open(saved(data));
    const handles = Object.getPrototypeOf(probe);
    await probe.close();
    const { writeFile } = handles;
    handles.writeFile = () => Promise.reject(new Error('ENOSPC: no space left on device, write'));
    const error = await rejectionOf(io.writeFile(at('out'))(io.gzip()(io.readFile(at('in')))));
    handles.writeFile = writeFile;
    expect([error.message, names()]).to.deep.equal([
      'ENOSPC: no space left on device, write [method: writeFile, subject: Buffer]',
      ['in'],
    ]);
  });

  it('at a real limit of the system do the same', () => {
    const input = `import * as io from 'service-pipe/io';
      await io.writeFile(${JSON.stringify(at('out'))})(io.randomBytes(1e6)).catch((error) => console.log(error.method, error.original.code));`;
    const env = childEnv();
    const { stdout } = spawnSync(
      'sh',
      ['-c', 'ulimit -f 100; exec "$0" --input-type=module', process.execPath],
      { input, env },
    );
    expect([String(stdout), names()]).to.deep.equal(['writeFile EFBIG\n', []]);
  });

  it('on an abort leave nothing, and report no digest', async () => {
    const controller = new AbortController();
    const steps = [
      io.gzip(),
      map((bytes) => (controller.abort('gone'), bytes)),
      io.digest('md5', throwing('reported')),
      io.writeFile(at('out')),
    ];
    const outcome = await pipeline(steps).tryRun(io.readFile(saved(data)), {
      signal: controller.signal,
    });
    expect([outcome.error, outcome.errors, names()]).to.deep.equal(['gone', [], ['in']]);
  });

  it('cannot go in a missing folder or in place of one, and then the source is closed', async () => {
    for (const [path, message] of [
      [at('no/out'), /ENOENT.*no\/out/],
      [at('.'), /not a regular file/],
      [at('in/out'), /ENOTDIR/],
    ]) {
      const source = fs.createReadStream(saved('a'));
      expect((await rejectionOf(io.writeFile(path)(source))).message).to.match(message);
      expect(source.closed).to.equal(true);
    }
  });

  it('on a retry are read again from the start, or else refused', async () => {
    function upload(source) {
      let chunks = 0;
      const flaky = map((bytes) => (++chunks === 2 ? throwing('reset')() : bytes));
      return pipeline([step(pipeline([flaky, io.hash('sha256')]), { retry: 2 })]).run(source);
    }
    expect(await upload(io.readFile(saved(data)))).to.equal(
      createHash('sha256').update(data).digest('hex'),
    );
    expect((await rejectionOf(upload(fs.createReadStream(at('in'))))).message).to.include(
      'can be read only once',
    );
  });

  it('refuse mistakes', () => {
    expectMistake(() => io.readFile(undefined), 'a path or a file URL');
    expectMistake(() => io.readFile('a', { blockSize: 0 }), '"blockSize"');
    expectMistake(() => io.fromData([1]), 'takes text or a Uint8Array');
    expectMistake(() => io.randomBytes(-1), 'a whole number of bytes');
    expectMistake(() => io.writeTo({}), 'writable stream');
  });
});

describe('writeTo', () => {
  const SINKS = {
    Node: (write, log) =>
      new Writable({
        highWaterMark: 1,
        write: (chunk, _encoding, done) => write(chunk).then(() => done(), done),
        final: (done) => (log.push('ended'), done()),
      }),
    web: (write, log) => new WritableStream({ write, close: () => log.push('ended') }),
  };

  for (const [sort, make] of Object.entries(SINKS)) {
    it(`writes to a ${sort} stream at its pace, and ends it`, async () => {
      const log = [];
      const sink = make(async (chunk) => (await nextTurn(), log.push(`wrote ${chunk}`)), log);
      await io.writeTo(sink)(map((text) => (log.push(`read ${text}`), text))(['a', 'b']));
      expect(log).to.deep.equal(['read a', 'wrote a', 'read b', 'wrote b', 'ended']);
    });

    it(`reports a ${sort} stream's failure, and never ends it after another's`, async () => {
      const source = endless();
      const log = [];
      const failing = make(() => Promise.reject(new Error('reset')), log);
      expect((await rejectionOf(io.writeTo(failing)(map(String)(source)))).message).to.match(
        /^reset \[method: writeTo/,
      );
      expect(
        await rejectionOf(io.writeTo(make(nextTurn, log))(map(throwing('no'))([1]))),
      ).to.include({ method: 'explode' });
      expect([source.log.closed, log]).to.deep.equal([1, []]);
    });
  }

  it('notices a destination that closes while the source is silent, or was closed before', async () => {
    const sink = SINKS.Node(nextTurn, []);
    const silent = new Readable({ read() {} });
    const result = rejectionOf(io.writeTo(sink)(silent));
    sink.destroy();
    for (const error of [await result, await rejectionOf(io.writeTo(sink)(['a']))]) {
      expect(error.message).to.include('the destination closed before the end');
    }
    expect(silent.destroyed).to.equal(true);
  });

  describe('a Node stream that closes after it has finished', () => {
    const folder = useFolder();
    const accept = (_chunk, _encoding, done) => done();
    const slowToClose = (error) =>
      fs.createWriteStream(folder.at('a'), {
        fs: {
          ...fs,
          close: (fd, done) => setTimeout(() => fs.close(fd, () => done(error)), 20),
        },
      });

    it('is waited for, so that its file is closed', async () => {
      const file = slowToClose();
      await io.writeTo(file)(['a']);
      expect(file.closed).to.equal(true);
    });

    it('fails the run if it cannot close, as on a share that is full', async () => {
      const full = new Error('no space left');
      for (const make of [
        () => slowToClose(full),
        () => new Writable({ write: accept, destroy: (_error, done) => done(full) }),
      ]) {
        expect(await rejectionOf(io.writeTo(make())(['a']))).to.include({
          method: 'writeTo',
          original: full,
        });
      }
    });

    it('is not waited for once the run is aborted', async () => {
      const controller = new AbortController();
      const stuck = new Writable({ write: accept, destroy: () => controller.abort() });
      const error = await rejectionOf(
        pipeline([io.writeTo(stuck)]).run(['a'], { signal: controller.signal }),
      );
      expect(error).to.equal(controller.signal.reason);
    });

    it('is not waited for if it will not close, or will not say so', async () => {
      const later = (_error, done) => setImmediate(done);
      for (const stream of [
        new Writable({ write: accept, autoDestroy: false }),
        new Writable({ write: accept, destroy: later, emitClose: false }),
        new PassThrough(),
      ]) {
        await io.writeTo(stream)(['a']);
        expect(stream.writableFinished).to.equal(true);
      }
    });
  });
});
