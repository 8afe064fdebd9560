import { spawnSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { expect } from 'chai';
import { useFolder } from '../support/folder.js';

describe('the check of layers @long', () => {
  const folder = useFolder();
  const from = (path) => `import type { X } from '${path}.js';`;

  for (const [files, fault] of [
    [{ 'core/steps/a': from('../run/scope') }, ''],
    [{ 'core/run/a': from('../flows/flow') }, 'core/run may not import core/flows/flow.ts'],
    [{ 'core/types/a': "export type X = import('../operation.js').Operation;" }, 'may not import'],
    [{ 'core/a': from('../durable/journal') }, 'core may not import'],
    [{ 'common/errors/a': from('../../core/run/types') }, 'common may not import'],
    [{ 'trace/a': from('../index') + from('../core/extension') + from('../common/check') }, ''],
    [{ 'trace/a': from('../core/run/types') }, 'trace may not import core/run/types.ts'],
    [{ 'trace/a': from('../sftp/index') }, 'trace may not import sftp/index.ts'],
    [{ 'io/a': from('./b'), 'io/b': from('./c'), 'io/c': from('./a') }, 'a circle of imports'],
    [{ 'misc/a': '' }, 'has no place'],
  ]) {
    it(`${fault ? 'refuses' : 'accepts'} ${JSON.stringify(files)}`, () => {
      for (const [name, source] of Object.entries(files)) {
        mkdirSync(dirname(folder.at(name)), { recursive: true });
        writeFileSync(folder.at(`${name}.ts`), source);
      }
      const { status, stderr } = spawnSync(process.execPath, ['.ci/layers.js', folder.at('.')]);
      expect(String(stderr)).to.include(fault);
      expect(status).to.equal(fault ? 1 : 0);
    });
  }
});
