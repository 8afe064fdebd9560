import { readdirSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect } from 'chai';
import { compile, COMPILERS, surprises } from './compile.js';

// The programs import the package by name, so they meet the built declarations as users do.
const FOLDER = 'test/types/programs';
const programs = readdirSync(FOLDER).filter((name) => name.endsWith('.ts'));

for (const [version, compiler] of Object.entries(COMPILERS)) {
  describe(`the types, on TypeScript ${version}`, () => {
    let errors;
    before(async () => {
      errors = await compile(compiler, FOLDER);
    });

    for (const name of programs) {
      it(`${name} gives the errors it expects and no others`, () => {
        expect(surprises(resolve(FOLDER, name), errors)).to.deep.equal([]);
      });
    }

    it('the declarations themselves have no error', () => {
      expect(errors.filter(({ file }) => !file?.startsWith(resolve(FOLDER)))).to.deep.equal([]);
    });
  });
}

describe('the examples', () => {
  it('compile against the built declarations', async () => {
    expect(await compile('typescript', 'examples')).to.deep.equal([]);
  });
});
