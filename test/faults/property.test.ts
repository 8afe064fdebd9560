import { getEventListeners } from 'node:events';
import { expect } from 'chai';
import fc from 'fast-check';
import { originalError } from '../../src/index.js';
import { installClock } from '../support/clock.js';
import { host, nextTurn, propertyOptions } from '../support/helpers.js';
import { framed } from './programs.js';
import { config, tree } from './trees.js';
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
  async function play(world, root, settings, { tries, intercepts }) {
    const place = { depth: 0, mayHalt: true };
    const config = world.config({ ...settings, swallows: false }, place);
    const options = {
      through: framed(world, { children: [root] }, place, config.errorHandlers),
      signal: world.controller.signal,
      config: { ...config, interceptors: intercepts ? [(_step, proceed) => proceed()] : [] },
    };
    const subject = { done: [], frames: [] };
    let outcome;
    (async () =>
      tries
        ? host.tryPipe(subject, options)
        : { status: 'gave', value: await host.pipe(subject, options), errors: [] })().then(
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

  it('lose no undo and no error, and leave nothing running', async () => {
    const statuses = new Set();
    const call = fc.record({ tries: fc.boolean(), intercepts: fc.boolean() });
    const holds = fc.asyncProperty(tree, config, call, async (root, settings, call) => {
      const world = new World();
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
      expect(ids(world.effects.filter(({ isUndone }) => !isUndone)), 'standing').to.have.members(
        ids([...committed, ...(outcome.value?.done.flat(Infinity) ?? [])]),
      );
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
    await fc.assert(holds, propertyOptions(3000));
    expect([...statuses]).to.have.members(['succeeded', 'halted', 'failed', 'gave', 'threw']);
  }).timeout(0);
});
