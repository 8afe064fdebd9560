import { expect } from 'chai';
import {
  around,
  halt,
  lazy,
  originalError,
  pipeline,
  refuse,
  step,
  TimeoutError,
} from '../../src/index.js';
import {
  abortedAfter,
  flowOf,
  ignore,
  messageOf,
  newJournal,
  operationOf,
  outcomeOf,
  tryList,
} from '../rules/scene.js';
import { sleep } from '../support/clock.js';
import { host } from '../support/helpers.js';
import { bodyOf, FORMS, HOLDERS, inEach, listOf, stepIn, useSaga, WAYS } from './scene.js';

describe('an irreversible step', () => {
  const { log, played, does, undoable, pay, failing } = useSaga();
  const SLOW = { wait: 50 };
  const HUNG = { wait: 500 };

  inEach(WAYS, (play) => {
    it('keeps what came before it, while later steps are undone and the run fails', async () => {
      const { error } = await played(play([undoable('a'), pay(), undoable('b'), failing()]));
      expect(log).to.deep.equal(['a', 'pay', 'b', 'ship', 'undo b']);
      expect([messageOf(error), error.irreversibleStep]).to.deep.equal(['down', 'pay']);
    });

    it('changes nothing if it throws', async () => {
      const { error } = await played(play([undoable('a'), pay({}, { throws: 'declined' })]));
      expect([log, error.irreversibleStep]).to.deep.equal([['a', 'pay', 'undo a'], undefined]);
    });

    it('does not start after an abort', async () => {
      await played(play([undoable('a', SLOW), pay()], { signal: abortedAfter(20) }));
      expect(log).to.deep.equal(['a', 'a was signalled', 'undo a']);
    });

    for (const when of [20, 70]) {
      it(`holds back an abort at ${when} ms, and the run gives its value`, async () => {
        const steps = [undoable('a'), pay({}, SLOW), undoable('b', SLOW), does('c')];
        const { status } = await played(play(steps, { signal: abortedAfter(when) }));
        expect([status, log]).to.deep.equal(['succeeded', ['a', 'pay', 'b', 'c']]);
      });
    }

    it('lets that abort take effect if it throws, and so is not tried again', async () => {
      const steps = [undoable('a'), pay({ retry: 3 }, { ...SLOW, throws: 'declined' })];
      const { error } = await played(play(steps, { signal: abortedAfter(20) }));
      expect([messageOf(error), log]).to.deep.equal(['cancelled', ['a', 'pay', 'undo a']]);
    });

    it('fails as a later step would, if it times out', async () => {
      const { error } = await played(play([undoable('a'), pay({ timeout: 100 }, HUNG)]));
      expect(error.original).to.be.instanceOf(TimeoutError);
      expect([log, error.irreversibleStep]).to.deep.equal([
        ['a', 'pay', 'pay was signalled'],
        'pay',
      ]);
    });

    it('may still have happened, if the attempt after a timeout throws', async () => {
      const unsure = pay({ timeout: 100, retry: 2 }, HUNG, { throws: 'duplicate' });
      const { error } = await played(play([undoable('a'), unsure]));
      expect([messageOf(error), error.irreversibleStep]).to.deep.equal(['duplicate', 'pay']);
      expect(log).to.deep.equal(['a', 'pay', 'pay', 'pay was signalled']);
    });
  });

  inEach(HOLDERS, (hold) => {
    it('keeps what a nested list has done before it', async () => {
      await played(tryList([hold([undoable('a')]), ...listOf([pay(), failing()])]));
      expect(log).to.deep.equal(['a', 'pay', 'ship']);
    });

    it('lets the list that holds its own list undo its own steps', async () => {
      const [first, last] = listOf([undoable('outer'), failing()]);
      const { error } = await played(
        tryList([first, hold([undoable('a'), pay(), undoable('b')]), last]),
      );
      expect([log.slice(5), error.irreversibleStep]).to.deep.equal([
        ['undo b', 'undo outer'],
        'pay',
      ]);
    });

    it('lets an abort take effect at the holder’s next step', async () => {
      const through = [hold([undoable('a'), pay({}, SLOW), does('b')]), FORMS.tap(does('next'))];
      const { message } = await played(tryList(through, { signal: abortedAfter(20) }));
      expect([message, log]).to.deep.equal(['cancelled', ['a', 'pay', 'b']]);
    });

    it('holds back a timeout around its list, which is dropped if the work succeeds', async () => {
      const timed = step(hold([undoable('a'), pay({}, HUNG), does('b', {}, HUNG)]), {
        timeout: 100,
      });
      const { status } = await played(tryList([timed, FORMS.tap(does('next'))]));
      expect([status, log]).to.deep.equal(['succeeded', ['a', 'pay', 'b', 'next']]);
    });

    it('lets that timeout stop the steps after its list', async () => {
      const inner = pipeline([hold([undoable('a'), pay({}, HUNG)]), FORMS.tap(does('next'))]);
      const { error } = await played(tryList([step(inner, { timeout: 100, retry: 2 })]));
      expect(error.original).to.be.instanceOf(TimeoutError);
      expect([log, error.irreversibleStep]).to.deep.equal([['a', 'pay'], 'pay']);
    });

    const AGAIN = {
      'a retry': (inner) => [step(inner, { retry: 3 })],
      'an idempotent retry': (inner) => [step(inner, { retry: 3, idempotent: true })],
      'a retry further out': (inner) => [step(pipeline([inner]), { retry: 3 })],
      'a second next()': (inner) => [around(async (_s, next) => next().catch(() => next())), inner],
      'a driver that repeats its transaction': (inner) => [
        around(async (_s, next) => next().catch(() => next()), { transaction: true }),
        inner,
      ],
      'a retry in another run': (inner) => [step(() => host.pipe({}, [inner]), { retry: 3 })],
      'a retry in another run, which gets the error bare': (inner) => [
        step(() => host.pipe({}, { through: [inner], config: { wrapErrors: false } }), {
          retry: 3,
        }),
      ],
      'a second next() in another run': (inner) => [
        around(async (_s, next) => next().catch(() => next())),
        () => host.pipe({}, { through: [inner], config: { wrapErrors: false } }),
      ],
    };
    for (const [who, repeat] of Object.entries(AGAIN)) {
      it(`is not entered again by ${who}`, async () => {
        const { error } = await played(tryList(repeat(hold([undoable('a'), pay(), failing()]))));
        expect(log).to.deep.equal(['a', 'pay', 'ship']);
        expect([messageOf(error), error.irreversibleStep]).to.deep.equal(['down', 'pay']);
      });

      it(`is not entered again by ${who}, after a timeout or a failure further out`, async () => {
        await played(tryList(repeat(hold([pay({ timeout: 100 }, HUNG)]))));
        await played(tryList(repeat(pipeline([hold([pay()]), FORMS.tap(failing())]))));
        expect(log).to.deep.equal(['pay', 'pay was signalled', 'pay', 'ship']);
      });
    }

    it('is tried again by a retry around it, if it threw', async () => {
      const steps = [undoable('a'), pay({}, { throws: 'busy' }, {})];
      await played(tryList([step(hold(steps), { retry: 2 })]));
      expect(log).to.deep.equal(['a', 'pay', 'undo a', 'a', 'pay']);
    });
  });

  inEach({ 'a list': HOLDERS['a list'], 'a flow': HOLDERS['a flow'] }, (hold) => {
    it('keeps what an earlier attempt at an idempotent list did alike', async () => {
      const steps = [undoable('a'), pay({}, { throws: 'busy' }, {}), failing()];
      await played(tryList([step(hold(steps), { retry: 2, idempotent: true })]));
      expect(log).to.deep.equal(['a', 'pay', 'a', 'pay', 'ship']);
    });
  });

  inEach(FORMS, (form) => {
    it('works in a synchronous run, and a refusal after it is still a refusal', () => {
      const outcome = host.tryPipe({}, [form(undoable('a')), form(pay()), () => refuse('no')]);
      expect([outcome.refusal, outcome.error.irreversibleStep]).to.deep.equal(['no', 'pay']);
      expect(log).to.deep.equal(['a', 'pay']);
    });

    it('is no point of no return if it is skipped, or its error is passed over', () => {
      const optional = pay({ continueOnError: true }, { throws: 'busy' });
      host.tryPipe({}, [undoable('a'), pay({ skipOn: true }), optional, failing()].map(form));
      expect(log).to.deep.equal(['a', 'pay', 'ship', 'undo a']);
    });

    it('may have happened if a wrapper of its own times it out', async () => {
      const timed = step(form(pay({}, HUNG)), { timeout: 100 });
      const { error } = await played(tryList([form(undoable('a')), timed]));
      expect([log, error.irreversibleStep]).to.deep.equal([
        ['a', 'pay', 'pay was signalled'],
        'pay',
      ]);
    });
  });

  it('may have happened if it halts after a timeout', async () => {
    const unsure = pay({ timeout: 100, retry: 2 }, HUNG, { gives: halt('paid already') });
    const inner = HOLDERS['a list']([undoable('a'), unsure]);
    await played(
      tryList([operationOf((_, within) => inner.run({}, { within })), FORMS.tap(failing())]),
    );
    expect(log).to.deep.equal(['a', 'pay', 'pay', 'ship', 'pay was signalled']);
  });

  it('does not start after an abort that came while an interceptor waited', async () => {
    const interceptors = [
      ({ method }, proceed) => (method === 'pay' ? sleep(50).then(proceed) : proceed()),
    ];
    const options = { signal: abortedAfter(20), config: { interceptors } };
    const { message } = await played(tryList(listOf([undoable('a'), pay()]), options));
    expect([message, log]).to.deep.equal(['cancelled', ['a', 'undo a']]);
  });

  it('is not entered again by a retry in another run, after an abort', async () => {
    const through = [HOLDERS['a list']([pay({}, SLOW)]), FORMS.tap(does('next'))];
    const separate = () => host.pipe({}, { through, signal: abortedAfter(20) });
    const { error } = await played(tryList([step(separate, { retry: 2 })]));
    expect([log, error.irreversibleStep]).to.deep.equal([['pay'], 'pay']);
  });

  it('is not entered again by a retry on a journal, from a separate run that throws bare', async () => {
    const options = { through: listOf([pay(), failing()]), config: { wrapErrors: false } };
    const outer = flowOf((run) => run.step('separate', () => host.pipe({}, options)));
    await played(tryList([step(outer, { retry: 2 })], { journal: newJournal() }));
    expect(log).to.deep.equal(['pay', 'ship']);
  });

  it('has not completed if it fails past an irreversible step of its own', async () => {
    const inner = step(HOLDERS['an operation']([pay(), failing()]), { irreversible: true });
    for (const journal of [undefined, newJournal()]) {
      const { error } = await played(tryList([FORMS.tap(undoable('a')), inner], { journal }));
      expect([log.splice(0), error.irreversibleStep]).to.deep.equal([
        ['a', 'pay', 'ship', 'undo a'],
        'pay',
      ]);
    }
  });

  it('does not keep a retry from a later run that throws the same error object', async () => {
    const error = new Error('down');
    const explode = () => (log.push('try'), Promise.reject(error));
    await played(tryList([FORMS.tap(pay()), explode]));
    await played(tryList([step(explode, { retry: 2 })]));
    expect(log).to.deep.equal(['pay', 'try', 'try', 'try']);
  });

  it('does not build a lazy step that is skipped', async () => {
    const skipped = step(
      lazy(() => log.push('built')),
      { timeout: 100, skipOn: true },
    );
    expect([(await played(tryList([skipped]))).status, log]).to.deep.equal(['succeeded', []]);
  });

  for (const transaction of [false, true]) {
    describe(`after an around (transaction: ${transaction})`, () => {
      it('holds back the timeout of that around', async () => {
        const timed = step(
          around(async (_s, next) => next(), { transaction }),
          { timeout: 100 },
        );
        const [first, ...rest] = listOf([undoable('a'), undoable('b'), pay({}, HUNG), does('c')]);
        const { status } = await played(tryList([first, timed, ...rest]));
        expect([status, log]).to.deep.equal(['succeeded', ['a', 'b', 'pay', 'c']]);
      });

      it('is waited for, and not signalled, if that around fails meanwhile', async () => {
        const lost = () => sleep(20).then(() => Promise.reject(new Error('lost')));
        const rash = around(async (_s, next) => Promise.race([next(), lost()]), { transaction });
        const { error } = await played(tryList([rash, ...listOf([undoable('a'), pay({}, SLOW)])]));
        expect([log, error.irreversibleStep]).to.deep.equal([['a', 'pay'], 'pay']);
      });

      it('makes a second next() throw, even after a pass that succeeded', async () => {
        const twice = around(async (_s, next) => (await next(), next()), { transaction });
        const { message } = await played(tryList([twice, ...listOf([undoable('a'), pay()])]));
        expect(message).to.include('"pay" is irreversible');
        expect(log).to.deep.equal(['a', 'pay']);
      });
    });
  }

  const BESIDE = {
    calls: (options) => Promise.all([1, 2].map((id) => host.tryPipe(id, options))),
    subjects: (options) => host.tryPipeEach([1, 2], { ...options, concurrency: 2 }),
  };
  for (const [what, start] of Object.entries(BESIDE)) {
    for (const idempotent of [false, true]) {
      it(`has later steps undone in ${what} that fail while they hold an abort back (idempotent: ${idempotent})`, async () => {
        const through = listOf([pay({}, SLOW), undoable('b'), failing()]);
        const both = step(
          flowOf((within) => start({ through, within })),
          { idempotent },
        );
        const { status } = await played(tryList([both], { signal: abortedAfter(20) }));
        const undone = log.filter((line) => line.startsWith('undo'));
        expect([status, undone]).to.deep.equal(['succeeded', ['undo b', 'undo b']]);
      });
    }
  }

  describe('in a batch', () => {
    const second = step((id) => (id === 2 ? sleep(20).then(failing().work) : id));
    const through = () => [second, ...listOf([undoable('a'), pay({}, SLOW), does('b')])];

    it('is not stopped by another subject’s failure', async () => {
      const batch = outcomeOf(() => host.pipeEach([1, 2], { through: through(), concurrency: 2 }));
      expect(messageOf((await played(batch)).error)).to.equal('down');
      expect(log).to.deep.equal(['a', 'pay', 'ship', 'b']);
    });

    it('lets an abort stop the next subject', async () => {
      const options = { through: listOf([pay({}, SLOW)]), signal: abortedAfter(20) };
      const { error } = await played(outcomeOf(() => host.pipeEach([1, 2], options)));
      expect([messageOf(error), log]).to.deep.equal(['cancelled', ['pay']]);
    });

    for (const wrapErrors of [true, false]) {
      it(`is not entered again because another subject has failed (wrapErrors: ${wrapErrors})`, async () => {
        const batch = () => host.pipeEach([1, 2], { through: through(), config: { wrapErrors } });
        const { error } = await played(tryList([step(batch, { retry: 2 })]));
        expect([log, error.irreversibleStep]).to.deep.equal([['a', 'pay', 'b', 'ship'], 'pay']);
      });
    }
  });

  inEach({ 'in a flow': ignore, 'in a flow on a journal': newJournal }, (journal) => {
    const play = (body, options?) =>
      played(tryList([step(flowOf(body), options)], { journal: journal() }));
    const unsure = (run) => bodyOf([undoable('a'), pay({ timeout: 100 }, HUNG)])(run);

    it('is not signalled by a sibling’s failure, and keeps only what had completed', async () => {
      const { error } = await play(async (run) => {
        await stepIn(run, undoable('a'));
        const beside = [
          undoable('b', { wait: 10 }),
          pay({}, SLOW),
          does('c', {}, { wait: 20, throws: 'down' }),
        ];
        await Promise.all(beside.map((spec) => stepIn(run, spec)));
      });
      expect([log, error.irreversibleStep]).to.deep.equal([
        ['a', 'b', 'pay', 'c', 'undo b'],
        'pay',
      ]);
    });

    it('may have happened if it times out after a sibling’s failure', async () => {
      const { error } = await play((run) =>
        Promise.all([unsure(run), stepIn(run, does('c', {}, { wait: 20, throws: 'down' }))]),
      );
      expect([log.includes('undo a'), error.irreversibleStep]).to.deep.equal([false, 'pay']);
    });

    it('leaves a call that is still running to undo its own attempts', async () => {
      const flaky = does('b', {}, { ...SLOW, throws: 'busy' }, {});
      const through = [step(HOLDERS['a list']([undoable('a'), flaky]), { retry: 2 })];
      await play((within) =>
        Promise.all([
          host.pipe({}, { through, within }),
          bodyOf([does('wait', {}, { wait: 10 }), pay()])(within),
        ]),
      );
      expect(log.slice(-4)).to.deep.equal(['pay', 'undo a', 'a', 'b']);
    });

    it('lets a flow that catches its timeout undo, by throwing another error', async () => {
      const { error } = await play((run) => unsure(run).catch(failing('ask').work));
      expect([log.slice(2, 4), error.irreversibleStep]).to.deep.equal([
        ['ask', 'undo a'],
        undefined,
      ]);
    });

    it('lets such a flow go forward, by a later irreversible step', async () => {
      const confirm = bodyOf([does('confirm', { irreversible: true }), failing()]);
      const { error } = await play((run) => unsure(run).catch(() => confirm(run)));
      expect([log.includes('undo a'), error.irreversibleStep]).to.deep.equal([false, 'confirm']);
    });

    it('undoes nothing if the flow throws that timeout on, or never awaits it', async () => {
      const unawaited = async (run) => {
        await stepIn(run, undoable('a'));
        stepIn(run, pay({ timeout: 100 }, HUNG));
      };
      const rethrown = (run) => unsure(run).catch((error) => Promise.reject(originalError(error)));
      for (const body of [unawaited, rethrown]) {
        const { error } = await play(body, { retry: 2 });
        expect(log.splice(0)).to.deep.equal(['a', 'pay', 'pay was signalled']);
        expect(error.irreversibleStep).to.equal('pay');
      }
    });
  });
});
