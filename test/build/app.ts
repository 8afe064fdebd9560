import { execFileSync } from 'node:child_process';
import { cpSync, mkdtempSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { childEnv } from '../support/example.js';

const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));

export const ENTRIES = Object.entries(exports)
  .filter(([, paths]) => paths.import)
  .map(([entry, paths]) => ({
    name: `service-pipe${entry.slice(1)}`,
    built: paths.import,
    commonJs: paths.require,
    source: paths.import.replace('dist/esm', 'src'),
  }));

/** Gives the suite a project that has the built package in its node_modules, and no other. */
export function useApp() {
  let folder;
  before(() => {
    folder = realpathSync(mkdtempSync(join(tmpdir(), 'app-')));
    for (const path of ['package.json', 'dist', 'src'])
      cpSync(path, join(folder, 'node_modules/service-pipe', path), { recursive: true });
  });
  after(() => rmSync(folder, { recursive: true }));
  return {
    at: (name) => join(folder, name),
    write: (name, text) => writeFileSync(join(folder, name), text),
    node: (...args) =>
      execFileSync(process.execPath, args, { cwd: folder, encoding: 'utf8', env: childEnv() }),
  };
}
