import { createHash, randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { PassThrough, Readable } from 'node:stream';
import zlib from 'node:zlib';
import { expect } from 'chai';
import {
  diskStorage,
  files,
  nullStorage,
  rename,
  spool,
  store,
  transform,
} from '../../src/files/index.js';
import { flow, lazy, Operation, pipeline, step } from '../../src/index.js';
import * as io from '../../src/io/index.js';
import * as stream from '../../src/stream/index.js';
import { createTrace } from '../../src/trace/index.js';
import { useFolder } from '../support/folder.js';
import { expectMistake, host, loggedBy, rejectionOf } from '../support/helpers.js';

const through = (chunks, ...filters) => pipeline([...filters, io.toBuffer()]).run(chunks);
const crumbsOf = (bytes, size) =>
  Array.from({ length: Math.ceil(bytes.length / size) }, (_, at) =>
    bytes.subarray(at * size, (at + 1) * size),
  );
const NUMBERS = Buffer.from(Array.from({ length: 60_000 }, (_, n) => n).join());

describe('at the edges,', () => {
  const folder = useFolder();

  describe('chunks', () => {
    const key = randomBytes(32);
    const READERS = {
      toText: (chunks) => io.toText()(chunks),
      lines: async (chunks) => (await stream.toArray()(io.lines()(chunks))).join(),
      gzip: async (chunks) => String(await through(chunks, io.gzip(), io.gunzip())),
      encrypt: async (chunks) =>
        String(await through(chunks, io.encrypt({ key }), io.decrypt({ key }))),
      hash: async (chunks) =>
        (await io.hash('md5')(chunks)) === createHash('md5').update('a🎉🎉b').digest('hex') &&
        'a🎉🎉b',
      ByteReader: (chunks) => new io.ByteReader(chunks).readLine(),
      writeFile: (chunks) =>
        io
          .writeFile(folder.at('a'))(chunks)
          .then(() => fs.readFileSync(folder.at('a'), 'utf8')),
      writeTo: (chunks) =>
        io
          .writeTo(fs.createWriteStream(folder.at('a')))(chunks)
          .then(() => fs.readFileSync(folder.at('a'), 'utf8')),
    };
    for (const [name, read] of Object.entries(READERS)) {
      it(`may be cut inside an emoji, or be ArrayBuffers, for ${name}`, async () => {
        const buffers = [...Buffer.from('a🎉🎉b')].map((byte) => Uint8Array.of(byte).buffer);
        for (const chunks of [
          'a🎉🎉b'.split(''),
          ['a\ud83c', '', '\udf89\ud83c', '\udf89b'],
          buffers,
        ])
          expect(await read(chunks)).to.equal('a🎉🎉b');
      });
    }

    it('keep half a character that nothing completes, as U+FFFD', async () => {
      expect(await io.toText()(['\ud83c', Buffer.from('a'), '\ud83c'])).to.equal('\ufffda\ufffd');
    });

    it('are gathered when they are small, but not held back from a source that is waiting', async () => {
      const blocks = await stream.toArray()(io.encrypt({ key })(crumbsOf(NUMBERS, 8)));
      expect(blocks.length).to.be.below(100);
      const live = new PassThrough();
      const lines = io.lines()(io.gunzip()(live))[Symbol.asyncIterator]();
      live.write(zlib.gzipSync('first\n', { finishFlush: zlib.constants.Z_SYNC_FLUSH }));
      expect((await lines.next()).value).to.equal('first');
      await lines.return();
    });

    it('are not kept by toBuffer when they are small', async () => {
      const references = [];
      async function* crumbs() {
        for (let n = 0; n < 100_000; n++) {
          const crumb = Buffer.allocUnsafe(8);
          if (n < 1000) references.push(new WeakRef(crumb));
          yield crumb;
        }
        await new Promise(setImmediate).then(() => globalThis.gc());
        expect(references.filter((reference) => reference.deref())).to.have.length.below(10);
      }
      expect(await io.toBuffer()(crumbs())).to.have.length(800_000);
    });
  });

  describe('Zstandard', () => {
    before(function () {
      if (!zlib.zstdCompressSync) this.skip();
    });
    const withChecksum = { params: { [zlib.constants.ZSTD_c_checksumFlag]: 1 } };

    it('expands frames in a row, of every sort, however they are cut', async () => {
      const texts = [NUMBERS, Buffer.alloc(300_000), Buffer.of(), randomBytes(200)];
      const skippable = Buffer.from('5a2a4d1802000000aabb502a4d1800000000', 'hex');
      const frames = Buffer.concat([
        skippable,
        ...texts.map((text) => zlib.zstdCompressSync(text, withChecksum)),
        await through([NUMBERS], io.zstd()),
      ]);
      async function* slowly(chunks) {
        for (const chunk of chunks)
          yield await new Promise((resolve) => setImmediate(resolve, chunk));
      }
      for (const chunks of [[frames], slowly(crumbsOf(frames, 7))])
        expect(
          (await through(chunks, io.unzstd())).equals(Buffer.concat([...texts, NUMBERS])),
        ).to.equal(true);
    });

    it('refuses a frame that is cut off anywhere, or followed by other bytes', async () => {
      const frame = zlib.zstdCompressSync(NUMBERS.subarray(0, 100), withChecksum);
      for (let length = 1; length < frame.length; length++) {
        for (const before of [[], [frame]])
          expect(
            (await rejectionOf(through([...before, frame.subarray(0, length)], io.unzstd())))
              .message,
          ).to.include('unexpected end of file');
      }
      expect((await rejectionOf(through([frame, 'junk'], io.unzstd()))).message).to.include(
        'goes on after',
      );
    });
  });

  describe('text', () => {
    const read = (encoding, hex) =>
      io
        .toText({ encoding })([Buffer.from(hex, 'hex')])
        .catch(({ message }) => message.includes(`is not valid`) && 'refused');

    it('is right or refused where Node’s tables are short', async () => {
      expect(await read('windows-949', '8c63b9e6b0a2c7cf')).to.be.oneOf(['똠방각하', 'refused']);
      expect(await read('big5', '8740')).to.be.oneOf(['䏰', 'refused']);
      expect(await read('windows-949', 'b9e6b0a2c7cf')).to.equal('방각하');
      expect(await read('gbk', 'a2e395328236')).to.equal('€𠀀');
      for (const encoding of ['shift_jis', 'ibm866'])
        expect(await read(encoding, '1a1c7f')).to.equal('\x1a\x1c\x7f');
    });
  });

  describe('options', () => {
    const LEVELS = {
      gzip: [0, 9, io.gunzip],
      deflate: [0, 9, io.inflate],
      brotli: [0, 11, io.unbrotli],
      ...(zlib.zstdCompressSync && { zstd: [1, 22, io.unzstd] }),
    };
    for (const [name, [least, most, expand]] of Object.entries(LEVELS)) {
      it(`set the level of ${name}`, async () => {
        const [quick, small] = await Promise.all(
          [least, most].map((level) => through([NUMBERS], io[name]({ level }))),
        );
        expect(small.length).to.be.below(quick.length);
        for (const packed of [quick, small])
          expect((await through([packed], expand())).equals(NUMBERS)).to.equal(true);
        expectMistake(() => io[name]({ level: most + 1 }), `from ${least} to ${most}`);
        expectMistake(() => io[name]({ levle: 1 }), 'Did you mean "level"?');
      });
    }

    it('are refused wherever they would be ignored', () => {
      const calls = [
        ...[
          io.gunzip,
          io.inflate,
          io.unbrotli,
          io.unzstd,
          stream.toArray,
          spool,
          nullStorage,
          createTrace,
        ].map((fn) => [fn]),
        ...[stream.filter, stream.flatMap, stream.forEach, stream.stage, rename, lazy, flow].map(
          (fn) => [fn, String],
        ),
        ...[stream.take, stream.batch, io.randomBytes].map((fn) => [fn, 1]),
        ...[io.hash, io.fromData, io.writeFile].map((fn) => [fn, 'md5']),
        [stream.reduce, String, 0],
        [io.digest, 'md5', String],
        [io.writeTo, new PassThrough()],
        [store, nullStorage()],
        [Operation.compose, []],
        ...['pipe', 'tryPipe', 'pipeEach', 'tryPipeEach'].map((name) => [
          host[name].bind(host),
          [],
          [],
        ]),
      ];
      for (const [fn, ...args] of calls)
        expectMistake(() => fn(...args, { unheard: 1 }), '"unheard"');
      expectMistake(() => io.fromData('00', 'hex'), '"hex"');
    });

    it('are not seen in what Array#map or step() adds', async () => {
      expect(
        [
          ['a'].map(io.fromData),
          ['a'].map(io.writeFile),
          [new PassThrough()].map(io.writeTo),
        ].flat(),
      ).to.have.length(3);
      expect(
        await pipeline([step(io.fromData), io.toText()]).run('a', {
          signal: new AbortController().signal,
        }),
      ).to.equal('a');
    });
  });

  describe('a stream that fails its first try', () => {
    const flaky = (tries) => stream.map(() => Promise.reject(new Error(`try ${tries.push(0)}`)));

    it('fails store with that error, and is not tried again', async () => {
      const [tries, attempts] = [[], []];
      const keep = store(diskStorage(folder.at('')));
      const { failures } = await files([{ name: 'a', source: Readable.from(['text']) }])
        .pipe(transform(flaky(tries)))
        .pipe((file, context) => (attempts.push(context.attempt), keep(file, context)), {
          retry: 3,
        })
        .run();
      expect([failures[0].original.message, attempts]).to.deep.equal(['try 1', [1]]);
    });

    it('fails any other step with that error too', async () => {
      const retried = step(pipeline([flaky([]), io.toText()]), { retry: 3 });
      const { original, message } = await rejectionOf(
        pipeline([retried]).run(Readable.from(['text'])),
      );
      expect(original.message).to.equal('try 1');
      expect(message).to.include('It cannot be tried again');
    });
  });

  describe('a file', () => {
    it('is written to where links lead, though nothing is there yet', async () => {
      fs.mkdirSync(folder.at('deep/er'), { recursive: true });
      fs.symlinkSync('deep/er', folder.at('short'));
      fs.symlinkSync('short/second', folder.at('first'));
      fs.symlinkSync('../target', folder.at('deep/er/second'));
      await io.writeFile(folder.at('first'))(['text']);
      expect(fs.readFileSync(folder.at('deep/target'), 'utf8')).to.equal('text');
      expect(fs.lstatSync(folder.at('first')).isSymbolicLink()).to.equal(true);
      fs.symlinkSync('loop', folder.at('loop'));
      expect((await rejectionOf(io.writeFile(folder.at('loop'))(['text']))).original.code).to.equal(
        'ELOOP',
      );
    });

    /** Writes over a file, on a file system that answers `fchmod` and `fsync` with that code. */
    async function writeWhere(code) {
      fs.writeFileSync(folder.at('a'), 'old');
      const handle = await fs.promises.open(folder.at('a'));
      await handle.close();
      const methods = Object.getPrototypeOf(handle);
      const { chmod, sync } = methods;
      const synced = [];
      methods.chmod = () => Promise.reject(Object.assign(new Error(code), { code }));
      methods.sync = function () {
        synced.push(fs.fstatSync(this.fd).isDirectory() ? 'directory' : 'file');
        return this.chmod();
      };
      const logged = await loggedBy(() =>
        io
          .writeFile(folder.at('a'))(['new'])
          .catch(() => {}),
      ).finally(() => Object.assign(methods, { chmod, sync }));
      return [fs.readFileSync(folder.at('a'), 'utf8'), synced, logged, folder.names()];
    }

    it('is stored where fchmod and fsync are refused, but not where they fail', async () => {
      for (const code of ['EPERM', 'EINVAL', 'ENOTSUP'])
        expect(await writeWhere(code)).to.deep.equal(['new', ['file', 'directory'], [], ['a']]);
      expect(await writeWhere('EIO')).to.deep.equal(['old', [], [], ['a']]);
    });
  });
});
