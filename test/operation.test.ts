import { expect } from 'chai';
import { z } from 'zod';
import {
  around,
  halt,
  lazy,
  Operation,
  pipeline,
  PipeUsageError,
  ReducerError,
  step,
  succeed,
  tap,
  ValidationError,
} from '../src/index.js';
import {
  expectMistake,
  host,
  journal,
  loggedBy,
  nextTurn,
  rejectionOf,
  throwing,
} from './support/helpers.js';

class Double extends Operation {
  execute(n) {
    return n * 2;
  }
}
const doubling = (members) => Object.assign(new Double(), members);

describe('an operation', () => {
  it("gives its output or its halt's value, or throws what was thrown", async () => {
    const thrown = new RangeError('no');
    expect(Double.run(2)).to.be.instanceOf(Promise);
    expect([
      await Double.run(2),
      await doubling({ before: () => halt('early') }).run(2),
    ]).to.deep.equal([4, 'early']);
    expect(await rejectionOf(doubling({ execute: throwing(thrown) }).run(2))).to.equal(thrown);
    expect(await doubling({ execute: throwing(thrown) }).tryRun(2)).to.deep.equal({
      status: 'failed',
      error: thrown,
      method: 'execute',
      message: 'no',
      errors: [],
    });
  });

  it('gives every hook the input as the schema leaves it', async () => {
    const seen = [];
    const note = (...args) => void seen.push(args.at(-1));
    const operation = doubling({
      input: z.coerce.number().default(7),
      before: note,
      around: (input, next) => (note(input), next()),
      after: note,
      succeeded: note,
      rollback: note,
    });
    await host.tryPipe('3', [operation, throwing('no')]);
    expect([seen, await operation.run(undefined)]).to.deep.equal([[3, 3, 3, 3, 3, 7, 7, 7, 7], 14]);
  });

  it('refuses bad input by its fields, and runs no hook but failed', async () => {
    const calls = [];
    const names = [
      'before',
      'around',
      'execute',
      'after',
      'succeeded',
      'halted',
      'failed',
      'rollback',
    ];
    const operation = doubling(
      Object.fromEntries(names.map((name) => [name, (...args) => calls.push([name, ...args])])),
    );
    operation.input = z.object({ email: z.email(), age: z.number() });
    const error = await rejectionOf(operation.run({ email: 'x' }));
    expect(error).to.be.instanceOf(ValidationError);
    expect(error.issues.map(({ path }) => path)).to.deep.equal([['email'], ['age']]);
    expect(calls).to.deep.equal([['failed', error, { email: 'x' }]]);
  });

  it('is undone and fails when it is aborted, even during an after hook', async () => {
    for (const place of ['execute', 'after']) {
      const controller = new AbortController();
      const log = [];
      const operation = doubling({
        [place]: () => controller.abort('gone'),
        rollback: () => log.push('undone'),
        failed: (error) => log.push(error),
      });
      log.push(await rejectionOf(operation.run(1, { signal: controller.signal })));
      expect(log).to.deep.equal(['undone', 'gone', 'gone']);
    }
  });

  it('keeps pipeConfig for its own pipes, but for late errors and interceptors', async () => {
    const { log, config } = journal();
    const watch = ({ path }, proceed) => (log.push(path.join('/')), proceed());
    const pipeConfig = { ...config, stopOn: true, raiseOnError: false, interceptors: [watch] };
    expect(await doubling({ pipeConfig, succeeded: throwing('late') }).run(2)).to.equal(4);
    expect(await rejectionOf(doubling({ pipeConfig, before: throwing('no') }).run(2))).to.equal(
      'no',
    );
    await host.pipe(1, [doubling({ pipeConfig })]);
    expect(log).to.deep.equal(['execute', 'heard late at succeeded', 'before', 'Double/execute']);
  });

  it('writes a late error to the console if nothing else takes it, but not its own rethrown', async () => {
    const logged = await loggedBy(async () => {
      await doubling({ succeeded: throwing('late') }).run(1);
      await rejectionOf(
        doubling({ execute: throwing('no'), failed: (error) => Promise.reject(error) }).run(1),
      );
    });
    expect(logged.map(({ cause }) => cause)).to.deep.equal(['late']);
  });

  it('serves 10,000 concurrent runs without mixing them @long', async () => {
    const told = new Map();
    const shared = doubling({
      input: z.coerce.number(),
      before: async (n) => (n % 7 || (await nextTurn()), n % 5 ? undefined : halt(-n)),
      after: async ({ value }, n) => (
        n % 2 && (await nextTurn()),
        n % 3 || throwing(`${n}:${value}`)()
      ),
      rollback: (output, n) => told.set(n, output),
    });
    const inputs = [...new Array(10_000).keys()];
    const outcomes = await Promise.all(inputs.map((n) => shared.tryRun(String(n))));
    const expected = (n) => {
      const value = n % 5 ? n * 2 : -n;
      return n % 3 ? [value, undefined] : [`${n}:${value}`, n % 5 ? value : undefined];
    };
    expect(outcomes.map(({ value, error }, n) => [error ?? value, told.get(n)])).to.deep.equal(
      inputs.map(expected),
    );
  });

  for (const [members, message, options] of [
    [{ execute: undefined }, 'Double has no execute method.'],
    [{ before: 'check' }, 'The hook "before" of Double must be a function; got "check".'],
    [{ hooks: {} }, '"hooks" of Double must be an array'],
    [{ hooks: [{ befor() {} }] }, 'an object with some of before, around'],
    [{ hooks: [undefined] }, 'got undefined'],
    [{ input: {} }, '"input" of Double must be a predicate, a Standard Schema'],
    [{ rollback: 'undo' }, '"rollback" of Double must be a function'],
    [{ after: () => succeed() }, 'An after hook cannot return succeed().'],
    [{}, 'no option "config"', { config: {} }],
  ]) {
    it(`rejects a mistake, from tryRun too: ${message}`, async () => {
      for (const method of ['run', 'tryRun']) {
        const error = await rejectionOf(doubling(members)[method](1, options));
        expect(error).to.be.instanceOf(PipeUsageError);
        expect(error.message).to.include(message);
      }
    });
  }
});

describe('an operation as a step', () => {
  it('goes anywhere a step goes, as an instance or a class', async () => {
    const through = [
      Double,
      new Double(),
      step(Double),
      tap(Double),
      lazy(() => Double),
      around((_n, next) => next()),
      pipeline([Double]),
    ];
    expect(await host.pipeEach([1, 2], through)).to.deep.equal([32, 64]);
  });

  it('makes the call asynchronous, and is checked before any step runs', async () => {
    expect(await rejectionOf(host.pipe(1, [throwing('no'), Double]))).to.include({ cause: 'no' });
    expectMistake(
      () => host.pipe(1, [throwing('ran'), class Idle extends Operation {}]),
      'Idle has no execute',
    );
  });

  it("gets a signal that aborts with the run's", async () => {
    const controller = new AbortController();
    const seen = [];
    const execute = (_n, { signal }) => (controller.abort('gone'), seen.push(signal.reason));
    await host.tryPipe(1, { through: [doubling({ execute })], signal: controller.signal });
    expect(seen).to.deep.equal(['gone']);
  });

  it('ends the list with its halt, but not with an early success', async () => {
    const after = (result) => host.tryPipe(1, [doubling({ before: () => result }), Double]);
    expect(await after(halt(5, 'why'))).to.include({
      status: 'halted',
      value: 5,
      method: 'Double',
      message: 'why',
    });
    expect(await after(succeed(5))).to.include({ status: 'succeeded', value: 10 });
  });

  it('fails under its name', async () => {
    const error = await rejectionOf(
      host.pipe(1, [doubling({ execute: throwing(new RangeError('no')) })]),
    );
    expect(error)
      .to.be.instanceOf(ReducerError.of(RangeError))
      .and.include({ method: 'Double', subject: 1 });
  });

  it('is undone by a later failure, unless execute did not run', async () => {
    const undone = [];
    const rollback = (...args) => undone.push(args);
    await host.tryPipe(1, [
      doubling({ rollback }),
      doubling({ rollback, before: () => succeed(0) }),
      throwing('no'),
    ]);
    expect(undone).to.deep.equal([[2, 1]]);
  });

  it('takes its stepOptions once', async () => {
    let tries = 0;
    class Flaky extends Operation {
      static stepOptions = { retry: 2 };
      execute() {
        throw ++tries;
      }
    }
    expect(await host.tryPipe(1, [Flaky])).to.include({ message: '2' });
  });

  it("shows its hooks its own errors only, and its holder's handlers the late ones", async () => {
    const { log, config } = journal();
    const operation = doubling({
      after: ({ errors }) => log.push(errors.length),
      succeeded: throwing('late'),
    });
    const through = [step(throwing('early'), { continueOnError: true }), operation];
    const { errors } = await host.tryPipe(1, { through, config });
    expect([errors.length, log]).to.deep.equal([
      2,
      ['heard early at explode', 0, 'heard late at succeeded'],
    ]);
  });
});
