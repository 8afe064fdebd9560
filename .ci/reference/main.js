// Makes docs/api.md and docs/reference from the doc comments of the built package, which is in the
// current directory. Without arguments it only checks them. `--update` writes them.
//
// Beyond the usual tags:
// - `@see docs/page.md#anchor` links to a guide.
// - `{@link Name}` may name an unexported type, which then gets an entry under "Supporting types".
// - `@hidden` on an unexported type keeps that type out of signatures.
// - The manual's tests compile and run each `@example`.
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { readApi } from './api.js';
import { FOLDER, makePages } from './pages.js';

const isUpdate = process.argv.includes('--update');
const { pages, faults } = await makePages(readApi());

const existing = existsSync(FOLDER) ? readdirSync(FOLDER).map((name) => `${FOLDER}/${name}`) : [];
const leftOver = existing.filter((path) => !pages.has(path));
const changed = [...pages.keys()].filter(
  (path) => !existsSync(path) || readFileSync(path, 'utf8') !== pages.get(path),
);

if (isUpdate) {
  mkdirSync(FOLDER, { recursive: true });
  for (const path of leftOver) rmSync(path);
  for (const path of changed) writeFileSync(path, pages.get(path));
} else {
  for (const path of [...changed, ...leftOver])
    faults.add(`${path} is stale. Run: npm run reference -- --update`);
}

for (const fault of faults) console.error(fault);
process.exitCode = faults.size > 0 ? 1 : 0;
