import { getEventListeners } from 'node:events';
import { inspect, isDeepStrictEqual } from 'node:util';
import { expect } from 'chai';
import fc from 'fast-check';
import { originalError, PipeError } from '../../src/index.js';
import { installClock } from '../support/clock.js';
import { host, itHolds, nextTurn } from '../support/helpers.js';
import { perform } from './perform.js';
import { framed } from './programs.js';
import { script } from './scripts.js';
import { Stage } from './stage.js';
import { config, sagaTree, tree } from './trees.js';
import { World } from './world.js';

describe('random programs with faults everywhere', () => {
  const { error: printError } = console;
  const unhandled = [];
  const onUnhandled = (reason) => unhandled.push(reason);
  let clock;
  beforeEach(() => {
    clock = installClock();
    process.on('unhandledRejection', onUnhandled);
  });
  afterEach(() => {
    clock.uninstall();
    console.error = printError;
    process.off('unhandledRejection', onUnhandled);
  });

  /** Lets time pass until the run has settled and all that it left behind has ended. */
  async function settle(world, run) {
    let outcome;
    run.then(
      (ended) => (outcome = ended),
      (error) => (outcome = { status: 'threw', error, errors: [] }),
    );
    for (await nextTurn(); !outcome || clock.countTimers() > 0; await nextTurn()) {
      expect(clock.countTimers(), 'the run settles').to.be.above(0);
      world.turn++;
      clock.next();
    }
    return outcome;
  }

  async function play(world, root, settings, { tries, intercepts }) {
    const place = { depth: 0, mayHalt: true };
    const config = world.config({ ...settings, swallows: false }, place);
    const options = {
      through: framed(world, { children: [root] }, place, config.errorHandlers),
      signal: world.controller.signal,
      config: { ...config, interceptors: intercepts ? [(_step, proceed) => proceed()] : [] },
    };
    const { subject } = world;
    const start = async () =>
      tries
        ? host.tryPipe(subject, options)
        : { status: 'gave', value: await host.pipe(subject, options), errors: [] };
    return settle(world, start());
  }

  /** Checks the laws on random trees, and shows each world to `count` afterwards. */
  async function check(trees, options, count?) {
    const statuses = new Set();
    const call = fc.record({ tries: fc.boolean(), intercepts: fc.boolean() });
    const holds = fc.asyncProperty(trees, config, call, async (root, settings, call) => {
      const world = new World(JSON.stringify(root).includes('"irreversible"'));
      const logged = [];
      console.error = (_text, error) => logged.push(error);
      clock.reset();
      const outcome = await play(world, root, settings, call);
      statuses.add(outcome.status);
      world.read(outcome);
      logged.forEach(world.receive);

      const ids = (effects) => effects.map((effect) => world.effects.indexOf(effect));
      const committed = world.effects.filter(({ isCommitted }) => isCommitted);
      expect(world.violations).to.deep.equal([]);
      const standsOn = [...committed, ...(outcome.value?.done.flat(Infinity) ?? [])];
      const kept = world.effects.filter((one) => world.isKept(one) && !standsOn.includes(one));
      const owed = [...standsOn, ...kept];
      const standing = world.effects.filter(
        (one) => !one.isUndone && (!one.isInDoubt || owed.includes(one)),
      );
      expect(ids(standing), 'standing').to.have.members(ids(owed));
      expect(
        world.leases.map(({ releases }) => releases).filter((releases) => releases !== 1),
        'clean-ups that did not run once',
      ).to.deep.equal([]);
      // A separate run that has succeeded is no part of this run, and its frames begin anew.
      if (
        outcome.error instanceof PipeError &&
        world.points.some(({ frame }) => frame.root === world.subject)
      )
        expect(outcome.error.irreversibleStep, 'irreversibleStep').to.be.a('string');
      count?.(world, outcome);
      expect(
        world.faults.filter(({ isDelivered }) => !isDelivered),
        'lost',
      ).to.deep.equal([]);

      const isFault = (thrown) => world.faults.includes(thrown);
      const reported = [outcome.error, ...outcome.errors, ...logged].map(originalError);
      expect(reported.filter(isFault), 'each once').to.have.length(
        new Set(reported.filter(isFault)).size,
      );
      expect(reported.filter((error) => /^(Type|PipeUsage)Error$/.test(error?.name))).to.deep.equal(
        [],
      );
      expect({
        unhandled: unhandled.splice(0),
        listeners: getEventListeners(world.controller.signal, 'abort'),
      }).to.deep.equal({ unhandled: [], listeners: [] });
    });
    await fc.assert(holds, options);
    expect([...statuses]).to.have.members(['succeeded', 'halted', 'failed', 'gave', 'threw']);
  }

  itHolds('lose no undo and no error, and leave nothing running', 3000, (options) =>
    check(tree, options),
  );

  itHolds(
    'do so with a saga’s options too, clean up once, and keep what is irreversible',
    3000,
    async (options) => {
      const runs = { all: 0, failedPastPoint: 0, cleanedUp: 0, lostReply: 0 };
      await check(sagaTree, options, (world, { value }) => {
        runs.all++;
        if (!value && world.effects.some(world.isKept)) runs.failedPastPoint++;
        if (world.leases.length > 0) runs.cleanedUp++;
        if (world.effects.some(({ isLost }) => isLost)) runs.lostReply++;
      });
      for (const [what, count] of Object.entries(runs))
        expect(count / runs.all, what).to.be.above(0.02);
    },
  );

  describe('and with the user’s own code about their steps', () => {
    /** Gives the stage after a script has run on it, with the laws that were `broken`. */
    async function staged(script, isPerturbed) {
      const stage = new Stage(isPerturbed);
      const logged = [];
      console.error = (_text, error) => (logged.push(error), stage.tell('console', error));
      clock.reset();
      const outcome = await settle(stage, perform(stage, script));
      const mistakes = [outcome.error, ...outcome.errors, ...logged]
        .map(originalError)
        .filter((error) => /^(Type|PipeUsage)Error$/.test(error?.name));
      const broken = [
        ...stage.verdict(outcome),
        ...mistakes.map(({ message }) => `mistake: ${message}`),
        ...unhandled.splice(0).map((reason) => `unhandled: ${originalError(reason).id ?? reason}`),
        ...getEventListeners(stage.controller.signal, 'abort').map(() => 'a listener is left'),
      ];
      return Object.assign(stage, { status: outcome.status, broken });
    }

    itHolds(
      'undo in reverse, give each result, and keep each error visible',
      3000,
      async (options) => {
        const statuses = new Set();
        const holds = fc.asyncProperty(script, fc.boolean(), async (script, isPerturbed) => {
          const { status, broken, log } = await staged(script, isPerturbed);
          statuses.add(status);
          if (broken.length > 0) expect.fail([...broken, 'after', ...log].join('\n'));
        });
        await fc.assert(holds, options);
        expect([...statuses]).to.have.members(['succeeded', 'failed']);
      },
    );

    itHolds(
      'do and report the same after more awaits, if their steps keep their order',
      3000,
      async (options) => {
        const pairs = { all: 0, compared: 0, withErrors: 0 };
        const holds = fc.asyncProperty(script, async (script) => {
          const [plain, perturbed] = [await staged(script, false), await staged(script, true)];
          pairs.all++;
          if (plain.isTooClose || perturbed.isTooClose) return;
          if (plain.log.join() !== perturbed.log.join()) return;
          pairs.compared++;
          if (plain.faults.length > 1) pairs.withErrors++;

          // Of two failures in one Promise.all, either may become the flow's own and go its own way.
          const exits = ({ left }, id) => left.filter((one) => one === id).length;
          const fateOf = (stage, fault) =>
            exits(plain, fault.id) === exits(perturbed, fault.id)
              ? fault.toldTo.filter((listener) => listener.startsWith('handler')).sort()
              : exits(stage, fault.id) > 0 || stage.isVisible(fault);
          const summaryOf = (stage) => ({
            status: stage.status,
            undone: Object.fromEntries(stage.effects.map(({ id, undos }) => [id, undos])),
            heard: Object.fromEntries(
              stage.faults.map((fault) => [fault.id, fateOf(stage, fault)]),
            ),
          });
          const [before, after] = [plain, perturbed].map(summaryOf);
          if (!isDeepStrictEqual(before, after))
            expect.fail(inspect({ plain: before, perturbed: after, log: plain.log }, { depth: 3 }));
        });
        // Each pair is two runs.
        await fc.assert(holds, { ...options, numRuns: Math.ceil(options.numRuns / 2) });
        expect(pairs.compared / pairs.all, 'the share that is compared').to.be.above(0.5);
        expect(pairs.withErrors / pairs.all, 'and has several errors').to.be.above(0.2);
      },
    );
  });
});
