import { expect } from 'chai';
import { journal } from '../../src/durable/index.js';
import {
  around,
  flow,
  halt,
  keep,
  lazy,
  Operation,
  pipeline,
  PipeUsageError,
  ReducerError,
  refuse,
  step,
  tap,
  TimeoutError,
} from '../../src/index.js';
import {
  expectMistake,
  host,
  journal as ledger,
  rejectionOf,
  throwing,
} from '../support/helpers.js';
import { Crash, engineBy } from './engines.js';

const sleep = (time, value) => new Promise((resolve) => setTimeout(resolve, time, value));

/** Crashes a run at a record, and then lets it end. */
async function resumed(run, crash, options) {
  const engine = engineBy();
  expect(await rejectionOf(run(engine.journal({ ...crash, ...options })))).to.be.instanceOf(Crash);
  return run(engine.journal(options));
}

async function expectRefusal(promise, ...words) {
  const error = await rejectionOf(promise);
  expect(error).to.be.instanceOf(PipeUsageError);
  for (const word of words) expect(error.message).to.include(word);
}

describe('a run on a journal', () => {
  it('calls again only the step that was cut off, and undoes those from before', async () => {
    const { log, undoable } = ledger();
    const through = [undoable('a'), undoable('b'), throwing(new TypeError('no'))];
    const outcome = await resumed((journal) => host.tryPipe(1, { through, journal }), { at: 2 });
    expect(log).to.deep.equal(['a', 'b', 'b', 'undo b', 'undo a']);
    expect(outcome.error).to.be.instanceOf(ReducerError.of(TypeError));
  });

  it('is asynchronous, whatever its steps are', async () => {
    const result = pipeline([(n) => n + 1]).run(1, { journal: engineBy().journal() });
    expect(result).to.be.instanceOf(Promise);
    expect(await result).to.equal(2);
    expect(host.pipe(1, { through: [], journal: engineBy().journal() })).to.be.instanceOf(Promise);
  });

  it('has one record for a step with its predicates, retries and timeout', async () => {
    const engine = engineBy();
    let asked = 0;
    const slowAtFirst = (n, { attempt }) => (attempt < 3 ? sleep(30, n) : n + 1);
    const through = [step(slowAtFirst, { retry: 3, timeout: 5, validate: () => ++asked }), String];
    const config = {
      skipOn: () => !++asked,
      stopOn: (_n, method) => (asked++, method === 'String'),
    };
    const run = () => host.tryPipe(1, { through, config, journal: engine.journal() });
    const outcome = await run();
    expect(outcome).to.deep.equal({ status: 'halted', value: 2, method: 'String', errors: [] });
    expect([await run(), asked, engine.records.size]).to.deep.equal([outcome, 4, 2]);
  });

  it('keeps the answers of the predicates and schemas of a flow', async () => {
    let [isPaid, serial] = [false, 0];
    const stamped = {
      '~standard': { validate: (order) => ({ value: { ...order, serial: ++serial } }) },
    };
    const pay = flow(async (order, run) => (await run.step('pay', () => (isPaid = true)), order));
    const through = [step(pay, { skipOn: () => isPaid, validate: stamped })];
    const config = { stopOn: () => isPaid };
    const outcome = await resumed((journal) => host.tryPipe({}, { through, config, journal }), {
      at: 4,
      when: 'stored',
    });
    expect(outcome).to.deep.equal({ status: 'succeeded', value: { serial: 1 }, errors: [] });
  });

  it('makes again the changes that a step made to its subject', async () => {
    const change = (order) => (
      order.items.push('tea'),
      delete order.draft,
      (order.paid = new Date(5))
    );
    const through = [
      tap(change),
      keep('count', ({ items }) => items.length),
      keep('items', ({ items }) => pipeline([(all) => all]).run(items)),
    ];
    const run = (journal) => host.pipe({ items: [], draft: true }, { through, journal });
    expect(await resumed(run, { at: 2 })).to.deep.equal({
      items: ['tea'],
      paid: new Date(5),
      count: 1,
    });
    const shorten = (journal) =>
      host.pipe([1, 2, 3], { through: [tap((all) => all.pop()), String], journal });
    expect(await resumed(shorten, { at: 2 })).to.equal('1,2');
  });

  it('has records that grow with the steps, and not with their square', async () => {
    const sizeOf = async (length) => {
      const engine = engineBy();
      const through = Array.from({ length }, (_, at) =>
        keep(`key${at}`, () => 'x'.repeat(50), { rollback() {} }),
      );
      await host.pipe({ id: 1 }, { through, journal: engine.journal() });
      return JSON.stringify([...engine.records]).length;
    };
    expect((await sizeOf(200)) / (await sizeOf(20))).to.be.within(10, 10.5);
  });

  it('follows the order in which parallel steps ended', async () => {
    const engine = engineBy('position');
    const race = flow((_, run) =>
      Promise.race([20, 1].map((time) => run.step('ask', () => sleep(time, time)))),
    );
    const run = () => host.pipe(0, { through: [race], journal: engine.journal() });
    expect([await run(), await run()]).to.deep.equal([1, 1]);
  });

  it('signals the steps beside one that fails, but lets one end that was cut off', async () => {
    const log = [];
    const waits = ({ signal }) =>
      new Promise(
        (resolve) => (
          (signal.onabort = () => resolve('signalled')),
          setTimeout(resolve, 30, 'ended')
        ),
      );
    const both = flow((_, run) =>
      Promise.all([
        run.step('wait', waits, { rollback: (how) => log.push(how) }),
        run.step('fail', throwing('no')),
      ]),
    );
    await resumed((journal) => host.tryPipe(0, { through: [both], journal }), { at: 1 });
    await host.tryPipe(0, { through: [both], journal: engineBy().journal() });
    expect(log).to.deep.equal(['ended', 'signalled']);
  });

  it('goes on in order after a handler or a delay that takes time', async () => {
    const heard = [];
    const config = { errorHandlers: [(error) => sleep(3).then(() => heard.push(error.original))] };
    const inner = pipeline([(n) => (n % 2 ? Promise.reject(n) : sleep(2, n))]);
    const through = [step(inner, { retry: { attempts: 2, delay: 2 } })];
    const each = flow((all, within) =>
      host.tryPipeEach(all, { through, config, within, concurrency: 3 }),
    );
    const outcomes = await resumed(
      (journal) => host.pipe([0, 1, 2, 3, 4, 5], { through: [each], journal }),
      { at: 9 },
    );
    expect(outcomes.map(({ value, message }) => value ?? message)).to.deep.equal([
      0,
      '1',
      2,
      '3',
      4,
      '5',
    ]);
    expect(heard).to.include.members([1, 3, 5]);
  });

  it('runs a lazy step as what it builds', async () => {
    const { log, undoable } = ledger();
    const list = pipeline([
      lazy(() => undoable('a')),
      lazy(() => pipeline([undoable('b'), undoable('c')])),
      throwing('no'),
    ]);
    await resumed((journal) => list.tryRun(1, { journal }), { at: 3, when: 'before' });
    expect(log).to.deep.equal(['a', 'b', 'c', 'undo c', 'undo b', 'undo a']);
  });

  describe('with an id', () => {
    const keysOf = async (through, id = 'order-1', crash = { at: 1 }) => {
      const keys = [];
      await resumed(
        (journal) => host.tryPipe(keys, { through: through((key) => keys.push(key)), journal }),
        crash,
        { id },
      );
      return keys;
    };
    const pattern = (keys) => keys.map((key) => [...new Set(keys)].indexOf(key)).join('');

    it('gives a step the same key at every attempt and after a restart', async () => {
      const flaky = (note) =>
        step((_, { key, attempt }) => (note(key), attempt > 1 || Promise.reject('no')), {
          retry: 2,
        });
      const keys = await keysOf((note) => [() => 0, flaky(note), flaky(note)], 'order-1', {
        at: 2,
      });
      expect(pattern(keys)).to.equal('000011');
      expect(keys[0]).to.match(/^order-1:[\da-f]{16}$/);
    });

    it('gives a new key to a step that was undone, unless its flow is idempotent', async () => {
      const twice = (idempotent) => (note) => [
        () => 0,
        step(
          flow(async (_, run) => {
            await run.step('pay', ({ key }) => note(key));
            throw 'no';
          }),
          { retry: 2, idempotent },
        ),
      ];
      expect(pattern(await keysOf(twice(false)))).to.equal('01');
      expect(pattern(await keysOf(twice(true)))).to.equal('00');
    });

    it('gives each step inside an operation its own', async () => {
      const pay = (note) =>
        Object.assign(new Operation(), {
          async execute(_, run) {
            note(run.key);
            for (const name of ['a', 'a', 'b']) await run.step(name, ({ key }) => note(key));
          },
        });
      expect(pattern(await keysOf((note) => [() => 0, pay(note)], 'x', { at: 2 }))).to.equal(
        '01230123',
      );
    });

    it('gives none without it', async () => {
      const through = [step((_, context) => 'key' in context)];
      expect(await host.pipe(0, { through, journal: engineBy().journal() })).to.equal(false);
    });
  });

  describe('that is an operation', () => {
    class Pay extends Operation {
      log = [];
      input = (n) => n > 0;
      around = (_n, next) => next();
      execute = (n) => (
        this.log.push('pay'),
        [n, halt('seen', 'why'), refuse('broke')][n - 1] ?? Promise.reject(new TypeError('no'))
      );
      succeeded = () => this.log.push('succeeded');
      rollback = (n) => this.log.push(`refund ${n}`);
    }

    for (const input of [0, 1, 2, 3, 4]) {
      it(`ends as without a journal, and is not run again: ${input}`, async () => {
        const [plain, pay, engine] = [new Pay(), new Pay(), engineBy()];
        const expected = await plain.tryRun(input);
        for (const journal of [engine.journal(), engine.journal()]) {
          const { error, ...outcome } = await pay.tryRun(input, { journal });
          expect({ ...outcome, error: String(error) }).to.deep.equal({
            ...expected,
            error: String(expected.error),
          });
        }
        expect([pay.log, engine.records.size]).to.deep.equal([plain.log, 1]);
      });
    }

    it('has its rollback restored, in a list and within a flow', async () => {
      const pay = new Pay();
      const through = [pay, flow((n, within) => pay.run(n, { within })), throwing('no')];
      await resumed((journal) => host.tryPipe(1, { through, journal }), { at: 3 });
      expect(pay.log.join()).to.equal('pay,succeeded,pay,succeeded,refund 1,refund 1');
    });
  });

  describe('that is aborted', () => {
    it('goes on rolling back after a restart, without the signal', async () => {
      const { log, undoable } = ledger();
      const controller = new AbortController();
      const aborts = step((n) => (controller.abort(new RangeError('enough')), n), {
        rollback: () => log.push('undo'),
      });
      const through = [undoable('a'), aborts, undoable('b')];
      const engine = engineBy();
      await rejectionOf(
        host.pipe(1, {
          through,
          signal: controller.signal,
          journal: engine.journal({ at: 3, when: 'stored' }),
        }),
      );
      const reason = await rejectionOf(host.pipe(1, { through, journal: engine.journal() }));
      expect([String(reason), log]).to.deep.equal(['RangeError: enough', ['a', 'undo', 'undo a']]);
    });

    it('signals its step, and throws the very reason', async () => {
      const controller = new AbortController();
      const reason = new Map();
      const waits = step(
        (_, { signal }) =>
          new Promise(
            (_, reject) => (
              (signal.onabort = () => reject(signal.reason)),
              controller.abort(reason)
            ),
          ),
      );
      expect(
        await rejectionOf(
          host.pipe(1, {
            through: [waits],
            signal: controller.signal,
            journal: engineBy().journal(),
          }),
        ),
      ).to.equal(reason);
    });

    it('begins no step, but ends and undoes one that was cut off', async () => {
      const { log, undoable } = ledger();
      const [through, signal, engine] = [
        [undoable('a'), undoable('b'), undoable('c')],
        AbortSignal.abort('late'),
        engineBy(),
      ];
      expect(
        await rejectionOf(host.pipe(1, { through, signal, journal: engineBy().journal() })),
      ).to.equal('late');
      await rejectionOf(host.pipe(1, { through, journal: engine.journal({ at: 2 }) }));
      expect(
        await rejectionOf(host.pipe(1, { through, signal, journal: engine.journal() })),
      ).to.equal('late');
      expect(log).to.deep.equal(['a', 'b', 'b', 'undo b', 'undo a']);
    });
  });

  it('passes on what the engine throws: not caught, retried, tolerated, heard or rolled back', async () => {
    const { log, undoable, config } = ledger();
    const catches = flow((_, run) =>
      run
        .step('b', () => 1)
        .catch(() => run.step('c', () => log.push('c')))
        .catch(() => {})
        .finally(() => log.push('finally')),
    );
    const through = [undoable('a'), step(catches, { retry: 3, continueOnError: true })];
    const error = await rejectionOf(
      host.tryPipe(1, {
        through,
        config: { ...config, raiseOnError: false },
        journal: engineBy().journal({ at: 2 }),
      }),
    );
    expect([error instanceof Crash, log]).to.deep.equal([true, ['a', 'finally']]);

    const failing = [undoable('x'), undoable('y'), throwing('no')];
    expect(
      await rejectionOf(
        host.tryPipe(1, { through: failing, config, journal: engineBy().journal({ at: 4 }) }),
      ),
    ).to.be.instanceOf(Crash);
    expect(log.slice(2)).to.deep.equal(['x', 'y', 'undo y']);
  });

  describe('is refused', () => {
    const guard = around(function transaction(_subject, next) {
      return next();
    });

    it('for an around, before any step has run', async () => {
      const { log, undoable } = ledger();
      for (const last of [guard, step(guard, { retry: 2 }), pipeline([pipeline([guard])])])
        await expectRefusal(
          host.tryPipe(1, { through: [undoable('a'), last], journal: engineBy().journal() }),
          'around("transaction")',
          'use that method as one step',
        );
      expect(log).to.deep.equal([]);
      expect(
        await host.pipe(1, {
          through: [(n) => host.pipe(n, [guard, String])],
          journal: engineBy().journal(),
        }),
      ).to.equal('1');
    });

    const inFlow = {
      'an around within a flow': [
        (run, effect) => host.pipe(1, { through: [guard, effect], within: run }),
        'around(',
      ],
      "a rollback in an operation's execute": [
        (run, effect) =>
          Object.assign(new Operation(), {
            execute: (_, own) => own.step('inner', effect, { rollback() {} }).catch(() => {}),
          }).run(1, { within: run }),
        'the rollback of "inner"',
      ],
      'a rollback in a composed operation': [
        (run, effect) =>
          Operation.compose([step(effect, { name: 'inner', rollback() {} })]).run(1, {
            within: run,
          }),
        'the rollback of "inner"',
      ],
      'a rollback inside a timeout': [
        (run, effect) =>
          host.pipe(1, {
            through: [
              step(pipeline([step(effect, { name: 'inner', rollback() {} })]), { timeout: 50 }),
            ],
            within: run,
          }),
        'the rollback of "inner"',
      ],
      'a branch that waits by the clock': [
        (run, effect) =>
          Promise.all([
            run.step('slow', () => sleep(20)),
            sleep(2).then(() => run.step('late', effect)),
          ]),
        '"late" was started inside another step, or beside another step',
      ],
      'branches of one name that do not overlap': [
        (run, effect) =>
          Promise.all(
            [1, 15].map((time) =>
              sleep(time).then(() => run.step('same', time > 1 ? effect : () => 0)),
            ),
          ),
        'has used that name before',
      ],
      'a step inside a step': [
        (run, effect) => run.step('outer', () => run.step('inner', effect)),
        '"inner" was started inside another step',
      ],
    };
    for (const [what, [start, message]] of Object.entries(inFlow)) {
      it(`for ${what}, before that does anything, and though the flow catches it`, async () => {
        const { log, undoable } = ledger();
        const catches = flow(async (_, run) => {
          try {
            await start(run, () => log.push('effect'));
          } catch {
            /* goes on */
          }
        });
        await expectRefusal(
          host.tryPipe(1, { through: [undoable('a'), catches], journal: engineBy().journal() }),
          message,
        );
        expect(log).to.deep.equal(['a', 'undo a']);
      });
    }

    for (const matching of ['name', 'position']) {
      it(`if its steps have changed, by ${matching}, and can go on with the old ones`, async () => {
        const { log, undoable } = ledger();
        const named = (...names) =>
          flow(async (_, run) => {
            for (const name of names) await run.step(name, () => log.push(name));
          });
        const [a, b, c] = ['a', 'b', 'c'].map((name) => undoable(name));
        const old = [a, pipeline([b]), named('x', 'y', 'z')];
        const engine = engineBy(matching);
        await rejectionOf(
          host.pipe(1, { through: old, journal: engine.journal({ at: 5, when: 'before' }) }),
        );
        const lists = [
          [c, ...old],
          old.slice(1),
          old.slice(0, 1),
          [a, old[1], c, old[2]],
          [a, pipeline([b, c]), old[2]],
          [step(String, { name: 'a' }), ...old.slice(1)],
          [a, old[1], named('x', 'new', 'y', 'z')],
        ];
        for (const through of lists)
          await expectRefusal(
            host.tryPipe(1, { through, journal: engine.journal() }),
            'have changed since its records were made',
          );
        await host.pipe(1, { through: old, journal: engine.journal() });
        expect(log.join()).to.equal('a,b,x,y,z');
      });
    }

    it('for a mistake in its making or its use', async () => {
      const record = (_key, work) => work();
      expectMistake(() => journal(), 'must be a function');
      expectMistake(() => journal(record, { clases: [] }), 'Did you mean "classes"');
      expectMistake(() => journal(record, { id: '' }), 'not empty');
      expectMistake(
        () => host.pipe(1, { through: [], journal: record }),
        'the result of journal()',
      );
      expectMistake(
        () => host.pipeEach([], { through: [], journal: journal(record) }),
        'no option "journal"',
      );
      const once = journal(record);
      await host.pipe(1, { through: [], journal: once });
      await expectRefusal(host.pipe(1, { through: [], journal: once }), 'serves one run');
      await expectRefusal(
        host.pipe(1, {
          through: [String],
          journal: journal(async (_key, work) => void (await work())),
        }),
        'must return the result of its work function',
      );
      await expectRefusal(
        host.pipe(1, { through: [String], journal: journal(async () => ({ 'service-pipe': 2 })) }),
        'format 2',
      );
      const both = flow((n, within) =>
        host.pipe(n, { through: [], within, journal: journal(record) }),
      );
      await expectRefusal(host.pipe(1, [both]), 'cannot have both "within" and "journal"');
    });
  });

  it('keeps a list with a timeout as one record', async () => {
    const engine = engineBy();
    const through = [step(pipeline([String, () => sleep(30)]), { timeout: 2 })];
    for (const journal of [engine.journal(), engine.journal()])
      expect((await host.tryPipe(1, { through, journal })).error.original).to.be.instanceOf(
        TimeoutError,
      );
    expect(engine.records.size).to.equal(1);
  });
});
