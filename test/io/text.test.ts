import { Readable } from 'node:stream';
import { expect } from 'chai';
import * as io from '../../src/io/index.js';
import { map } from '../../src/stream/index.js';
import { expectMistake, rejectionOf } from '../support/helpers.js';
import { collect, endless } from '../support/streams.js';

const utf16 = (text) => Buffer.from(text, 'utf16le');
const linesOf = (bytes, options?) => collect(io.lines(options)(io.fromData(bytes)));

describe('text as people save it', () => {
  for (const end of ['\n', '\r\n', '\r']) {
    const text = `café €${end}${end}last`;
    const windows = Buffer.from(text.replace('€', '\x80'), 'latin1');
    for (const [form, bytes, encoding] of [
      ['UTF-8', text],
      ['UTF-8 with a mark', `\ufeff${text}`],
      ['UTF-16LE with a mark', utf16(`\ufeff${text}`)],
      ['UTF-16BE with a mark', utf16(`\ufeff${text}`).swap16()],
      ['UTF-16 by name', utf16(text), 'utf16le'],
      ['Windows-1252 by name', windows, 'windows-1252'],
      ['a mark that overrides the name', `\ufeff${text}`, 'windows-1252'],
    ]) {
      it(`reads right: ${form}, ${JSON.stringify(end)}`, async () => {
        expect(await linesOf(bytes, { encoding })).to.deep.equal(['café €', '', 'last']);
        expect(await io.toText({ encoding })(io.fromData(bytes))).to.equal(text);
      });
    }
  }

  it('has no line after a final newline, and none in nothing', async () => {
    expect(
      await Promise.all(['a\n', '\n', '', '\ufeff'].map((text) => linesOf(text))),
    ).to.deep.equal([['a'], [''], [], []]);
  });

  for (const [form, bytes, line, encoding] of [
    ['Windows-1252', Buffer.concat([Buffer.from('\ufffd\n'), Buffer.from('café\n', 'latin1')]), 2],
    ['UTF-16 without a mark', utf16('a\nb'), 1],
    ['UTF-8 cut inside a character', Buffer.from('a\n€').subarray(0, -1), 2],
    ['UTF-16 cut inside a character', utf16('\ufeffa\nb').subarray(0, -1), 2],
    ['half a surrogate pair', utf16('\ufeff\ud83d\n'), 1],
    ['bad Shift JIS', Buffer.of(0x0a, 0x82), 2, 'shift_jis'],
  ]) {
    it(`is refused by naming the encoding option: ${form}`, async () => {
      const error = await rejectionOf(linesOf(bytes, { encoding }));
      expect(error).to.include({ method: 'lines', index: line - 1 });
      expect(error.message).to.match(new RegExp(`^line ${line}: .*"encoding" option`));
      expect((await rejectionOf(io.toText({ encoding })(io.fromData(bytes)))).message).to.include(
        '"encoding" option',
      );
    });
  }

  it('may have a NUL once its encoding is named', async () => {
    expect(await linesOf('a\0b', { encoding: 'utf8' })).to.deep.equal(['a\0b']);
    expectMistake(() => io.lines({ encoding: 'klingon' }), '"encoding"');
  });
});

describe('limits', () => {
  const block = Buffer.alloc(1 << 20, 'x');

  it('refuse an endless line as soon as it passes 16 MiB', async () => {
    for (const read of [
      (source) => collect(io.lines()(source)),
      (source) => new io.ByteReader(source).readLine(),
    ]) {
      const source = endless();
      const { message } = await rejectionOf(read(map(() => block)(source)));
      expect([message.includes('"maxLength" of 16777216'), source.log.pulled]).to.deep.equal([
        true,
        17,
      ]);
    }
  });

  it('count a line in bytes, without its end', async () => {
    expect(await linesOf('éé\r\nabcd', { maxLength: 4 })).to.deep.equal(['éé', 'abcd']);
    expect((await rejectionOf(linesOf('a\nééa\n', { maxLength: 4 }))).message).to.match(
      /^line 2: .*"maxLength" of 4/,
    );
  });

  it('refuse more than 256 MiB, or maxBytes, in toBuffer and toText', async () => {
    for (const sink of [io.toBuffer, io.toText]) {
      expect((await rejectionOf(sink()(map(() => block)(endless())))).message).to.include(
        '"maxBytes" of 268435456',
      );
      expect(await sink({ maxBytes: 2 })(['a', 'b'])).to.have.length(2);
      expect(await rejectionOf(sink({ maxBytes: 2 })(['a', 'bc']))).to.include({
        method: sink.name,
        index: 1,
      });
    }
  });
});

describe('ByteReader', () => {
  it('reads, peeks and finds lines, in the order of the calls', async () => {
    const reader = new io.ByteReader(['abcone\r', '\ntwo::thr', 'ee']);
    const calls = [
      reader.peek(2),
      reader.read(3),
      reader.read(0),
      reader.readLine(),
      reader.readLine('::'),
    ];
    expect((await Promise.all(calls)).map(String)).to.deep.equal(['ab', 'abc', '', 'one', 'two']);
    expect([reader.position, reader.eof, String(await reader.read(99)), reader.eof]).to.deep.equal([
      13,
      false,
      'three',
      true,
    ]);
    expect([await reader.read(1), await reader.peek(1), await reader.readLine()]).to.deep.equal([
      null,
      null,
      null,
    ]);
  });

  it('pulls no more than it needs, and closes its source', async () => {
    const source = endless();
    const reader = new io.ByteReader(map(String)(source));
    await reader.read(2);
    await reader.close();
    expect(source.log).to.deep.equal({ opened: 1, pulled: 2, closed: 1 });
    expect((await rejectionOf(reader.read(1))).message).to.equal('This ByteReader is closed.');
  });

  it('never takes a failure for the end', async () => {
    const reader = new io.ByteReader(
      new Readable({
        read() {
          this.destroy(new Error('reset'));
        },
      }),
    );
    expect(await rejectionOf(reader.read(1))).to.equal(await rejectionOf(reader.readLine()));
    expect(reader.eof).to.equal(false);
  });

  it('leaves a line that is no text to be read as bytes, and refuses mistakes', async () => {
    const reader = new io.ByteReader([Uint8Array.of(255)]);
    expect((await rejectionOf(reader.readLine())).message).to.include('not valid utf-8');
    for (const call of [reader.read(-1), reader.readLine('')])
      expect((await rejectionOf(call)).name).to.equal('PipeUsageError');
    expect([...(await reader.read(1))]).to.deep.equal([255]);
  });
});
