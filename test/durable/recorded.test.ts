import { readFileSync } from 'node:fs';
import { brotliDecompressSync } from 'node:zlib';
import { expect } from 'chai';
import { loggedBy } from '../support/helpers.js';
import { resumeAtEachCut } from './resume.js';

const FIXTURE = process.env.JOURNALS_FIXTURE ?? 'test/fixtures/journals-1.json.br';

describe('random programs that were recorded in format 1 @long', () => {
  const { stackTraceLimit } = Error;
  // Stacks would take most of the time, and nothing here looks at one.
  before(() => (Error.stackTraceLimit = 0));
  after(() => (Error.stackTraceLimit = stackTraceLimit));

  it('go on from each record, with the same keys, and lose no rollback', async () => {
    const { runs } = JSON.parse(brotliDecompressSync(readFileSync(FIXTURE)).toString());
    const broken = [];
    for (const [at, run] of runs.entries()) {
      // Errors that no handler takes go to the console.
      await loggedBy(async () => {
        const [fault] = await resumeAtEachCut(run);
        if (fault) broken.push(`run ${at}, ${fault}`);
      });
    }
    expect(runs.length).to.be.above(0);
    const examples = broken.slice(0, 10).join('\n');
    expect(broken.length, `runs that did not go on as they must:\n${examples}\n`).to.equal(0);
  }).timeout(3_600_000);
});
