import { expect } from 'chai';
import { flow, Operation, pipeline, step, tap } from '../../src/index.js';
import { flowJournal, untilAborted } from '../support/flows.js';
import { host, rejectionOf, thrownBy } from '../support/helpers.js';

describe('a deep recursion @long', () => {
  let done, undone;
  beforeEach(() => ([done, undone] = [[], []]));
  const work = (level) => (done.push(level), level);
  const rollback = (level) => void undone.push(level);
  const undoable = tap(work, { rollback });
  const inFlow = (body, depth, options) => host.pipe(depth, { through: [flow(body)], ...options });
  const expectAllUndone = (count) => {
    expect(done).to.have.length(count);
    expect(undone).to.deep.equal(done.toReversed());
  };

  /** Each does one undoable step at each level, and calls `bottom` beneath the last. */
  const RECURSIONS = {
    'of calls within a flow': (depth, bottom) =>
      inFlow(function down(level, run) {
        if (level === 0) return bottom();
        return host.pipe(level - 1, { through: [undoable, flow(down)], within: run });
      }, depth),
    'of calls within a flow, each after an await': (depth, bottom) =>
      inFlow(async function down(level, run) {
        if (level === 0) return bottom();
        await run.step('work', () => work(level), { rollback });
        return host.pipe(level - 1, { through: [flow(down)], within: run });
      }, depth),
    'of operations': (depth, bottom) =>
      new (class extends Operation {
        execute(level, run) {
          if (level === 0) return bottom();
          void run.step('work', () => work(level), { rollback });
          return this.run(level - 1, { within: run });
        }
      })().run(depth),
    'of steps inside steps': (depth, bottom) =>
      inFlow(function down(level, run) {
        if (level === 0) return bottom();
        void run.step('work', () => work(level), { rollback });
        return run.step('down', () => down(level - 1, run));
      }, depth),
    'of separate calls': async function down(level, bottom) {
      if (level === 0) return bottom();
      return host.pipe(level - 1, [undoable, async (next) => down(next, bottom)]);
    },
  };
  for (const [name, recurse] of Object.entries(RECURSIONS)) {
    it(`${name} goes deeper than the call stack`, async () => {
      expect(await recurse(2000, () => 'bottom')).to.equal('bottom');
      expect([done.length, undone]).to.deep.equal([2000, []]);
    });

    it(`${name} is undone after a failure at its bottom`, async () => {
      const error = await rejectionOf(recurse(2500, () => Promise.reject(new Error('bottom'))));
      expect(error.message).to.match(/^bottom/);
      expectAllUndone(2500);
    });
  }

  it('that cannot wait fails before the stack is full, and is undone', () => {
    const down = (level) => host.pipe(level + 1, [undoable, down]);
    const error = thrownBy(() => down(0));
    expect([error.original.name, error.rollbackErrors]).to.deep.equal(['RangeError', []]);
    expect(done.length).to.be.above(100);
    expectAllUndone(done.length);
  });

  it('does so within a flow too', async () => {
    const { error } = await flowJournal().play((run) => {
      const down = (level) => host.pipe(level + 1, { through: [undoable, down], within: run });
      return down(0);
    });
    expect(error.original).to.be.instanceOf(RangeError);
    expectAllUndone(done.length);
  });

  it("in a flow's own code fails the flow when the stack runs out", async () => {
    const { error } = await flowJournal().play(function walk(run) {
      void run.step('work', () => {});
      walk(run);
    });
    expect(error.original).to.be.instanceOf(RangeError);
  });

  it('passes an abort down to its bottom, and is undone', async () => {
    const controller = new AbortController();
    async function down(level, run) {
      await run.step('work', () => work(level), { rollback });
      if (level > 1) return host.pipe(level - 1, { through: [flow(down)], within: run });
      setImmediate(() => controller.abort('enough'));
      return run.step('wait', untilAborted());
    }
    expect(await rejectionOf(inFlow(down, 4000, { signal: controller.signal }))).to.equal('enough');
    expectAllUndone(4000);
  });

  it('starts no step after an abort, at any depth', async () => {
    for (const depth of [31, 32, 63, 64, 65, 130]) {
      const controller = new AbortController();
      let nested = pipeline([() => controller.abort('enough'), work]);
      for (let level = 0; level < depth; level++)
        nested = pipeline([step(nested, { timeout: 60_000 })]);
      expect(await rejectionOf(nested.run(1, { signal: controller.signal }))).to.equal('enough');
    }
    expect(done).to.deep.equal([]);
  });

  it('is undone in one order with a branch beside it', async () => {
    const { play, effect, log } = flowJournal();
    await play(async (run) => {
      let arrive;
      const arrived = new Promise((resolve) => (arrive = resolve));
      const down = async (level, inner) => {
        await effect(inner, `level ${level}`);
        if (level < 3) return host.pipe(level + 1, { through: [flow(down)], within: inner });
        return inner.step('wait', (context) => (arrive(), untilAborted()(context)));
      };
      const branch = host.pipe(1, { through: [flow(down)], within: run });
      await arrived;
      await effect(run, 'beside');
      await Promise.all([branch, Promise.reject(new Error('down'))]);
    });
    expect(log.filter((line) => line.startsWith('undo'))).to.deep.equal([
      'undo beside',
      'undo level 3',
      'undo level 2',
      'undo level 1',
    ]);
  });
});
