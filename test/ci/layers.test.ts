import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { useFolder } from '../support/folder.js';

describe('the check of layers', () => {
  const folder = useFolder();

  for (const [place, source, fault] of [
    ['steps', "import { Run } from '../run/run.js';", ''],
    ['types', "import type { Name } from '../steps/method.js';", 'points up'],
    ['types', "export type X = import('../operation.js').Operation;", 'points up'],
    ['misc', '', 'has no place'],
  ]) {
    it(`${fault ? 'refuses' : 'accepts'} ${place}/ with ${source || 'any file'}`, () => {
      mkdirSync(folder.at(place));
      writeFileSync(folder.at(`${place}/a.ts`), source);
      const { status, stderr } = spawnSync(process.execPath, ['.ci/layers.js', folder.at('.')]);
      expect(String(stderr)).to.include(fault);
      expect(status).to.equal(fault ? 1 : 0);
    });
  }
});
