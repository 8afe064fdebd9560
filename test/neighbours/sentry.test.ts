import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { childEnv } from '../support/example.js';

async function eventsWhen(setUp) {
  const args = ['--import', './.ci/ts-node.js', 'test/neighbours/sentry-app.js', setUp];
  const { stdout } = await promisify(execFile)(process.execPath, args, { env: childEnv() });
  return JSON.parse(stdout);
}

describe('Sentry in Express, beside an error handler that reports @long', () => {
  const ofHandler = { type: 'Error', fingerprint: ['charge'] };

  it('gets two events for one failure by default', async () => {
    expect(await eventsWhen('default')).to.have.deep.members([
      ofHandler,
      { type: 'ReducerError.Error' },
    ]);
  });

  it("gets one, grouped by step, once the integration's own reporting is off", async () => {
    expect(await eventsWhen('safe')).to.deep.equal([ofHandler]);
  });
});
