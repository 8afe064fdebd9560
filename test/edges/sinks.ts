// Every way to take bytes in. Each gives the bytes that it has kept, and leaves any file in `dir`.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { diskStorage, files, nullStorage, spool, store } from '../../src/files/index.js';
import { pipeline } from '../../src/index.js';
import * as io from '../../src/io/index.js';
import { sftpStorage, writeSftp } from '../../src/sftp/index.js';
import { forEach, reduce, stage, toArray } from '../../src/stream/index.js';
import { nextTurn } from '../support/helpers.js';

const joined = (chunks) => Buffer.concat(chunks.map((chunk) => Buffer.from(chunk)));
const run = (steps, source, { signal }) => pipeline(steps).run(source, { signal });
const written = ({ dir }) => fs.readFileSync(join(dir, 'a'));

/** The file waits behind another, as most do. */
async function storeIn(operations, source, { signal }) {
  const batch = files(
    [
      { name: 'first', source: Buffer.of() },
      { name: 'a', source },
    ],
    { signal },
  ).pipe(async (file) => (file.name === 'a' ? file : void (await nextTurn())));
  const { failures } = await operations.reduce((longer, one) => longer.pipe(one), batch).run();
  if (failures.length > 0) throw failures[0];
}

export const SINKS = {
  toBuffer: (source, world) => run([io.toBuffer()], source, world),
  toText: async (source, world) => Buffer.from(await run([io.toText()], source, world)),
  toArray: async (source, world) => joined(await run([toArray()], source, world)),
  reduce: async (source, world) =>
    joined(await run([reduce((all, chunk) => (all.push(chunk), all), [])], source, world)),
  async forEach(source, world) {
    const chunks = [];
    await run([forEach(async (chunk) => chunks.push(chunk))], source, world);
    return joined(chunks);
  },
  async hash(source, world) {
    const hex = await run([io.hash('md5')], source, world);
    return hex === createHash('md5').update(world.data).digest('hex')
      ? world.data
      : Buffer.from(hex);
  },
  async ByteReader(source, { data, signal }) {
    const reader = new io.ByteReader(source);
    signal.addEventListener('abort', () => reader.close());
    await nextTurn();
    return reader.read(data.length + 1).catch((error) => Promise.reject(signal.reason ?? error));
  },
  writeFile: async (source, world) => (
    await run([io.writeFile(join(world.dir, 'a'))], source, world),
    written(world)
  ),
  'a stage that sets up, gzip and writeFile': async (source, world) => {
    const late = stage(async function* (chunks) {
      await nextTurn();
      yield* chunks;
    });
    await run([late, io.gzip({ level: 1 }), io.writeFile(join(world.dir, 'a'))], source, world);
    return gunzipSync(written(world));
  },
  async 'writeTo a Node stream'(source, world) {
    const path = join(world.dir, '..', 'unpublished');
    await run([io.writeTo(fs.createWriteStream(path))], source, world);
    return fs.readFileSync(path);
  },
  async 'writeTo a web stream'(source, world) {
    const chunks = [];
    await run(
      [io.writeTo(new WritableStream({ write: (chunk) => void chunks.push(chunk) }))],
      source,
      world,
    );
    return joined(chunks);
  },
  writeSftp: async (source, world) => (
    await run([writeSftp(join(world.dir, 'a'), world.sftp)], source, world),
    written(world)
  ),
  diskStorage: async (source, world) => (
    await storeIn([store(diskStorage(world.dir))], source, world),
    written(world)
  ),
  async 'spool, nullStorage and diskStorage'(source, world) {
    await storeIn([spool(), store(nullStorage()), store(diskStorage(world.dir))], source, world);
    return written(world);
  },
  async sftpStorage(source, world) {
    const storage = sftpStorage({ ...world.sftp, dir: world.dir });
    await storeIn([store(storage)], source, world).finally(storage.close);
    return written(world);
  },
};
