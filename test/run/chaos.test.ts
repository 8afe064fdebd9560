import { getEventListeners } from 'node:events';
import { expect } from 'chai';
import fc from 'fast-check';
import { Chaos, trees } from '../support/chaos.js';
import { installClock } from '../support/clock.js';
import { host, itHolds, loggedBy, nextTurn } from '../support/helpers.js';

describe('nested lists with random policies and faults', () => {
  const unhandled = [];
  const onUnhandled = (reason) => unhandled.push(reason);
  let clock;
  beforeEach(() => {
    clock = installClock();
    process.on('unhandledRejection', onUnhandled);
  });
  afterEach(() => {
    clock.uninstall();
    process.off('unhandledRejection', onUnhandled);
  });

  /** Lets time pass until the run has settled and every step that it left behind has ended. */
  async function outcomeOf(chaos, tree, wrapErrors) {
    let outcome;
    const options = {
      through: [chaos.build(tree)],
      signal: chaos.controller.signal,
      config: { errorHandlers: [chaos.hear], wrapErrors },
    };
    Promise.resolve(host.tryPipe({ done: [], frames: [] }, options)).then(
      (value) => (outcome = value),
    );
    for (await nextTurn(); !outcome || chaos.ownTimers > 0; await nextTurn()) {
      expect(clock.countTimers(), 'the run settles').to.be.above(0);
      clock.next();
    }
    return outcome;
  }

  /** An attempt that timed out is undone on its own schedule, so each has a stack of its own. */
  function expectUndoneInReverse(events) {
    const stacks = new Map();
    for (const [event, completion] of events) {
      const scope = completion.signals.findLast((signal) => signal.aborted);
      if (!stacks.has(scope)) stacks.set(scope, []);
      if (event === 'done') stacks.get(scope).push(completion);
      else expect(stacks.get(scope).pop(), 'undone once, in reverse').to.equal(completion);
    }
    return [...stacks.values()].flat();
  }

  itHolds(
    'settle, undo exactly what is not part of the result, and lose or leave nothing',
    1500,
    async (options) => {
      const statuses = new Set();
      const holds = fc.asyncProperty(trees, fc.boolean(), async (tree, wrapErrors) => {
        const chaos = new Chaos();
        clock.reset();
        let outcome;
        const logged = await loggedBy(
          async () => (outcome = await outcomeOf(chaos, tree, wrapErrors)),
        );
        statuses.add(outcome.status);

        const standing = expectUndoneInReverse(chaos.events);
        expect(standing).to.have.members(outcome.status === 'failed' ? [] : outcome.value.done);
        expect(
          chaos.thrown.filter((fault) => !chaos.heard.has(fault)),
          'unreported',
        ).to.deep.equal([]);
        expect({
          logged,
          unhandled,
          timers: clock.countTimers(),
          listeners: getEventListeners(chaos.controller.signal, 'abort'),
        }).to.deep.equal({ logged: [], unhandled: [], timers: 0, listeners: [] });
      });
      await fc.assert(holds, options);
      expect([...statuses]).to.have.members(['succeeded', 'halted', 'failed']);
    },
  );
});
