import { on, once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import { Readable } from 'node:stream';
import { Busboy } from '@fastify/busboy';
import multipart from '@fastify/multipart';
import { expect } from 'chai';
import express from 'express';
import Fastify from 'fastify';
import formidable from 'formidable';
import multer from 'multer';
import { uploadsOf } from '../../examples/uploads/multipart.js';
import { diskStorage, files, store } from '../../src/files/index.js';
import { gunzip, toBuffer, writeFile } from '../../src/io/index.js';
import { take } from '../../src/stream/index.js';
import { useFolder } from '../support/folder.js';

const BIG = Buffer.alloc(3_000_000, 'x');
const END = '--B--\r\n';

/** A part as a browser sends it. Without a `filename` it is a text field. */
const part = (filename, content, type = 'application/octet-stream') => [
  `--B\r\nContent-Disposition: form-data; name="f"`,
  filename === undefined ? '' : `; filename="${filename}"\r\nContent-Type: ${type}`,
  '\r\n\r\n',
  content,
  '\r\n',
];

/** Like a browser, it reads the answer only when it has sent all of its request. */
async function send(
  server,
  pieces,
  headers = { 'content-type': 'multipart/form-data; boundary=B' },
) {
  const body = Buffer.concat(pieces.flat().map((piece) => Buffer.from(piece)));
  const { port } = server.address();
  const request = http.request({
    host: '127.0.0.1',
    port,
    method: 'POST',
    agent: false,
    headers: { ...headers, 'content-length': body.length },
  });
  const [[response]] = await Promise.all([
    once(request, 'response'),
    once(request.end(body), 'finish'),
  ]);
  return { status: response.statusCode, text: Buffer.concat(await response.toArray()).toString() };
}

describe('over HTTP,', () => {
  const folder = useFolder();
  let server;
  afterEach(() => server.close().closeAllConnections());
  const listen = (handler) =>
    once((server = http.createServer(handler)).listen(0, '127.0.0.1'), 'listening');

  async function keep(inputs, options) {
    const storage = diskStorage(folder.at('kept'), { createDir: true });
    const result = await files(inputs, options)
      .pipe(store(storage))
      .run()
      .catch((aborted) => ({ files: aborted.files, failures: aborted.causes }));
    return JSON.stringify({
      stored: result.files.map(
        ({ name, type }) => `${name} ${type} ${fs.statSync(folder.at(`kept/${name}`)).size}`,
      ),
      failed: result.failures.map(({ subject }) => subject?.name ?? '(source)'),
    });
  }

  const plain = (inputsOf) => (options) =>
    listen(async (request, response) => response.end(await keep(await inputsOf(request), options)));
  const withFastify = (inputsOf, settings) => async (options) => {
    const app = Fastify().register(multipart, { limits: { fileSize: 1e8 }, ...settings });
    await app
      .post('/', async (request) => keep(await inputsOf(request), options))
      .listen({ host: '127.0.0.1', port: 0 });
    ({ server } = app);
  };
  const withMulter = (middleware) => (options) =>
    listen(
      express().post('/', middleware(), async (request, response) =>
        response.end(await keep(request.files, options)),
      ),
    );
  const formOf = (request) =>
    new Request('http://localhost', {
      method: 'POST',
      headers: request.headers,
      body: Readable.toWeb(request),
      duplex: 'half',
    }).formData();

  async function* fastifyBusboyParts(request) {
    const parser = new Busboy({ headers: request.headers }).on('file', (_field, source) =>
      source.on('error', () => {}),
    );
    const parts = on(parser, 'file', { close: ['finish'] });
    request.pipe(parser.on('error', () => {}));
    for await (const [, source, name, , type] of parts) yield { name, type, source };
  }

  const STREAMING = {
    busboy: plain((request) => uploadsOf(request, {})),
    '@fastify/busboy': plain(fastifyBusboyParts),
    '@fastify/multipart’s files()': withFastify((request) => request.files()),
    '@fastify/multipart’s parts()': withFastify((request) => request.parts()),
  };
  const PARSERS = {
    ...STREAMING,
    '@fastify/multipart’s body': withFastify((request) => request.body.f, {
      attachFieldsToBody: true,
    }),
    'multer, in memory': withMulter(() => multer().array('f')),
    'multer, on disk and by field': withMulter(() =>
      multer({ dest: folder.at('parsed') }).fields([{ name: 'f' }]),
    ),
    formidable: plain(
      async (request) =>
        (
          await formidable({
            uploadDir: folder.at(''),
            allowEmptyFiles: true,
            minFileSize: 0,
          }).parse(request)
        )[1],
    ),
    'request.formData()': plain(formOf),
    'the getAll() of that': plain(async (request) =>
      (await formOf(request)).getAll('f').filter((value) => value !== 'text'),
    ),
  };

  for (const [name, start] of Object.entries(PARSERS)) {
    it(`stores the files from ${name}, and takes an empty field for no file`, async () => {
      await start();
      const { text } = await send(server, [
        part('', ''),
        part('big.bin', BIG),
        part(undefined, 'text'),
        part('', ''),
        part('empty.txt', '', 'text/plain'),
        part('a.txt', 'abc', 'text/plain'),
        part('', ''),
        END,
      ]);
      const { stored, failed } = JSON.parse(text);
      expect(stored).to.have.members([
        'big.bin application/octet-stream 3000000',
        'empty.txt text/plain 0',
        'a.txt text/plain 3',
      ]);
      expect(failed).to.deep.equal([]);
    });
  }

  for (const [name, start] of Object.entries(STREAMING)) {
    it(`stores no file whose last boundary never came, from ${name}`, async () => {
      await start();
      for (const [round, content] of ['short', BIG, 'short', 'short'].entries()) {
        const { text } = await send(server, [part(`whole${round}`, 'abc'), part('cut', content)]);
        expect(JSON.parse(text).failed).not.to.deep.equal([]);
        expect(fs.readdirSync(folder.at('kept')))
          .to.include(`whole${round}`)
          .and.not.include('cut');
      }
    });

    it(`answers after abortOnFail with 20 MB still to come, from ${name}`, async () => {
      await start({ abortOnFail: true });
      const { text } = await send(server, [
        part('x'.repeat(300), BIG),
        part('a', Buffer.alloc(20e6)),
        part('b', BIG),
        END,
      ]);
      expect(JSON.parse(text)).to.deep.equal({ stored: [], failed: ['x'.repeat(300)] });
    });
  }

  const READINGS = {
    'a limit': (request) => toBuffer({ maxBytes: 1000 })(request),
    'bad data': (request) => toBuffer()(gunzip()(request)),
    'a sink that cannot begin': (request) => writeFile(folder.at('no/file'))(request),
    'take()': (request) => toBuffer()(take(1)(request)),
    'an abort': (request) => toBuffer()(request, { signal: AbortSignal.timeout(1) }),
  };
  for (const [ending, read] of Object.entries(READINGS)) {
    it(`can answer a request whose reading was ended by ${ending}`, async () => {
      await listen((request, response) =>
        read(request)
          .catch(() => {})
          .then(() => response.writeHead(413).end('no')),
      );
      expect(
        await send(server, [Buffer.alloc(20e6, 'x')], { connection: 'keep-alive' }),
      ).to.deep.equal({ status: 413, text: 'no' });
    });
  }
});
