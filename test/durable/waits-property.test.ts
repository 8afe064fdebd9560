import { expect } from 'chai';
import fc from 'fast-check';
import { waitFor } from '../../src/durable/index.js';
import { flow, originalError, sleep, step } from '../../src/index.js';
import { crashEachStep, memoryJournal } from '../../src/testing/index.js';
import { host, itHolds, loggedBy, nextTurn } from '../support/helpers.js';
import { waitingEngine } from './waiting-engine.js';

const effects = fc.record({
  kind: fc.constant('effect'),
  option: fc.constantFrom('rollback', 'rollback', 'rollback', 'cleanup', 'irreversible'),
  turns: fc.nat(2),
});

/** Only one branch of an `all` waits, as two waits at once are refused. */
const { body: programs } = fc.letrec((tie) => ({
  body: fc.array(tie('node'), { minLength: 1, maxLength: 4 }),
  node: fc.oneof(
    { maxDepth: 2 },
    effects,
    effects,
    fc.record({ kind: fc.constantFrom('sleep', 'sleep', 'event', 'event', 'fail') }),
    fc.record({ kind: fc.constantFrom('within', 'retry', 'catch', 'twice'), body: tie('body') }),
    fc.record({ kind: fc.constant('beside'), other: effects }),
  ),
}));

const EVENTS = ['one', 'two'];

/** Runs a program. Its `books` have each effect once for each key, as a provider's would. */
function worldOf(program) {
  const books = new Map();
  const heard = new Set();
  const book =
    (entry) =>
    (_result, { key }) =>
      void books.set(key, entry);
  const NODES = {
    effect: ({ option, turns }, run, name) =>
      run.step(
        name,
        async ({ key }) => {
          for (let left = turns; left > 0; left--) await nextTurn();
          books.set(key, name);
        },
        { [option]: option === 'irreversible' || { action: book(`${option} of ${name}`) } },
      ),
    sleep: (_, run) => sleep(run, 1000),
    async event(_, run, name) {
      const data = await waitFor(run, 'go', { timeout: 1000 });
      await run.step(name, ({ key }) => void books.set(key, `${name} got ${data}`));
    },
    fail: (_, run, name) => run.step(name, () => Promise.reject(new Error(name))),
    within: ({ body }, within, name) => host.pipe(0, { through: [flowOf(body, name)], within }),
    retry: ({ body }, within, name) =>
      host.pipe(0, { through: [step(flowOf(body, name), { retry: 2 })], within }),
    catch: ({ body }, run, name) => perform(body, run, name).catch(() => {}),
    twice: ({ body }, run, name) => perform(body, run, name).then(() => perform(body, run, name)),
    beside: ({ other }, run, name) =>
      Promise.all([sleep(run, 1000), NODES.effect(other, run, name)]),
  };
  async function perform(body, run, name) {
    for (const [at, node] of body.entries()) await NODES[node.kind](node, run, `${name}.${at}`);
  }
  const flowOf = (body, name) => flow((_, run) => perform(body, run, name));
  const config = { errorHandlers: [(error) => void heard.add(originalError(error).message)] };
  return {
    run: (journal) => host.tryPipe(0, { through: [flowOf(program, 'p')], config, journal }),
    summaryOf: ({ status, message }) => ({
      status,
      message,
      books: [...books.values()],
      heard: [...heard],
    }),
  };
}

describe('random flows that wait', () => {
  itHolds(
    'end as if never suspended or crashed, at whichever record or wait they are',
    60,
    async (options, isFull) => {
      let [suspensions, waits] = [0, 0];
      const property = fc.asyncProperty(programs, async (program) => {
        const plain = worldOf(program);
        const expected = plain.summaryOf(
          await plain.run(memoryJournal({ events: { go: EVENTS } })),
        );
        const whole = waitingEngine({ matching: 'position', events: EVENTS });
        await whole.finish(worldOf(program).run);
        fc.pre(whole.kept.size <= 40);
        waits += whole.waits.length;

        for (let at = 1; at <= whole.kept.size; at++) {
          for (const [matching, when] of [
            ['name', 'before'],
            ['position', 'before'],
            ['position', 'after'],
          ]) {
            const world = worldOf(program);
            const engine = waitingEngine({ matching, events: EVENTS });
            const summary = world.summaryOf(await engine.finish(world.run, { at, when }));
            const where = `by ${matching}, suspended ${when} call ${at}`;
            // A run that the engine stops tells its handlers of the failures that it had caught or retried.
            const strange = summary.heard.filter((message) => !/^p[.\d]+$/.test(message));
            expect({ ...summary, heard: strange }, where).to.deep.equal({ ...expected, heard: [] });
            expect(engine.waits, where).to.deep.equal(whole.waits);
            suspensions++;
          }
        }

        const suspended = worldOf(program);
        const outcome = await waitingEngine({ events: EVENTS }).finish(suspended.run);
        expect(suspended.summaryOf(outcome), 'suspended at each wait').to.deep.equal(expected);
        await crashEachStep(
          async ({ survive }) => {
            const world = worldOf(program);
            expect(world.summaryOf(await survive(world.run))).to.deep.equal(expected);
          },
          { events: { go: EVENTS } },
        );
      });
      expect(await loggedBy(() => fc.assert(property, options))).to.deep.equal([]);
      expect(suspensions).to.be.above(isFull ? 500 : 0);
      expect(waits).to.be.above(isFull ? 50 : 0);
    },
  );
});
