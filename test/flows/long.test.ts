import { expect } from 'chai';
import { flow, tap } from '../../src/index.js';
import { flowJournal, sleep } from '../support/flows.js';
import { host, rejectionOf } from '../support/helpers.js';

describe('a long flow @long', () => {
  const unrelated = () => Promise.reject(new Error('unrelated'));
  const TURNS = {
    'a step': (run, held) => run.step('work', () => held),
    'a step with policies': (run, held) =>
      run.step('work', async () => held, { retry: 2, timeout: 1000, idempotent: true }),
    'a step that reads its own signal': (run, held) =>
      run.step('work', ({ signal }) => Object.assign(signal, { held }), { timeout: 1000 }),
    'a caught failure': (run, held) => run.step('work', () => Promise.reject(held)).catch(() => {}),
    'a call': (run, held) => host.pipe(held, { through: [async (same) => same], within: run }),
    'an Outcome': (run, held) =>
      host.tryPipe(held, { through: [async () => Promise.reject(held)], within: run }),
    'a clean-up in a call': (run, held) =>
      host.pipe(held, { through: [tap(async () => {}, { cleanup: () => {} })], within: run }),
    'the clean-up of a failed step': async (run, held) => {
      const lost = () => Promise.reject(new Error('lost'));
      const cleanup = { action: () => held, evenIfFailed: true };
      await run.step('lock', lost, { cleanup }).catch(() => {});
      // The latest failures are kept as earlier errors, with their steps.
      await run.step('other', unrelated).catch(() => {});
    },
    'a rollback that an irreversible step has dropped, or of that step': async (run, held) => {
      await run.step('work', () => held, { rollback: () => {}, idempotent: true });
      await run.step('pay', () => held, { irreversible: true });
    },
  };
  for (const [name, turn] of Object.entries(TURNS)) {
    it(`keeps nothing of ${name} that is over`, async () => {
      const alive = await host.pipe(1, [
        flow(async (_subject, run) => {
          const references = [];
          for (let count = 0; count < 1000; count++) {
            const held = {};
            references.push(new WeakRef(held));
            await turn(run, held);
          }
          for (let round = 0; round < 3; round++) await sleep(1).then(() => globalThis.gc());
          return references.slice(500, -1).filter((reference) => reference.deref()).length;
        }),
      ]);
      // The engine may hold on to a stray one.
      expect(alive).to.be.below(10);
    });
  }

  it('still aborts what its steps have left open', async () => {
    const controller = new AbortController();
    let aborts = 0;
    const { play } = flowJournal();
    const open = ({ signal }) => signal.addEventListener('abort', () => aborts++);
    await play(
      async (run) => {
        for (let count = 0; count < 1000; count++) await run.step('open', open, { timeout: 1000 });
        await sleep(1).then(() => globalThis.gc());
        controller.abort();
      },
      { signal: controller.signal },
    );
    expect(aborts).to.equal(1000);
  });

  it('undoes 100,000 steps in reverse', async () => {
    let next = 100_000;
    const counting = async (_subject, run) => {
      const rollback = (count) => void (count === next - 1 && next--);
      for (let count = 0; count < 100_000; count++)
        await run.step('count', () => count, { rollback });
      throw new Error('down');
    };
    await rejectionOf(host.pipe(1, [flow(counting)]));
    expect(next).to.equal(0);
  });

  it('lets a timer fire, and so an abort arrive', async () => {
    const { play } = flowJournal();
    const { error } = await play(
      async (run) => {
        for (;;) await run.step('spin', () => {});
      },
      { signal: AbortSignal.timeout(20) },
    );
    expect(error.name).to.equal('TimeoutError');
  });
});
