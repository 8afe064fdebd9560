import { getEventListeners } from 'node:events';
import { expect } from 'chai';
import { step } from '../../src/index.js';
import { sleep, useClock } from '../support/clock.js';
import { expectMistake, host, journal, loggedBy, throwing, thrownBy } from '../support/helpers.js';

function* counting(log) {
  try {
    for (let n = 0; ; n++) yield (log.push(`pull ${n}`), n);
  } finally {
    log.push('closed');
  }
}

async function* later(items) {
  yield* items;
}

describe('concurrency', () => {
  const clock = useClock();

  for (const [sort, wrap] of Object.entries({ sync: (items) => items, async: later })) {
    for (const concurrency of [undefined, 3, Infinity]) {
      it(`of ${concurrency} bounds the subjects in flight from a ${sort} source, in input order`, async () => {
        const waits = [9, 1, 7, 2, 8, 3, 6, 4];
        let inFlight = 0;
        let most = 0;
        function* source() {
          for (const wait of waits) yield ((most = Math.max(most, ++inFlight)), wait);
        }
        const through = [(wait) => sleep(wait, wait), (wait) => (inFlight--, wait)];
        const { value } = await clock.settle(
          host.pipeEach(wrap(source()), { through, concurrency }),
        );
        expect([value, most]).to.deep.equal([waits, Math.min(concurrency ?? 1, waits.length)]);
      });
    }

    it(`on a failure signals and awaits those in flight, then closes a ${sort} source`, async () => {
      const log = [];
      const work = step(
        async (n, { signal }) => {
          await sleep(n === 1 ? 5 : 20);
          if (n === 1) throw 'no';
          log.push(`${n} saw aborted: ${signal.aborted}`);
        },
        { rollback: (_result, n) => log.push(`undo ${n}`) },
      );
      const { error, at } = await clock.settle(
        host.pipeEach(wrap(counting(log)), { through: [work], concurrency: 3 }),
      );
      expect([error.index, error.original, at]).to.deep.equal([1, 'no', 20]);
      expect(log).to.deep.equal([
        'pull 0',
        'pull 1',
        'pull 2',
        '0 saw aborted: true',
        'undo 0',
        '2 saw aborted: true',
        'undo 2',
        'closed',
      ]);
    });
  }

  it('leaves synchronous steps synchronous', () => {
    expect(host.pipeEach([1, 2], { through: [String], concurrency: 2 })).to.deep.equal(['1', '2']);
  });

  it('throws the first error, and loses none of the others', async () => {
    const { log, config } = journal();
    const failing = (n) => sleep(n).then(throwing(`no ${n}`));
    const { error } = await clock.settle(
      host.pipeEach([9, 3], { through: [failing], config, concurrency: 2 }),
    );
    expect([error.index, log]).to.deep.equal([
      1,
      ['heard no 3 at failing', 'heard no 9 at failing'],
    ]);

    const logged = await loggedBy(() =>
      clock.settle(host.pipeEach([9, 3], { through: [failing], concurrency: 2 })),
    );
    expect(logged.map(({ subject }) => subject)).to.deep.equal([9]);
  });

  it('waits only briefly for a source that has stalled', async () => {
    async function* stalling() {
      yield 1;
      await new Promise(() => {});
    }
    const through = [() => sleep(5).then(throwing('no'))];
    expect(await clock.settle(host.pipeEach(stalling(), { through, concurrency: 2 }))).to.include({
      at: 255,
    });
  });

  it("passes an abort to those in flight, and leaves no listener on the caller's signal", async () => {
    const log = [];
    const controller = new AbortController();
    const { signal } = controller;
    const through = [step((_n, { signal }) => sleep(20).then(() => log.push(signal.reason)))];
    await clock.settle(host.pipeEach([1], { through: [sleep], signal, concurrency: 2 }));
    expect(getEventListeners(signal, 'abort')).to.deep.equal([]);

    setTimeout(() => controller.abort('gone'), 5);
    const { error } = await clock.settle(
      host.tryPipeEach(counting(log), { through, signal, concurrency: 2 }),
    );
    expect([error, log]).to.deep.equal(['gone', ['pull 0', 'pull 1', 'gone', 'gone', 'closed']]);
  });

  it('shares no signal among subjects in flight, so their listeners raise no warning', async () => {
    const through = [step((_n, { signal }) => sleep(1, signal))];
    const { value } = await clock.settle(
      host.pipeEach(new Array(50).keys(), { through, concurrency: 16 }),
    );
    expect(new Set(value).size).to.equal(50);
  });

  it('keeps no subject that is over', async () => {
    const references = [];
    function* source() {
      for (let n = 0; n < 200; n++) {
        const subject = { n };
        references.push(new WeakRef(subject));
        yield subject;
      }
    }
    let alive;
    const count = ({ n }) => {
      if (n < 199) return;
      globalThis.gc();
      alive = references.filter((reference) => reference.deref()).length;
    };
    const through = [step((subject) => sleep(1, subject), { rollback() {} }), count];
    await clock.settle(host.pipeEach(source(), { through, concurrency: 4 }));
    expect(alive).to.be.within(1, 8);
  });

  it('must be a count, and is for many subjects', () => {
    for (const concurrency of [0, -1, 1.5, NaN, '2']) {
      expectMistake(
        () => host.pipeEach([], { through: [], concurrency }),
        /"concurrency".*from 1 up, or Infinity; got/,
      );
    }
    expectMistake(() => host.pipe(1, { through: [], concurrency: 2 }), 'no option "concurrency"');
  });
});

describe('onProgress', () => {
  const through = [(n) => n === 2 && throwing('no')()];
  function progressOf(method, subjects, config?) {
    const seen = [];
    const onProgress = ({ done, failed, total }) => seen.push(`${done}/${total}, ${failed} failed`);
    try {
      host[method](subjects, { through, config, onProgress });
    } catch ({ original }) {
      seen.push(original);
    }
    return seen;
  }

  it('follows each subject, whether its failure is returned, swallowed or raised', () => {
    const all = ['1/3, 0 failed', '2/3, 1 failed', '3/3, 1 failed'];
    expect(progressOf('tryPipeEach', [1, 2, 3])).to.deep.equal(all);
    expect(progressOf('pipeEach', new Set([1, 2, 3]), { raiseOnError: false })).to.deep.equal(all);
    expect(progressOf('pipeEach', [1, 2].values())).to.deep.equal([
      '1/undefined, 0 failed',
      '2/undefined, 1 failed',
      'no',
    ]);
  });

  it('ends the batch with what it throws', () => {
    const log = [];
    expect(
      thrownBy(() => host.pipeEach(counting(log), { through, onProgress: throwing('x') })),
    ).to.equal('x');
    expect(log).to.deep.equal(['pull 0', 'closed']);
  });
});
