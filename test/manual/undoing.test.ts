// What the guides to undoing work and to flows say about rollbacks, beyond what their snippets show.
import { expect } from 'chai';
import { flow, pipeline, refuse, step } from '../../src/index.js';
import { host, throwing } from '../support/helpers.js';

describe('the guide to undoing work', () => {
  /** Charges, and continues with `rest`. Returns the Outcome, and whether the charge was refunded. */
  async function afterCharge(rest, signal?, more = []) {
    let isRefunded = false;
    const place = flow(async (_order, run) => {
      await run.step('charge', String, { rollback: () => (isRefunded = true) });
      return rest(run);
    });
    const outcome = await host.tryPipe(1, { through: [place, ...more], signal });
    return { ...outcome, isRefunded };
  }
  const dispatch = (run) =>
    run.step('dispatch', () => new Promise(() => {}), { timeout: 1, irreversible: true });
  const ask = (run) => run.step('ask', throwing(new Error('down')));

  it('undoes the charge when asking the provider fails', async () => {
    const outcome = await afterCharge((run) => dispatch(run).catch(() => ask(run)));
    expect(outcome).to.include({ method: 'ask', isRefunded: true });
  });

  it('leaves the charge standing if the timeout is then thrown again', async () => {
    const outcome = await afterCharge((run) =>
      dispatch(run).catch((timeout) => ask(run).catch(throwing(timeout))),
    );
    expect(outcome).to.include({ method: 'dispatch', isRefunded: false });
    expect(outcome.error.irreversibleStep).to.equal('dispatch');
  });

  it('does not retry a flow whose irreversible step has timed out', async () => {
    let attempts = 0;
    const place = flow((_order, run) => {
      attempts++;
      return dispatch(run);
    });
    const outcome = await host.tryPipe(1, [step(place, { retry: 3 })]);
    expect([outcome.status, attempts]).to.deep.equal(['failed', 1]);
  });

  it('treats a failed Outcome that a flow returns as an ordinary value', async () => {
    const reserving = pipeline([() => refuse('no-stock')]);
    const outcome = await afterCharge((run) => reserving.tryRun(1, { within: run }));
    expect(outcome).to.include({ status: 'succeeded', isRefunded: false });
  });

  it('lets an abort past the point of no return stop only a step after the flow', async () => {
    const aborted = (more) => {
      const controller = new AbortController();
      const abort = () => controller.abort();
      const rest = (run) => run.step('dispatch', abort, { irreversible: true });
      return afterCharge(rest, controller.signal, more);
    };
    expect(await aborted([])).to.include({ status: 'succeeded', isRefunded: false });
    const outcome = await aborted([String]);
    expect([outcome.error.name, outcome.isRefunded]).to.deep.equal(['AbortError', false]);
  });
});
