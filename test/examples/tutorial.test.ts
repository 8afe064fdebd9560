// The manual's tests check that the tutorial's code is that of examples/tutorial. These check its output.
import { execFile } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { childEnv } from '../support/example.js';

const FOLDER = 'examples/tutorial';
const sections = readFileSync('docs/tutorial.md', 'utf8').split(/^## /m);

describe('the tutorial', () => {
  const stages = readdirSync(FOLDER).filter((name) => /^\d/.test(name));

  it('has a program for each numbered section', () => {
    const numbered = sections.filter((section) => /^\d/.test(section));
    expect(stages.map((name) => parseInt(name))).to.deep.equal(
      numbered.map((text) => parseInt(text)),
    );
    expect(stages).to.have.length.above(0);
  });

  for (const name of stages) {
    it(`shows what ${name} prints`, async () => {
      const section = sections.find((text) => text.includes(`// ${FOLDER}/${name}\n`));
      const [, shown] = /^```text\n([^]*?)^```/m.exec(section);
      const printed = await promisify(execFile)(
        process.execPath,
        ['--disable-warning=DEP0180', '--import', './.ci/ts-node.js', `${FOLDER}/${name}`],
        { env: childEnv() },
      );
      expect(printed).to.deep.equal({ stdout: shown, stderr: '' });
    });
  }
});
