import { readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect } from 'chai';
import { compile, COMPILERS, surprises } from './compile.js';

// The programs import the package by name, so they meet the built declarations as users do.
const FOLDERS = {
  'without strict': 'test/types/programs/loose',
  'without Node': 'test/types/programs',
  'with Node': 'test/types/programs/node',
  'with fields that an application has added': 'test/types/programs/augmented',
};

for (const [setting, folder] of Object.entries(FOLDERS)) {
  for (const [version, compiler] of Object.entries(COMPILERS)) {
    describe(`the types ${setting}, on TypeScript ${version} @long`, () => {
      let errors;
      before(async () => {
        errors = await compile(compiler, folder);
      });

      for (const name of readdirSync(folder).filter((name) => name.endsWith('.ts'))) {
        it(`${name} gives the errors it expects and no others`, () => {
          const reach = name === 'likely-mistakes.ts' ? 200 : Infinity;
          expect(surprises(resolve(folder, name), errors, reach)).to.deep.equal([]);
        });
      }

      it('nothing else has an error', () => {
        expect(errors.filter(({ file }) => !file?.startsWith(resolve(folder)))).to.deep.equal([]);
      });
    });
  }
}

describe('the examples @long', () => {
  it('compile against the built declarations', async () => {
    expect(await compile('typescript', 'examples')).to.deep.equal([]);
  });
});
