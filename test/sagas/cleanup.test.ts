import { expect } from 'chai';
import { halt, pipeline, refuse, step } from '../../src/index.js';
import { abortedAfter, flowOf, messageOf, tryList } from '../rules/scene.js';
import { host } from '../support/helpers.js';
import { FORMS, HOLDERS, inEach, listOf, stepIn, useSaga, WAYS } from './scene.js';

describe('a clean-up', () => {
  const { log, heard, config, played, does, action, undoable, lock, pay, failing } = useSaga();

  inEach(WAYS, (play) => {
    it('runs when its list succeeds, the latest first, and is waited for', async () => {
      const slow = does('a', { cleanup: action('release', { wait: 50 }) });
      const ending = play([slow, lock('b'), does('ship')]).then(() => Date.now());
      expect(await played(ending)).to.equal(50);
      expect(log).to.deep.equal(['a', 'b', 'ship', 'release b', 'release a']);
    });

    it('takes its turn among the rollbacks, after its step’s own', async () => {
      const both = does('lock', { cleanup: action('release'), rollback: action('undo') });
      await played(play([undoable('a'), both, undoable('b'), failing()]));
      expect(log.slice(4)).to.deep.equal(['undo b', 'undo lock', 'release lock', 'undo a']);
    });

    it('runs at an abort', async () => {
      await played(play([lock('lock', { wait: 50 }), does('ship')], { signal: abortedAfter(20) }));
      expect(log).to.deep.equal(['lock', 'lock was signalled', 'release lock']);
    });

    it('does not run for a step that failed, unless it has evenIfFailed', async () => {
      const cleanup = { action: action('release'), evenIfFailed: true };
      await played(play([lock('plain', { throws: 'lost' })]));
      await played(play([does('lock', { cleanup }, { throws: 'lost' })]));
      expect(log).to.deep.equal(['plain', 'lock', 'release undefined']);
    });

    for (const idempotent of [false, true]) {
      it(`runs once for each attempt that completed (idempotent: ${idempotent})`, async () => {
        const options = { cleanup: action('release'), timeout: 100, retry: 3, idempotent };
        const acts = [{ throws: 'busy' }, { wait: 500, gives: 'late' }, { gives: 'last' }];
        await played(play([does('lock', options, ...acts)]));
        expect(log.slice(3)).to.deep.equal(['release last', 'lock was signalled', 'release late']);
      });
    }

    it('has a retry and a timeout of its own, and the call’s context', async () => {
      const release = action('release', { wait: 500 }, {});
      const cleanup = {
        action: (...args) => (log.push(args.at(-1).context), release(...args)),
        retry: 2,
        timeout: 100,
      };
      const { errors } = await played(play([does('lock', { cleanup })], { context: 'tenant' }));
      const attempt = ['tenant', 'release lock'];
      expect(log).to.deep.equal(['lock', ...attempt, ...attempt, 'release was signalled']);
      expect(errors).to.deep.equal([]);
    });

    it('is reported if it fails, and neither fails nor undoes a run that has succeeded', async () => {
      const stuck = does('b', { cleanup: action('release', { throws: 'stuck' }) });
      const { status, errors } = await played(
        play([undoable('hold'), lock('a'), stuck], { config }),
      );
      expect([status, errors.map(messageOf), heard]).to.deep.equal([
        'succeeded',
        ['stuck'],
        ['stuck'],
      ]);
      expect(log.slice(3)).to.deep.equal(['release b', 'release a']);
    });

    it('is a rollback error if it fails in a run that has failed', async () => {
      const stuck = does('lock', { cleanup: action('release', { throws: 'stuck' }) });
      const { error } = await played(play([stuck, failing()]));
      expect([error, ...error.rollbackErrors].map(messageOf)).to.deep.equal(['down', 'stuck']);
    });

    it('still runs past a point of no return', async () => {
      await played(play([lock(), pay({ cleanup: action('release') }), failing()]));
      expect(log.slice(3)).to.deep.equal(['release pay', 'release lock']);
    });
  });

  inEach(HOLDERS, (hold) => {
    it('has run before a failure further out undoes its step', async () => {
      await played(tryList([hold([lock(), undoable('a')]), FORMS.step(failing())]));
      expect(log).to.deep.equal(['lock', 'a', 'release lock', 'ship', 'undo a']);
    });

    for (const idempotent of [false, true]) {
      it(`runs before its list is tried again (idempotent: ${idempotent})`, async () => {
        await played(tryList([step(hold([lock(), failing()]), { retry: 2, idempotent })]));
        const attempt = ['lock', 'ship', 'release lock'];
        expect(log).to.deep.equal([...attempt, ...attempt]);
      });

      it(`runs when its list times out (idempotent: ${idempotent})`, async () => {
        const hung = { name: 'hung', work: () => new Promise(() => {}) };
        const timed = step(hold([lock(), undoable('a'), hung]), { timeout: 100, idempotent });
        await played(tryList([timed]));
        expect(log).to.deep.equal(['lock', 'a', 'undo a', 'release lock']);
      });
    }

    it('is not timed by a timeout around its list', async () => {
      const slow = does('lock', { cleanup: action('release', { wait: 500 }) });
      const { status } = await played(tryList([step(hold([slow]), { timeout: 100 })]));
      expect([status, log]).to.deep.equal(['succeeded', ['lock', 'release lock']]);
    });
  });

  inEach(FORMS, (form) => {
    const ENDS = { succeeded: {}, halted: halt(1), failed: refuse('no') };
    for (const [status, gives] of Object.entries(ENDS)) {
      it(`runs in a synchronous run that has ${status}`, () => {
        expect(host.tryPipe({}, [form(lock()), () => gives])).to.include({ status });
        expect(log).to.deep.equal(['lock', 'release lock']);
      });
    }

    it('does not run for a step that was skipped', () => {
      host.pipe({}, [form({ ...lock(), skipOn: true }), form(does('ship'))]);
      expect(log).to.deep.equal(['ship']);
    });
  });

  it('runs when its list swallows an error', () => {
    host.pipe({}, { through: listOf([lock(), failing()]), config: { raiseOnError: false } });
    expect(log).to.deep.equal(['lock', 'ship', 'release lock']);
  });

  it('runs for each subject of a batch, as that subject ends', () => {
    pipeline(listOf([lock()])).runEach([1, 2]);
    expect(log).to.deep.equal(['lock', 'release lock', 'lock', 'release lock']);
  });

  it('runs for a step that its flow has not awaited', async () => {
    await played(tryList([flowOf((run) => void stepIn(run, lock('lock', { wait: 50 })))]));
    expect(log).to.deep.equal(['lock', 'release lock']);
  });
});
