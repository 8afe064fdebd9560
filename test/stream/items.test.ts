import { setTimeout as sleep } from 'node:timers/promises';
import { expect } from 'chai';
import { flow, pipeline, step } from '../../src/index.js';
import { forEach, map, stage, take, toArray } from '../../src/stream/index.js';
import { reasonsOf } from '../support/files.js';
import { rejectionOf, throwing } from '../support/helpers.js';

const failAt = (bad) => (n) => (n === bad ? throwing(new Error(`bad ${n}`))() : n);

describe('the runs of synchronous items', () => {
  it('share neither rollbacks nor earlier errors', async () => {
    const undone = [];
    const hold = step((n) => n, { skipOn: (n) => n === 1, rollback: (n) => undone.push(n) });
    const flaky = step((n, { attempt }) => (attempt === 1 ? failAt(3)(n) : n), { retry: 2 });
    const each = forEach(pipeline([hold, flaky, failAt(4)]));
    const { cause } = await rejectionOf(each([1, 2, 3, 4]));
    expect([undone, cause.earlierErrors]).to.deep.equal([[4], []]);
  });
});

describe("a clean-up in an item's step", () => {
  let log;
  beforeEach(() => (log = []));
  const cleanup = async (n) => (await sleep(1), void log.push(`unlock ${n}`));
  const lock = step((n) => (log.push(`lock ${n}`), n), { cleanup });

  it('runs when the item has finished its step, before the item is passed on', async () => {
    await pipeline([map(lock), forEach((n) => log.push(`use ${n}`))]).run([1, 2]);
    expect(log.join()).to.equal('lock 1,unlock 1,use 1,lock 2,unlock 2,use 2');
  });

  it('takes its turn among the rollbacks of an item that fails', async () => {
    const hold = step((n) => n, { rollback: (n) => log.push(`undo ${n}`) });
    await rejectionOf(pipeline([forEach(pipeline([lock, hold, failAt(2)]))]).run([1, 2, 3]));
    expect(log.join()).to.equal('lock 1,unlock 1,lock 2,undo 2,unlock 2');
  });

  it('runs for every item in flight when the stream ends early', async () => {
    const slow = map(pipeline([lock, (n) => sleep(n * 5, n)]), { concurrency: 3 });
    await pipeline([slow, take(1), toArray()]).run([1, 2, 3, 4]);
    expect(log.slice(3)).to.have.members(['unlock 1', 'unlock 2', 'unlock 3']);
  });

  it('is reported once if it fails, and the stream goes on', async () => {
    const heard = [];
    const config = { errorHandlers: [(error) => heard.push(error.message)] };
    const leaky = map(step((n) => n, { cleanup: failAt(1) }));
    const { value, errors } = await pipeline([leaky, toArray()], { config }).tryRun([1, 2]);
    expect([value, heard, reasonsOf(errors)]).to.deep.equal([[1, 2], ['bad 1'], ['bad 1']]);
  });
});

describe("an irreversible step in an item's run", () => {
  let sent;
  beforeEach(() => (sent = []));
  const send = step(
    async function send(n, { signal }) {
      sent.push(n);
      return sleep(30, n, { signal });
    },
    { irreversible: true },
  );
  const check = failAt(2);
  const retry = { retry: 3 };
  const passing = stage(async function* (items) {
    yield* items;
  });
  const inFlow = flow((n, run) => run.step('send', () => sent.push(n), { irreversible: true }));

  for (const [where, steps] of Object.entries({
    'the terminal': [step(forEach(pipeline([check, send])), retry)],
    'a terminal whose step is a flow': [map(check), step(forEach(inFlow), retry)],
    'a later terminal': [map(check), map(send), passing, step(toArray(), retry)],
    'a later terminal of a concurrent map': [
      map(pipeline([(n) => sleep(n * 10, n), check, send]), { concurrency: 2 }),
      step(toArray(), retry),
    ],
    'the whole list': [step(pipeline([map(check), forEach(send)]), retry)],
    'a list that fails after the stream': [
      step(pipeline([take(1), forEach(send), () => check(2)]), retry),
    ],
    'a function that calls the terminal': [step((all) => forEach(send)(map(check)(all)), retry)],
  })) {
    it(`is not repeated by a retry around ${where}`, async () => {
      const error = await rejectionOf(pipeline(steps).run([1, 2]));
      expect([sent, error.original.message, error.irreversibleStep]).to.deep.equal([
        [1],
        'bad 2',
        'send',
      ]);
    });
  }

  it('is not repeated by a retry after a timeout around the terminal', async () => {
    const timed = step(forEach(send), { ...retry, timeout: 20 });
    const error = await rejectionOf(pipeline([timed]).run([1, 2]));
    expect([sent, error.original.name]).to.deep.equal([[1], 'TimeoutError']);
  });

  it('lets the stream be retried if no item has reached it', async () => {
    let attempts = 0;
    const flaky = map((n) => (++attempts < 2 ? check(2) : n));
    await pipeline([flaky, step(forEach(send), retry)]).run([1]);
    expect(sent).to.deep.equal([1]);
  });

  it('lets its item finish after an abort, and no later item start', async () => {
    const controller = new AbortController();
    const finished = [];
    const all = pipeline([forEach(pipeline([send, (n) => finished.push(n)]))]);
    const running = all.run([1, 2], { signal: controller.signal });
    controller.abort('enough');
    expect([await rejectionOf(running), sent, finished]).to.deep.equal(['enough', [1], [1]]);
  });

  it("does not keep another item's rollback from running", async () => {
    const undone = [];
    const hold = step((n) => n, { rollback: (n) => undone.push(n) });
    await rejectionOf(pipeline([forEach(pipeline([hold, check, send]))]).run([1, 2]));
    expect(undone).to.deep.equal([2]);
  });
});
