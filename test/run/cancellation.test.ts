import { expect } from 'chai';
import { around, pipeline, step } from '../../src/index.js';
import { map, toArray } from '../../src/stream/index.js';
import { installClock } from '../support/clock.js';
import { host, nextTurn, rejectionOf, throwing } from '../support/helpers.js';

describe("a step's signal", () => {
  const stalledBody = (_n, { signal }) => ({
    read: () =>
      new Promise((_resolve, reject) =>
        signal.addEventListener('abort', () => reject(signal.reason)),
      ),
  });
  const timed = step(stalledBody, { timeout: 60_000 });

  for (const [sort, fetching] of Object.entries({
    'a timeout': timed,
    'timeouts and retries in a pipeline': step(pipeline([timed]), { timeout: 60_000, retry: 2 }),
  })) {
    for (const [method, subject] of [
      ['pipe', 1],
      ['pipeEach', [1]],
    ]) {
      it(`under ${sort} aborts for as long as the run of ${method} lasts`, async () => {
        const controller = new AbortController();
        const through = [fetching, (body) => body.read()];
        const result = host[method](subject, { through, signal: controller.signal });
        await nextTurn();
        controller.abort('gone');
        expect(await rejectionOf(result)).to.equal('gone');
      });
    }
  }

  it('is kept when its context is spread', async () => {
    const { signal } = await host.pipe(1, [
      step((_n, context) => ({ ...context }), { timeout: 50 }),
    ]);
    expect(signal).to.be.instanceOf(AbortSignal);
  });

  for (const [sort, run] of Object.entries({
    'a batch': (items, through) => host.pipeEach(items, { through, concurrency: 2 }),
    'a stream': (items, through) =>
      host.pipe(items, [map(pipeline(through), { concurrency: 2 }), toArray()]),
  })) {
    it(`in ${sort} aborts only while its own subject is in flight`, async () => {
      const fired = [];
      const listen = async (n, { signal }) => {
        signal.addEventListener('abort', () => fired.push(n));
        if (n === 999) throwing('no')();
        if (n === 998) await nextTurn();
      };
      await rejectionOf(run(new Array(1000).keys(), [step(listen)]));
      expect(fired.filter((n) => n !== 999)).to.deep.equal([998]);
    });
  }

  it("one at a time does not gather listeners on the caller's", async () => {
    const controller = new AbortController();
    const fired = [];
    const listen = async (n, { signal }) => {
      signal.addEventListener('abort', () => fired.push(n));
      if (n === 20) controller.abort('gone');
    };
    const options = { through: [step(listen)], signal: controller.signal };
    await rejectionOf(host.pipeEach(new Array(30).keys(), options));
    expect(fired).to.deep.equal([20]);
  });
});

describe('a long run', () => {
  // Each loop ends by itself in the end, so that a failing test does not hang.
  const LIMIT = 3_000_000;
  let turns;
  beforeEach(() => (turns = 0));
  const failing = async () => ++turns < LIMIT && Promise.reject('no');
  function* many() {
    while (++turns < LIMIT) yield turns;
  }
  const repeat = async (_n, next) => {
    while (++turns < LIMIT) await next();
  };

  for (const [sort, run] of Object.entries({
    retries: (signal) => host.pipe(1, { through: [step(failing, { retry: Infinity })], signal }),
    subjects: (signal) => host.pipeEach(many(), { through: [async () => {}], signal }),
    'subjects at once': (signal) =>
      host.pipeEach(many(), { through: [async () => {}], signal, concurrency: Infinity }),
    passes: (signal) => host.pipe(1, { through: [around(repeat)], signal }),
  })) {
    it(`of ${sort} lets a timer abort it`, async () => {
      const controller = new AbortController();
      setTimeout(() => controller.abort('gone'), 20);
      expect(await rejectionOf(run(controller.signal))).to.equal('gone');
    });
  }

  it('needs no timer to fire, so it works under fake ones', async () => {
    const clock = installClock();
    try {
      const slow = async (_n, { attempt }) => (
        clock.setSystemTime(attempt),
        attempt < 200 ? throwing('no')() : attempt
      );
      expect(await host.pipe(1, [step(slow, { retry: Infinity })])).to.equal(200);
      expect(clock.countTimers()).to.equal(0);
    } finally {
      clock.uninstall();
    }
  });
});
