import { expect } from 'chai';
import { Operation, pipeline, refuse, step } from '../../src/index.js';
import { sleep } from '../support/clock.js';
import { untilAborted } from '../support/flows.js';
import {
  abortedAfter,
  CALLS,
  fails,
  flowOf,
  FLOWS,
  newJournal,
  operationOf,
  tryList,
  useScene,
} from './scene.js';

describe('effects are undone the latest started first', () => {
  const { log, effect, undoable, undone, played } = useScene();
  const twice = { retry: 2, idempotent: true };
  const play = FLOWS['a flow'];

  for (const [kind, play] of Object.entries(FLOWS)) {
    it(`in ${kind}, whichever ended first`, async () => {
      const body = (run) =>
        Promise.all([effect(run, 'slow', () => sleep(20)), effect(run, 'quick')]).then(fails('no'));
      await played(play(body));
      expect(undone()).to.deep.equal(['quick', 'slow']);
    });
  }

  describe('across attempts, of which the second gets less far', () => {
    /** Passes its subject on the first time, and fails the second. */
    function gate(wait?) {
      let calls = 0;
      return (subject) => (calls++ === 0 ? subject : fails('down', wait)());
    }
    const steps = (wait?) => [undoable('customer'), gate(wait), undoable('order'), fails('down')];
    function body() {
      const passes = gate();
      return async (run) => {
        await effect(run, 'customer');
        await run.step('gate', () => passes(1));
        await effect(run, 'order');
        throw new Error('down');
      };
    }
    const RUNS = {
      'a synchronous list': () => tryList([step(pipeline(steps()), twice)]),
      'an asynchronous list': () => tryList([step(pipeline(steps(5)), twice)]),
      'a list with a timeout': () => tryList([step(pipeline(steps(5)), { ...twice, timeout: 50 })]),
      'a list on a journal': () =>
        tryList([step(pipeline(steps()), twice)], { journal: newJournal() }),
      'a composed operation': () => tryList([step(Operation.compose(steps()), twice)]),
      'a flow': () => tryList([step(flowOf(body()), twice)]),
      'a flow on a journal': () =>
        tryList([step(flowOf(body()), twice)], { journal: newJournal() }),
    };
    for (const [kind, start] of Object.entries(RUNS)) {
      it(`in ${kind}`, async () => {
        await played(start());
        expect(undone()).to.deep.equal(['order', 'customer']);
      });
    }
  });

  it('across attempts that take different branches, and among the steps about them', async () => {
    async function body(run) {
      await effect(run, 'customer');
      await effect(run, `order ${run.attempt}`);
      if (run.attempt === 1) throw new Error('down');
    }
    const through = [undoable('before'), step(flowOf(body), twice), undoable('after'), fails('no')];
    await played(tryList(through));
    expect(undone()).to.deep.equal(['after', 'order 2', 'order 1', 'customer', 'before']);
  });

  describe('when a flow fails while a call within it is running', () => {
    const waits = step((_subject, context) => untilAborted()(context));
    const booking = () =>
      operationOf(async (_input, run) => {
        await effect(run, 'inner');
        await run.step('wait', untilAborted());
      });
    const RUNNING = {
      'an operation’s run': (within) => booking().run(1, { within }),
      'an operation’s tryRun': (within) => booking().tryRun(1, { within }),
      'a list that holds an operation': (within) => CALLS.pipe([booking()], { within }),
      ...Object.fromEntries(
        Object.entries(CALLS).map(([kind, call]) => [
          `a list, by ${kind}`,
          (within) => call([undoable('inner'), waits], { within }),
        ]),
      ),
    };
    const ENDS = { throws: fails('no'), refuses: () => refuse('no') };
    for (const [kind, start] of Object.entries(RUNNING)) {
      for (const [how, end] of Object.entries(ENDS)) {
        it(`which is ${kind}, and the flow ${how}`, async () => {
          async function body(run) {
            await effect(run, 'earlier');
            start(run);
            await sleep(5);
            await effect(run, 'later');
            return end();
          }
          await played(play(body));
          expect(undone()).to.deep.equal(['later', 'inner', 'earlier']);
        });
      }
    }

    it('or is aborted', async () => {
      const body = (run) =>
        Promise.all([booking().run(1, { within: run }), sleep(5).then(() => effect(run, 'later'))]);
      await played(play(body, { signal: abortedAfter(10) }));
      expect(undone()).to.deep.equal(['later', 'inner']);
    });
  });

  for (const [when, wait] of [
    ['before', 10],
    ['after', 30],
  ]) {
    it(`though one is an operation’s own, which completes ${when} its flow fails`, async () => {
      const booking = operationOf(() => sleep(wait), { rollback: () => log.push('undo booking') });
      async function body(run) {
        booking.run(1, { within: run });
        await sleep(5);
        await effect(run, 'later');
        await run.step('last', fails('no', 15));
      }
      await played(play(body));
      expect(undone()).to.deep.equal(['later', 'booking']);
    });
  }
});
