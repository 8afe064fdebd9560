// Fetches a gzipped log, counts and parses its lines, and keeps its errors in an encrypted archive.
// No stage holds more than a chunk or a line, so the log may be larger than memory.
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtemp, rm } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pipeline } from 'service-pipe';
import {
  decrypt,
  digest,
  encrypt,
  gunzip,
  gzip,
  hash,
  lines,
  readFile,
  writeFile,
  writeTo,
} from 'service-pipe/io';
import { batch, filter, map, reduce } from 'service-pipe/stream';

interface Entry {
  readonly id: number;
  readonly level: string;
}

function* log(): Generator<string> {
  for (let id = 0; id < 100_000; id++)
    yield `${JSON.stringify({ id, level: id % 50 ? 'info' : 'error' })}\n`;
}

const joined = pipeline([batch(1000), map((texts: unknown[]) => texts.join(''))]);

const server = createServer((_request, response) => {
  pipeline([joined, gzip(), writeTo(response)])
    .run(log())
    .catch(console.error);
}).listen(0, '127.0.0.1');
await once(server, 'listening');

const folder = await mkdtemp(join(tmpdir(), 'archive-'));
const archive = join(folder, 'errors.jsonl.gz.enc');
const key = randomBytes(32);
let count = 0;
let sha256 = '';

function parseEntry(line: string): Entry {
  count++;
  return JSON.parse(line);
}

const { ok, body } = await fetch(
  `http://127.0.0.1:${(server.address() as AddressInfo).port}/log.gz`,
);
if (!ok || !body) throw new Error('The server sent no log.');
await pipeline([
  gunzip(),
  lines(),
  map(parseEntry),
  filter((entry: Entry) => entry.level === 'error'),
  map((entry: Entry) => `${JSON.stringify(entry)}\n`),
  joined,
  gzip(),
  encrypt({ key }),
  digest('sha256', (hex) => (sha256 = hex)),
  writeFile(archive),
]).run(body);
server.close();

const countKept = pipeline([
  decrypt({ key }),
  gunzip(),
  lines(),
  reduce((kept: number) => kept + 1, 0),
]);
console.log(`read ${count} lines, kept ${await countKept.run(readFile(archive))}`);
console.log(`SHA-256 as written: ${sha256}`);
console.log(`SHA-256 on disk:    ${await hash('sha256')(readFile(archive))}`);
await rm(folder, { recursive: true });
