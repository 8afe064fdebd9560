import { expect } from 'chai';
import { step } from '../../src/index.js';
import { sleep } from '../support/clock.js';
import {
  abortedAfter,
  CALLS,
  fails,
  flowOf,
  ignore,
  newJournal,
  operationOf,
  tryList,
  useScene,
} from './scene.js';

describe('the attempts of an idempotent flow', () => {
  const { log, effect, undoable, undone, played } = useScene();
  const twice = { retry: 2, idempotent: true };
  const KINDS = {
    'a flow': (body, policies) => tryList([step(flowOf(body), policies)]),
    'an operation': (body, policies) =>
      tryList([
        step(
          operationOf((_input, run) => body(run)),
          policies,
        ),
      ]),
    'a flow with a timeout': (body, policies) =>
      tryList([step(flowOf(body), { ...policies, timeout: 10_000 })]),
    'a flow on a journal': (body, policies) =>
      tryList([step(flowOf(body), policies)], { journal: newJournal() }),
  };
  const reserve = (run, item, name = 'reserve') =>
    run.step(name, () => item, { rollback: (result) => log.push(`undo ${result}`) });

  /** Branches that reach their second step in another order at the second attempt. */
  function swapping(second, ends = fails('down')) {
    let attempt = 0;
    return async (run) => {
      const items = ++attempt === 1 ? ['tea', 'urn'] : ['urn', 'tea'];
      const branch = async (item) => {
        await run.step(`find ${item}`, () => sleep(10 + 10 * items.indexOf(item)));
        await second(run, item, attempt);
      };
      await Promise.all([branch('tea'), branch('urn')]);
      return ends(attempt);
    };
  }

  for (const [kind, play] of Object.entries(KINDS)) {
    describe(`as ${kind}`, () => {
      it('match by name and turn, one step after another', async () => {
        async function body(run) {
          for (const item of ['tea', 'urn']) await reserve(run, item);
          throw new Error('down');
        }
        await played(play(body, twice));
        expect(undone()).to.deep.equal(['urn', 'tea']);
      });

      it('match by name and turn, where all started before any ended', async () => {
        const body = (run) =>
          Promise.all([reserve(run, 'tea'), reserve(run, 'urn')]).then(fails('down'));
        await played(play(body, twice));
        expect(undone()).to.deep.equal(['urn', 'tea']);
      });

      it('leave nothing reserved when branches arrive in another order', async () => {
        const second = (run, item, attempt) =>
          attempt === 2 && item === 'tea' ? fails('down')() : reserve(run, item);
        await played(play(swapping(second), twice));
        expect(undone()).to.include.members(['tea', 'urn']);
      });

      it('undo both of two steps that cannot be matched', async () => {
        await played(
          play(
            swapping((run, item) => reserve(run, item)),
            twice,
          ),
        );
        expect(undone()).to.deep.equal(['tea', 'urn', 'urn', 'tea']);
      });

      it('still match the names that are used once', async () => {
        await played(
          play(
            swapping((run, item) => reserve(run, item, `reserve ${item}`)),
            twice,
          ),
        );
        expect(undone()).to.have.members(['tea', 'urn']);
      });

      it('undo nothing, matched or not, while the run stands on them', async () => {
        const ends = (attempt) => attempt === 2 || fails('down')();
        const outcome = await played(
          play(
            swapping((run, item) => reserve(run, item), ends),
            twice,
          ),
        );
        expect([outcome.status, undone()]).to.deep.equal(['succeeded', []]);
      });
    });
  }

  it('leave nothing reserved when calls within them arrive in another order', async () => {
    const take = step((item) => item, {
      name: 'take',
      rollback: (item) => log.push(`undo ${item}`),
    });
    const second = (within, item, attempt) =>
      attempt === 2 && item === 'tea'
        ? fails('down')()
        : CALLS.pipe([() => item, take], { within });
    await played(KINDS['a flow'](swapping(second), twice));
    expect(undone()).to.include.members(['tea', 'urn']);
  });

  it('keep each item’s key when the item is in the step’s name', async () => {
    const keys = { tea: new Set(), urn: new Set() };
    const second = (run, item) =>
      run.step(`reserve ${item}`, ({ key }) => void keys[item].add(key));
    const journal = newJournal({ id: 'order-1' });
    await played(tryList([step(flowOf(swapping(second)), twice)], { journal }));
    expect([keys.tea.size, keys.urn.size]).to.deep.equal([1, 1]);
    expect([...keys.tea]).not.to.deep.equal([...keys.urn]);
  });

  const ABANDONED = {
    'a step that completes after its timeout': (run) =>
      effect(run, 'hotel A', () => sleep(20), { timeout: 10 }),
    'a call that its own signal aborts': (within) =>
      CALLS.pipe([undoable('hotel A'), () => sleep(20)], { within, signal: abortedAfter(10) }),
    'a call that gives a failed Outcome': (within) =>
      tryList([undoable('hotel A'), fails('full', 5)], { within }),
    ...Object.fromEntries(
      Object.entries(CALLS).map(([kind, call]) => [
        `a call by ${kind} that fails`,
        (within) => call([undoable('hotel A'), fails('full', 5)], { within }),
      ]),
    ),
  };
  for (const [what, bookA] of Object.entries(ABANDONED)) {
    for (const kind of ['a flow', 'an operation']) {
      it(`undo ${what} inside ${kind}, as without the option`, async () => {
        async function body(run) {
          await bookA(run).catch(ignore);
          await effect(run, 'hotel B');
        }
        await played(KINDS[kind](body, { retry: 2 }));
        const without = log.splice(0);
        expect(await played(KINDS[kind](body, twice))).to.include({ status: 'succeeded' });
        expect([log, undone()]).to.deep.equal([without, ['hotel A']]);
      });
    }
  }
});
