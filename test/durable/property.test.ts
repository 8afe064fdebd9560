import { expect } from 'chai';
import fc from 'fast-check';
import { itHolds, loggedBy } from '../support/helpers.js';
import { Crash, engineBy } from './engines.js';
import { build, Declined, programs, sagaPrograms, turns, World } from './programs.js';

const MOST_RECORDS = 60;

/** Runs a program to its end, with one process for each of `crashes` and one more. */
async function runThrough(program, engine, crashes, delays = [0]) {
  const world = new World();
  let waits = 0;
  const delay = () => turns(delays[waits++ % delays.length]);
  for (const crash of [...crashes, {}]) {
    const life = engine?.life({ ...crash, delay, id: 'run', classes: [Declined] }) ?? {};
    try {
      const outcome = await build(program, world, life).tryRun(
        { of: '', trail: '' },
        { journal: life.journal },
      );
      return { outcome, world, records: life.asked };
    } catch (thrown) {
      if (!(thrown instanceof Crash)) throw thrown;
    }
  }
}

function summaryOf({ outcome, world }, isRacy) {
  const { status, value, method, message, refusal, error, errors } = outcome;
  if (isRacy) return { status };
  return {
    ...{ status, trail: value?.trail, method, message, refusal, ...world.books() },
    error: error && [
      error.name,
      error.path,
      error.irreversibleStep,
      error.rollbackErrors.map(String).sort(),
    ],
    errors: errors.map((one) => `${one.name} ${one.original.message}`).sort(),
  };
}

/** What holds however the timing falls. */
function expectBalanced({ outcome, world }, where) {
  const { calls, effects } = world;
  const again = calls.filter(({ call, record }, at) =>
    calls
      .slice(0, at)
      .some((one) => one.call === call && one.record.isKept && one.record !== record),
  );
  expect(again, `calls that had ended, ${where}`).to.deep.equal([]);
  const made = [...effects.values()];
  const owed = made.filter((one) => one.canBeUndone && !one.isUndone && !world.isBeforePoint(one));
  const held = made.filter(({ canBeReleased, isReleased }) => canBeReleased && !isReleased);
  const points = made.filter(({ irreversible }) => irreversible).map(({ label }) => label);
  expect(held, `clean-ups that never ran, ${where}`).to.deep.equal([]);
  expect(points, `irreversible steps, ${where}`).to.deep.equal([...new Set(points)]);
  expect(world.violations, where).to.deep.equal([]);
  if (outcome.status === 'failed') expect(owed, `effects that stand, ${where}`).to.deep.equal([]);
}

describe('random lists and flows on a journal', () => {
  const crashes = fc.array(
    fc.record({ at: fc.nat(), when: fc.constantFrom('before', 'after', 'stored') }),
    { minLength: 2, maxLength: 4 },
  );
  const delays = fc.array(fc.nat(2), { minLength: 1, maxLength: 5 });

  async function check(programs, options, isFull) {
    let resumed = 0;
    const property = fc.asyncProperty(
      programs,
      crashes,
      delays,
      async (program, several, delays) => {
        const plain = await runThrough(program, undefined, []);
        const whole = await runThrough(program, engineBy(), []);
        fc.pre(whole.records <= MOST_RECORDS);
        const { isRacy } = plain.world;
        // Steps of one name that run side by side get their keys in the order in which they start.
        const hasFixedKeys = !isRacy && !JSON.stringify(program).includes('"branches"');
        const expected = summaryOf(plain, isRacy);
        expect(summaryOf(whole, isRacy), 'with no crash').to.deep.equal(expected);

        const single = Array.from({ length: whole.records }, (_, at) =>
          ['after', 'stored'].map((when) => [{ at: at + 1, when }]),
        );
        const repeated = several.map(({ at, when }) => ({
          at: 1 + (at % (whole.records || 1)),
          when,
        }));
        for (const plan of [...single.flat(), repeated]) {
          for (const matching of ['name', 'position']) {
            const engine = engineBy(matching);
            const crashed = await runThrough(program, engine, plan, delays);
            const where = `by ${matching}, crashed at ${JSON.stringify(plan)}`;
            expect(summaryOf(crashed, isRacy), where).to.deep.equal(expected);
            expectBalanced(crashed, where);
            if (hasFixedKeys)
              expect(crashed.world.undoKeys, where).to.deep.equal(whole.world.undoKeys);
            resumed++;
          }
        }
      },
    );
    // A process that the engine stops tells the console of the rollbacks that have failed so far.
    await loggedBy(() => fc.assert(property, options));
    expect(resumed).to.be.above(isFull ? 500 : 0);
  }

  itHolds('end as if they had never crashed, at whichever record they do', 60, (options, isFull) =>
    check(programs, options, isFull),
  );

  itHolds(
    'do so with a saga’s options too, and give each undo the same keys',
    30,
    (options, isFull) => check(sagaPrograms, options, isFull),
  );
});
