import { getEventListeners } from 'node:events';
import { expect } from 'chai';
import { HandlerError, pipeline, step } from '../../src/index.js';
import { useClock } from '../support/clock.js';
import { host, journal, nextTurn, throwing, thrownBy } from '../support/helpers.js';

describe('retry', () => {
  const clock = useClock();

  async function timesOfTries(retry) {
    const times = [];
    const start = Date.now();
    const failing = () => Promise.reject(times.push(Date.now() - start));
    await clock.settle(host.pipe(1, [step(failing, { retry })]));
    return times;
  }

  it('counts the first try, stays synchronous and reports the last error only', () => {
    const { log, config } = journal();
    const flaky = (_n, { attempt }) => (attempt < 3 ? throwing(`try ${attempt}`)() : attempt);
    expect(host.tryPipe(1, [step(flaky, { retry: 3 })])).to.deep.equal({
      status: 'succeeded',
      value: 3,
      errors: [],
    });
    expect(host.tryPipe(1, { through: [step(flaky, { retry: 2 })], config }).message).to.equal(
      'try 2',
    );
    expect(log).to.deep.equal(['heard try 2 at flaky']);
  });

  it('waits by delay, factor and maxDelay', async () => {
    expect(await timesOfTries({ attempts: 3, delay: 10 })).to.deep.equal([0, 10, 20]);
    expect(await timesOfTries({ attempts: 5, delay: 10, factor: 2, maxDelay: 50 })).to.deep.equal([
      0, 10, 30, 70, 120,
    ]);
  });

  it('never waits so long that the timer overflows', async () => {
    const times = await timesOfTries({ attempts: 3, delay: 1, factor: 1e30, maxDelay: Infinity });
    expect(times).to.deep.equal([0, 1, 2 ** 31]);
  });

  it('cuts each wait at random, by no more than the jitter', async () => {
    for (const [jitter, shortest] of [
      [true, 0],
      [0.25, 750],
    ]) {
      const times = await timesOfTries({ attempts: 30, delay: 1000, jitter });
      const waits = times.slice(1).map((time, index) => time - times[index]);
      for (const wait of waits) expect(wait).to.be.within(shortest, 1000);
      expect(new Set(waits).size).to.be.above(1);
    }
  });

  it('gives a promise when it has a delay, needed or not', async () => {
    const result = host.pipe(1, [step((n) => n, { retry: { attempts: 2, delay: 5 } })]);
    expect(await clock.settle(result)).to.deep.equal({ value: 1, at: 0 });
  });

  it('retries only what `on` picks', async () => {
    expect(await timesOfTries({ attempts: 9, on: async (error) => error < 3 })).to.have.length(3);
    expect(await timesOfTries({ attempts: 9, on: TypeError })).to.have.length(1);
    const retry = { attempts: 2, on: throwing('on') };
    const error = thrownBy(() => host.pipe(1, [step(throwing('x'), { retry })]));
    expect(error).to.be.instanceOf(HandlerError).and.include({ cause: 'on', stepError: 'x' });
  });

  it("undoes a pipeline's failed attempt before the next", () => {
    const { log, undoable } = journal();
    const inner = pipeline([undoable('b'), () => log.length < 3 && throwing('x')()]);
    host.pipe(1, [undoable('a'), step(inner, { retry: 2 })]);
    expect(log).to.deep.equal(['a', 'b', 'undo b', 'b']);
  });

  it('rejects at once on an abort during a 10 s wait, with no further attempt', async () => {
    const controller = new AbortController();
    let tries = 0;
    const through = [
      step(() => Promise.reject(++tries), { retry: { attempts: 5, delay: 10_000 } }),
    ];
    setTimeout(() => controller.abort('gone'), 7);
    const settled = await clock.settle(host.pipe(1, { through, signal: controller.signal }));
    expect([settled, tries]).to.deep.equal([{ error: 'gone', at: 7 }, 1]);
  });

  it('leaves no listener, timer or warning after 15 timeouts in each of 20 runs on one signal', async () => {
    const warnings = [];
    const warn = (warning) => warnings.push(warning);
    process.on('warning', warn);
    const { signal } = new AbortController();
    const through = [
      step(() => new Promise(() => {}), { timeout: 10, retry: { attempts: 15, delay: 1 } }),
    ];
    const runs = Array.from({ length: 20 }, () => host.tryPipe(1, { through, signal }));
    expect(await clock.settle(Promise.all(runs))).to.include({ at: 15 * 10 + 14 });
    await nextTurn();
    process.off('warning', warn);
    expect([getEventListeners(signal, 'abort'), warnings]).to.deep.equal([[], []]);
  });
});
