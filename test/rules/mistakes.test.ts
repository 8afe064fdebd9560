import { expect } from 'chai';
import { flow, halt, PipeUsageError, step } from '../../src/index.js';
import { sleep } from '../support/flows.js';
import { host, journal, loggedBy, rejectionOf, throwing } from '../support/helpers.js';

describe('a mistake in a flow', () => {
  it('comes before an earlier error, so that no policy goes on after it', async () => {
    const { log, config } = journal();
    const both = flow((_n, run) =>
      Promise.all([run.step('a', throwing('down')), run.step('b', () => sleep(5).then(halt))]),
    );
    const through = [step(both, { continueOnError: true })];
    expect(await rejectionOf(host.pipe(1, { through, config }))).to.be.instanceOf(PipeUsageError);
    expect(log).to.deep.equal(['heard down at a']);
  });

  it('is reported if a step starts late while an unrelated clean-up is running', async () => {
    let startLate;
    const cleanup = async () => void startLate();
    const forgetful = flow((n, run) => ((startLate = () => run.step('late', String)), n));
    const logged = await loggedBy(() => host.pipe(1, [step(String, { cleanup }), forgetful]));
    expect(logged.map(String).join()).to.include('run.step("late") was started after');
  });
});
