import { expect } from 'chai';
import { lazy, Pipe, refuse, step, tap, TimeoutError } from '../../src/index.js';
import { abortedAfter, flowOf, messageOf, tryList } from '../rules/scene.js';
import { untilAborted } from '../support/flows.js';
import { host, thrownBy } from '../support/helpers.js';
import { FORMS, IN_MEMORY, inEach, stepIn, useSaga, WAYS } from './scene.js';

describe('a rollback with policies', () => {
  const { log, logged, played, does, action, undoable, failing } = useSaga();
  const BUSY = { throws: 'busy' };

  inEach(WAYS, (play) => {
    it('is tried again, after its delay', async () => {
      const retry = { attempts: 5, delay: 100 };
      const rollback = { action: action('refund', BUSY, BUSY, {}), retry };
      const { error } = await played(play([does('charge', { rollback }), failing()]));
      expect(log).to.deep.equal(['charge', 'ship', ...Array(3).fill('refund charge')]);
      expect([messageOf(error), error.rollbackErrors, Date.now()]).to.deep.equal(['down', [], 200]);
    });

    it('is a rollback error once it has failed for good, and earlier rollbacks still run', async () => {
      const rollback = { action: action('refund', BUSY), retry: 2 };
      const steps = [undoable('hold'), does('charge', { rollback }), failing()];
      const { error, errors } = await played(play(steps));
      expect(log.slice(3)).to.deep.equal(['refund charge', 'refund charge', 'undo hold']);
      expect([...error.rollbackErrors, ...errors].map(messageOf)).to.deep.equal(['busy']);
    });

    it('is signalled at its own timeout, and not waited for', async () => {
      const rollback = { action: action('refund', { wait: 500 }), timeout: 100 };
      const { error } = await played(
        play([undoable('hold'), does('charge', { rollback }), failing()]),
      );
      expect(log.slice(3)).to.deep.equal(['refund charge', 'undo hold', 'refund was signalled']);
      expect(error.rollbackErrors[0]).to.be.instanceOf(TimeoutError);
    });

    it('is not signalled with the run, whose abort does not stop its retry either', async () => {
      const retry = { attempts: 2, delay: 10 };
      const rollback = { action: action('refund', BUSY, { wait: 10 }), retry };
      const steps = [does('charge', { rollback }), does('ship', {}, { wait: 50 })];
      await played(play(steps, { signal: abortedAfter(20) }));
      expect(log.slice(2)).to.deep.equal(['ship was signalled', 'refund charge', 'refund charge']);
    });

    it('gets its attempt and the call’s context', async () => {
      const seen = [];
      const note = (...args) => {
        const { attempt, context } = args.at(-1);
        if (seen.push([attempt, context]) === 1) throw new Error('busy');
      };
      const steps = [does('charge', { rollback: { action: note, retry: 2 } }), failing()];
      await played(play(steps, { context: 'tenant' }));
      expect(seen).to.deep.equal([1, 2].map((attempt) => [attempt, 'tenant']));
    });

    it('has failed if it refuses, and is not tried again', async () => {
      const rollback = { action: action('refund', { gives: refuse('too-late') }), retry: 3 };
      const { error } = await played(play([does('charge', { rollback }), failing()]));
      expect([log.slice(2), error.rollbackErrors.length]).to.deep.equal([['refund charge'], 1]);
    });
  });

  it('gets the plain form’s arguments and then a context, while the plain form gets nothing new', async () => {
    const calls = [];
    const note = (...args) => calls.push(args.map((one) => (one.signal ? 'context' : one)));
    for (const rollback of [note, { action: note }]) {
      await played(IN_MEMORY.step([does('a', { rollback }), failing()]));
      await played(IN_MEMORY['a flow']([does('a', { rollback }), failing()]));
    }
    expect(calls).to.deep.equal([
      ['a', { id: 1 }],
      ['a'],
      ['a', { id: 1 }, 'context'],
      ['a', 'context'],
    ]);
  });

  it('may name a method, as a clean-up may', () => {
    class Shop extends Pipe {
      name = 'shop';
      refund() {
        log.push(`${this.name} refunds`);
      }
      release() {
        log.push(`${this.name} releases`);
      }
    }
    const charge = step(String, { rollback: { action: 'refund' }, cleanup: 'release' });
    thrownBy(() => new Shop().pipe(1, [charge, FORMS.step(failing())]));
    expect(log).to.deep.equal(['ship', 'shop refunds', 'shop releases']);
  });

  inEach(FORMS, (form) => {
    it('keeps a run synchronous, if it has nothing to wait for', () => {
      const rollback = { action: action('refund', BUSY, {}), retry: 2, evenIfFailed: true };
      const outcome = host.tryPipe({}, [form(does('charge', { rollback }, { throws: 'lost' }))]);
      expect(outcome.message).to.equal('lost');
      expect(log).to.deep.equal(['charge', 'refund undefined', 'refund undefined']);
    });
  });

  describe('and evenIfFailed', () => {
    const LOST = { throws: 'lost' };
    const rollback = () => ({ action: action('refund'), evenIfFailed: true });
    const charge = (options, ...acts) =>
      does('charge', { rollback: rollback(), ...options }, ...acts);
    const config = { errorHandlers: [() => log.push('heard')] };

    inEach(WAYS, (play) => {
      it('undoes the step that failed, first and before the error reaches anyone', async () => {
        await played(play([undoable('hold'), charge({}, LOST)], { config }));
        expect(log).to.deep.equal(['hold', 'charge', 'refund undefined', 'undo hold', 'heard']);
      });

      it('undoes a step that completed once, with its result', async () => {
        await played(play([charge({}), failing()]));
        expect(log).to.deep.equal(['charge', 'ship', 'refund charge']);
      });

      it('undoes each failed attempt before the next', async () => {
        const { status } = await played(play([charge({ retry: 3 }, LOST, LOST, {})]));
        const failed = ['charge', 'refund undefined'];
        expect([status, log]).to.deep.equal(['succeeded', [...failed, ...failed, 'charge']]);
      });

      it('undoes an idempotent step only after its last attempt', async () => {
        await played(play([charge({ retry: 3, idempotent: true }, LOST)]));
        expect(log).to.deep.equal(['charge', 'charge', 'charge', 'refund undefined']);
      });

      it('undoes an idempotent step that succeeded in the end once, with its result', async () => {
        await played(play([charge({ retry: 3, idempotent: true }, LOST, {}), failing()]));
        expect(log).to.deep.equal(['charge', 'charge', 'ship', 'refund charge']);
      });

      for (const idempotent of [false, true]) {
        it(`undoes a late attempt again, with its result (idempotent: ${idempotent})`, async () => {
          await played(play([charge({ timeout: 100, idempotent }, { wait: 500 })]));
          expect(log).to.deep.equal([
            'charge',
            'refund undefined',
            'charge was signalled',
            'refund charge',
          ]);
        });
      }

      it('undoes a late attempt again that fails by itself, but not one that gives way to its signal', async () => {
        await played(play([charge({ timeout: 100 }, { wait: 500, ...LOST })]));
        const undone = ['charge', 'refund undefined'];
        expect(log.splice(0)).to.deep.equal([
          ...undone,
          'charge was signalled',
          'refund undefined',
        ]);
        await played(play([charge({ timeout: 100, work: untilAborted() })]));
        expect(log).to.deep.equal(['refund undefined']);
      });

      it('leaves a late attempt alone, if the step is idempotent and the run stands on it', async () => {
        const options = { timeout: 100, retry: 2, idempotent: true };
        const steps = [charge(options, { wait: 500 }, {}), does('ship', {}, { wait: 1000 })];
        expect(await played(play(steps))).to.include({ status: 'succeeded' });
        expect(log).to.deep.equal(['charge', 'charge', 'ship', 'charge was signalled']);
      });

      it('leaves a late attempt alone, if an irreversible step stands on it', async () => {
        await played(
          play([
            charge({ timeout: 100, retry: 2, idempotent: true }, { wait: 500 }, {}),
            does('pay', { irreversible: true }),
            does('ship', {}, { wait: 1000, throws: 'down' }),
          ]),
        );
        expect(log).to.deep.equal(['charge', 'charge', 'pay', 'ship', 'charge was signalled']);
      });

      it('undoes a step that an abort has made fail', async () => {
        await played(play([charge({}, { wait: 50, ...LOST })], { signal: abortedAfter(20) }));
        expect(log).to.deep.equal(['charge', 'charge was signalled', 'refund undefined']);
      });

      it('does not undo a step that an abort has kept from starting', async () => {
        const steps = [does('load', {}, { wait: 50 }), charge({})];
        await played(play(steps, { signal: abortedAfter(20) }));
        expect(log).to.deep.equal(['load', 'load was signalled']);
      });

      it('keeps the step’s error if the action fails too', async () => {
        const rollback = { action: action('refund', BUSY), evenIfFailed: true };
        const { error } = await played(play([charge({ rollback }, LOST)]));
        expect([error, ...error.rollbackErrors].map(messageOf)).to.deep.equal(['lost', 'busy']);
        expect(logged).to.deep.equal([]);
      });
    });

    it('undoes a step before its flow can catch the error', async () => {
      const body = (run) => stepIn(run, charge({}, LOST)).catch(() => log.push('caught'));
      await played(tryList([flowOf(body)]));
      expect(log).to.deep.equal(['charge', 'refund undefined', 'caught']);
    });

    it('undoes a step whose error is passed over, and a step that refuses', async () => {
      const optional = charge({ continueOnError: true }, LOST);
      await played(IN_MEMORY.tap([optional, charge({}, { gives: refuse('no') })]));
      expect(log).to.deep.equal(['charge', 'refund undefined', 'charge', 'refund undefined']);
    });

    const explode = () => {
      throw new Error('no start');
    };
    const inside = (inner) => step(inner, { rollback: rollback() });
    const NEVER_BEGUN = {
      'is invalid': () => FORMS.step(charge({ validate: explode })),
      'has a skipOn that throws': () => FORMS.step(charge({ skipOn: explode })),
      'is invalid inside another wrapper': () => inside(tap(String, { validate: explode })),
      'has such a skipOn inside another wrapper': () => inside(tap(String, { skipOn: explode })),
      'cannot be built': () => inside(lazy(explode)),
    };
    for (const [what, make] of Object.entries(NEVER_BEGUN)) {
      it(`does not undo a step that ${what}`, async () => {
        const { message } = await played(tryList([make()]));
        expect(message).to.include('no start');
        expect(log).to.deep.equal([]);
      });
    }

    it('does undo a list that has begun, though its first step never did', async () => {
      await played(
        tryList([inside(flowOf((within) => host.pipe(1, { through: [lazy(explode)], within })))]),
      );
      expect(log).to.deep.equal(['refund undefined']);
    });
  });
});
