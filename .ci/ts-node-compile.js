// ts-node, with a cache. Starting it and compiling cost more than most tests and examples do.
import { createHash, randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';

const ROOT = join(import.meta.dirname, '..');
const CACHE = join(ROOT, 'node_modules/.cache/ts-node');

/** What decides the output, apart from the file: the options, and the compiler's version. */
const settings = ['tsconfig.json', 'package-lock.json'].reduce(
  (hash, name) => hash.update(readFileSync(join(ROOT, name))),
  createHash('sha256'),
);

let service;

/** The JavaScript for a TypeScript file, with its source map. */
export function compile(path) {
  const source = readFileSync(path, 'utf8');
  const cached = join(CACHE, settings.copy().update(`${path}\n${source}`).digest('hex'));
  if (existsSync(cached)) return readFileSync(cached, 'utf8');

  service ??= createRequire(import.meta.url)('ts-node').create({ cwd: ROOT });
  const code = service.compile(source, path);
  // Renamed into place, so that another process never reads half of it.
  const draft = join(CACHE, randomUUID());
  mkdirSync(CACHE, { recursive: true });
  writeFileSync(draft, code);
  renameSync(draft, cached);
  return code;
}
