import { expect } from 'chai';
import { step } from '../../src/index.js';
import { Crash, engineBy } from '../durable/engines.js';
import { operationOf, tryList } from '../rules/scene.js';
import { FORMS, HOLDERS, inEach, useSaga } from './scene.js';

describe('a saga on a journal', () => {
  const { log, played, does, undoable, lock, pay, failing } = useSaga();

  const LISTS = {
    steps: (specs) => specs.map(FORMS.tap),
    'lazy steps': (specs) => specs.map(FORMS.lazy),
    operations: (specs) =>
      specs.map(({ work, ...options }) =>
        step(
          operationOf((_input, run) => work(run)),
          options,
        ),
      ),
    'a flow': (specs) => [HOLDERS['a flow'](specs)],
    'a call within a flow': (specs) => [HOLDERS['a call within a flow'](specs)],
  };

  inEach(LISTS, (listOf) => {
    /** Runs the steps once for each record, with a crash there, and calls `check` after each restart. */
    async function crashAtEach(when, makeSpecs, check) {
      for (let at = 1; ; at++) {
        const engine = engineBy('position');
        const controller = new AbortController();
        const live = (crash?) => {
          const journal = engine.journal({ id: 'order-1', ...crash });
          return played(
            tryList(listOf(makeSpecs(controller)), { journal, signal: controller.signal }),
          );
        };
        const first = await live({ at, when });
        if (!(first.error instanceof Crash)) return expect(at, 'records').to.be.above(3);
        check(await live(), log.splice(0));
      }
    }

    it('gives each undo a key of its own and its step’s key, the same after any crash', async () => {
      const keys = new Map();
      const note = (name, key) => void keys.set(name, (keys.get(name) ?? new Set()).add(key));
      const action =
        (name) =>
        (...args) => {
          note(`${name}’s step`, args.at(-1).stepKey);
          note(name, args.at(-1).key);
        };
      const specs = () => [
        {
          name: 'lock',
          work: ({ key }) => note('lock', key),
          rollback: { action: action('undo') },
          cleanup: { action: action('release') },
        },
        {
          name: 'charge',
          work: ({ key }) => (note('charge', key), failing().work()),
          rollback: { action: action('refund'), evenIfFailed: true },
        },
      ];
      await crashAtEach('after', specs, ({ message }) => expect(message).to.equal('down'));

      const all = (...names) => names.flatMap((name) => [...keys.get(name)]);
      const own = all('lock', 'charge', 'undo', 'release', 'refund');
      expect(own)
        .to.have.length(5)
        .and.to.deep.equal([...new Set(own)]);
      for (const key of own) expect(key).to.match(/^order-1:/);
      expect(all('undo’s step', 'release’s step', 'refund’s step')).to.deep.equal(
        all('lock', 'lock', 'charge'),
      );
    });

    it('cleans up once, and not when it is stopped, and keeps its point of no return', async () => {
      const specs = () => [lock(), undoable('a'), pay(), undoable('b'), failing()];
      await crashAtEach('stored', specs, ({ error }, lines) => {
        expect(lines).to.deep.equal(['lock', 'a', 'pay', 'b', 'ship', 'undo b', 'release lock']);
        expect(error.irreversibleStep).to.equal('pay');
      });
    });

    for (const when of ['after', 'stored']) {
      it(`goes on holding an abort back after a crash (${when})`, async () => {
        const specs = (controller) => [
          undoable('a'),
          pay({ work: () => void (log.push('pay'), controller.abort()) }),
          undoable('b'),
          does('c'),
        ];
        await crashAtEach(when, specs, ({ status }, lines) =>
          expect([status, ...new Set(lines)]).to.deep.equal(['succeeded', 'a', 'pay', 'b', 'c']),
        );
      });
    }
  });
});
