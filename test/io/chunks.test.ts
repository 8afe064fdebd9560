import { expect } from 'chai';
import fc from 'fast-check';
import * as io from '../../src/io/index.js';
import { forEach, map } from '../../src/stream/index.js';
import { propertyOptions } from '../support/helpers.js';

const key = Buffer.alloc(32, 7);
const cuts = fc.array(fc.oneof(fc.constantFrom(0, 1, 1, 2), fc.nat(40)), { maxLength: 60 });
const text = fc.string({
  unit: fc.constantFrom('a', 'é', '€', '😀', '\ufffd', '\ufeff', '\r', '\n', ':'),
  maxLength: 30,
  size: 'max',
});

/** Cuts bytes into copies of the given sizes, and what is left. */
function cut(bytes, sizes) {
  let start = 0;
  return [...sizes, Infinity].map((size) =>
    Uint8Array.from(bytes.subarray(start, (start += size))),
  );
}

/** What a filter gives, having checked that it changed no chunk, given or handed on. */
async function apply(filter, chunks) {
  const kept = [];
  const keep = (chunk) => (kept.push([chunk, Buffer.from(chunk)]), chunk);
  const result = await io.toBuffer()(map(keep)(filter(map(keep)(chunks))));
  for (const [chunk, copy] of kept) expect(copy.equals(chunk)).to.equal(true);
  return result;
}

const holds = (property) => fc.assert(property, propertyOptions(300));

describe('where chunks are cut', function () {
  this.timeout(0);
  const cbc = { key, cipher: 'aes-256-cbc' };
  const digests = [];
  const digest = io.digest('sha256', (hex) => digests.push(hex));

  for (const [there, back] of [
    [io.gzip(), io.gunzip()],
    [io.deflate(), io.inflate()],
    [io.brotli(), io.unbrotli()],
    [io.encrypt({ key }), io.decrypt({ key })],
    [io.encrypt(cbc), io.decrypt(cbc)],
    [digest, digest],
  ]) {
    it(`changes nothing for ${there.name} and ${back.name}, from empty input up`, async () => {
      expect(await apply(back, [await apply(there, [])])).to.have.length(0);
      await holds(
        fc.asyncProperty(
          fc.uint8Array({ maxLength: 100, size: 'max' }),
          cuts,
          cuts,
          async (bytes, first, second) => {
            const stored = await apply(there, cut(bytes, first));
            if (there.name !== 'encrypt') expect(stored).to.deep.equal(await apply(there, [bytes]));
            expect([...(await apply(back, cut(stored, second)))]).to.deep.equal([...bytes]);
            if (there === digest) expect(new Set(digests.splice(0).slice(-3)).size).to.equal(1);
          },
        ),
      );
    });
  }

  const ENCODERS = [
    (text) => Buffer.from(`\ufeff${text}`),
    (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
    (text) => Buffer.from(`\ufeff${text}`, 'utf16le').swap16(),
  ];

  async function linesAndError(chunks, options?) {
    const found = [];
    const error = await forEach((line) => found.push(line))(io.lines(options)(chunks)).catch(
      ({ message }) => message.split(' [')[0],
    );
    return { found, error };
  }

  it('changes nothing for lines', () =>
    holds(
      fc.asyncProperty(text, fc.constantFrom(...ENCODERS), cuts, async (text, encode, sizes) => {
        const expected = text === '' ? [] : text.replace(/(\r\n|\r|\n)$/, '').split(/\r\n|\r|\n/);
        expect(await linesAndError(cut(encode(text), sizes))).to.deep.equal({
          found: expected,
          error: undefined,
        });
      }),
    ));

  it('changes nothing for lines that are damaged or too long, not even what comes before the error', () =>
    holds(
      fc.asyncProperty(
        text,
        fc.constantFrom(...ENCODERS),
        fc.nat(60),
        fc.nat(255),
        cuts,
        async (text, encode, at, byte, sizes) => {
          const bytes = encode(text);
          bytes[at] = byte;
          const options = { maxLength: 14 };
          expect(await linesAndError(cut(bytes, sizes), options)).to.deep.equal(
            await linesAndError([bytes], options),
          );
        },
      ),
    ));

  it('changes nothing for ByteReader', () => {
    const call = fc.oneof(
      fc.tuple(fc.constantFrom('read', 'peek'), fc.nat(9)),
      fc.tuple(fc.constant('readLine'), fc.constantFrom(undefined, '\r\n', '::', '€')),
    );
    async function transcript(chunks, calls) {
      const reader = new io.ByteReader(chunks, { maxLength: 14 });
      const results = [];
      for (const [method, argument] of calls) {
        results.push([await reader[method](argument).catch(String), reader.position]);
      }
      return results;
    }
    return holds(
      fc.asyncProperty(text, fc.array(call), cuts, async (text, calls, sizes) => {
        expect(await transcript(cut(Buffer.from(text), sizes), calls)).to.deep.equal(
          await transcript([text], calls),
        );
      }),
    );
  });
});
