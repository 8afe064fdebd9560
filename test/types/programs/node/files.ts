import { halt, pipeline, step, tap } from 'service-pipe';
import {
  close,
  diskStorage,
  files,
  noop,
  type PipeFile,
  rename,
  spool,
  store,
  transform,
} from 'service-pipe/files';
import { gzip, lines, readFile } from 'service-pipe/io';
import { sftpStorage } from 'service-pipe/sftp';
import { typeOf } from '../expect.js';

const inputs = [
  readFile('a'),
  new Blob([]),
  new Uint8Array(),
  { name: 'b', source: readFile('b') },
];

export const batch = files(inputs, { concurrency: 2 })
  .pipe(noop)
  .pipe(spool())
  .pipe(rename((file) => file.name.trim()))
  .pipe(rename(async (file) => file.type))
  .pipe(transform(lines(), gzip()))
  .pipe((file) => (file.name ? [file, { name: 'copy', source: file.open() }] : undefined))
  .pipe((file) => (file.name ? file : halt()))
  .pipe((file, { attempt }) => ({ ...file, name: String(attempt) }), { retry: 2 })
  .pipe(pipeline([spool(), store(diskStorage('a'))]))
  .pipe(step(store(diskStorage('a')), { retry: 2 }))
  .pipe(tap((file: PipeFile) => file.name.length))
  .pipe(store({ store: async (file, { signal }) => [file.name, signal.aborted] }))
  .pipe(close());

const result = await batch.run();
typeOf(result.files).is<PipeFile[]>();
typeOf(result.failures[0].subject).is<PipeFile | undefined>();

files(['a.txt']); // error: not assignable
batch.pipe((file) => file.name.length); // error: not assignable
batch.pipe((file) => file.name); // error: not assignable
batch.pipe((file) => gzip()(file.open())); // error: not assignable
batch.pipe(pipeline([parseInt])); // error: No overload matches
sftpStorage({ host: 'a', username: 'b' }); // error: 'dir'

// The web's objects are byte sources, and a stage of one's own need not take them.
import type { Filter } from 'service-pipe/io';
import type { Items } from 'service-pipe/stream';
import * as io from 'service-pipe/io';
import { pipeline as list } from 'service-pipe';
list([io.gunzip(), io.lines()]).run(new Response(''));
io.toText()(new File([], 'a'));
export const own: Filter = async function* (chunks) {
  const items: Items<io.Chunk> = chunks;
  yield await io.toBuffer()(items);
};
export const ours: Filter = io.gzip();
