import { execFileSync } from 'node:child_process';
import { createSecretKey, randomBytes as random, subtle } from 'node:crypto';
import zlib from 'node:zlib';
import { expect } from 'chai';
import { pipeline } from '../../src/index.js';
import * as io from '../../src/io/index.js';
import { expectMistake } from '../support/helpers.js';

const key = Buffer.from([...new Array(32).keys()]);
const data = Buffer.concat([random(200_000), Buffer.alloc(200_000, 'text')]);
const through = (bytes, ...filters) =>
  pipeline([...filters, io.toBuffer()]).run(io.fromData(bytes));
const tool = (input, command, ...args) => execFileSync(command, args, { input });
const expectData = (bytes) => expect(data.equals(Buffer.from(bytes))).to.equal(true);

describe('other tools agree', () => {
  it('gzip, both ways and with several members', async () => {
    expectData(tool(await through(data, io.gzip()), 'gzip', '-d'));
    const halves = [data.subarray(0, 99), data.subarray(99)].map((half) => tool(half, 'gzip'));
    expectData(await through(Buffer.concat(halves), io.gunzip()));
  });

  it('zlib, for deflate and Brotli', async () => {
    expectData(zlib.inflateSync(await through(data, io.deflate())));
    expectData(await through(zlib.deflateSync(data), io.inflate()));
    expectData(zlib.brotliDecompressSync(await through(data, io.brotli())));
    expectData(await through(data, io.brotli(), io.unbrotli()));
  });

  it('or Zstandard says which Node it needs', async () => {
    if (zlib.createZstdCompress) expectData(await through(data, io.zstd(), io.unzstd()));
    else for (const filter of [io.zstd, io.unzstd]) expectMistake(filter, 'needs Node 22.15');
  });

  it('sha256sum', async () => {
    const hexes = [await io.hash('sha256')(io.fromData(data))];
    expectData(
      await through(
        data,
        io.digest('sha256', (hex) => hexes.push(hex)),
      ),
    );
    const [expected] = tool(data, 'sha256sum').toString().split(' ');
    expect(hexes).to.deep.equal([expected, expected]);
  });

  it('WebCrypto, on GCM both ways', async () => {
    const webKey = await subtle.importKey('raw', key, 'AES-GCM', false, ['encrypt', 'decrypt']);
    const ours = await through(data, io.encrypt({ key }));
    const algorithm = { name: 'AES-GCM', iv: ours.subarray(0, 12) };
    expectData(await subtle.decrypt(algorithm, webKey, ours.subarray(12)));
    const iv = random(12);
    const theirs = Buffer.from(await subtle.encrypt({ name: 'AES-GCM', iv }, webKey, data));
    expectData(
      await through(Buffer.concat([iv, theirs]), io.decrypt({ key: createSecretKey(key) })),
    );
  });

  it('openssl, on CBC both ways', async () => {
    const options = { key, cipher: 'aes-256-cbc' };
    const openssl = (input, mode, iv) =>
      tool(
        input,
        'openssl',
        'enc',
        mode,
        '-aes-256-cbc',
        '-K',
        key.toString('hex'),
        '-iv',
        iv.toString('hex'),
      );
    const ours = await through(data, io.encrypt(options));
    expectData(openssl(ours.subarray(16), '-d', ours.subarray(0, 16)));
    const iv = random(16);
    expectData(await through(Buffer.concat([iv, openssl(data, '-e', iv)]), io.decrypt(options)));
  });
});

describe('ciphers', () => {
  for (const cipher of ['aes-256-gcm', 'aes-256-cbc']) {
    it(`open the stored file in ${cipher}`, async () => {
      const stored = io.readFile(`test/fixtures/${cipher}.bin`);
      expect(await io.toText()(io.decrypt({ key, cipher })(stored))).to.equal(
        'Stored data keeps opening.\n',
      );
    });

    it(`take a fresh IV for each run of ${cipher}`, async () => {
      const filter = io.encrypt({ key, cipher });
      const [first, second] = [await through('', filter), await through('', filter)];
      expect(first.subarray(0, 12)).not.to.deep.equal(second.subarray(0, 12));
    });
  }

  it('refuse a bad key without showing it, and other mistakes', () => {
    expectMistake(() => io.encrypt({ key: 'hunter2' }), /must be 32 bytes.*; got string\.$/);
    expectMistake(() => io.encrypt('hunter2'), /got a string\.$/);
    expectMistake(() => io.decrypt({ key: random(16) }), 'got 16 bytes');
    expectMistake(() => io.encrypt({ key, cipher: 'des' }), 'aes-256-gcm or aes-256-cbc');
    expectMistake(() => io.hash('sha265'), 'Did you mean "sha256"?');
  });
});
