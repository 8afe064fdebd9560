import { expect } from 'chai';
import {
  flow,
  halt,
  IterationError,
  Operation,
  pipeline,
  ReducerError,
  refuse,
  step,
} from '../../src/index.js';
import { flowJournal, sleep, untilAborted } from '../support/flows.js';
import { expectMistake, host, loggedBy, rejectionOf, throwing } from '../support/helpers.js';

describe('a call within a flow', () => {
  let log, config, undoable, effect, play, reserve;
  beforeEach(() => {
    ({ log, config, undoable, effect, play } = flowJournal());
    reserve = step(async (n) => (n < 0 ? Promise.reject('sold out') : (log.push(`hold ${n}`), n)), {
      name: 'reserve',
      rollback: (n) => log.push(`release ${n}`),
    });
  });

  const operationOf = (execute, rollback) =>
    Object.assign(new (class Reserve extends Operation {})(), { execute, rollback });
  const CALLS = {
    pipe: (steps, within) => host.pipe(1, { through: steps, within }),
    tryPipe: (steps, within) => host.tryPipe(1, { through: steps, within }),
    pipeEach: (steps, within) => host.pipeEach([1], { through: steps, within }),
    tryPipeEach: (steps, within) => host.tryPipeEach([1], { through: steps, within }),
    run: (steps, within) => pipeline(steps).run(1, { within }),
    tryRun: (steps, within) => pipeline(steps).tryRun(1, { within }),
    runEach: (steps, within) => pipeline(steps).runEach([1], { within }),
    tryRunEach: (steps, within) => pipeline(steps).tryRunEach([1], { within }),
    'an operation’s run': (steps, within) => Operation.compose(steps).run(1, { within }),
    'an operation’s tryRun': (steps, within) => Operation.compose(steps).tryRun(1, { within }),
  };
  for (const [name, call] of Object.entries(CALLS)) {
    it(`by ${name} shares its interceptors, path and rollback`, async () => {
      const paths = [];
      const interceptors = [({ path }, proceed) => (paths.push(path), proceed())];
      await play(
        async (run) => {
          await effect(run, 'before');
          await call([reserve], run);
          await effect(run, 'after');
          return refuse('no');
        },
        { config: { interceptors } },
      );
      expect(log.join()).to.equal('before,hold 1,after,undo after,release 1,undo before');
      const between = name.includes('operation') ? ['ComposedOperation', 'execute'] : [];
      expect(paths.at(-2)).to.deep.equal(['complete', ...between, 'reserve']);
    });

    it(`by ${name} is signalled and awaited when the flow fails`, async () => {
      const slow = step((_n, context) => untilAborted(() => sleep(5))(context), {
        rollback: () => log.push('undo slow'),
      });
      const { errors } = await play(async (run) => {
        call([reserve, slow, undoable('never')], run);
        await sleep(5);
        throw 'down';
      });
      expect([errors, log]).to.deep.equal([
        [],
        ['hold 1', 'undo slow', 'release 1', 'heard down at complete'],
      ]);
    });

    it(`by ${name} loses no error when nobody awaits it`, async () => {
      await play((run) => void call([reserve, async () => Promise.reject('down')], run));
      expect(log.slice(0, 2)).to.deep.equal(['hold 1', 'release 1']);
      expect(log.slice(2).join()).to.match(
        /^heard down[^,]* at \w+$|^heard down \[.*\] at complete$/,
      );
    });

    it(`by ${name} is refused anything but a flow`, async () => {
      const error = await rejectionOf((async () => call([], { signal: AbortSignal.abort() }))());
      expectMistake(throwing(error), 'must be the second argument of a flow');
    });
  }

  it('is synchronous if its steps are, and gives a halt’s value', async () => {
    const { value } = await play((run) => [
      host.pipe(1, { through: [() => halt('early'), String], within: run }),
      host.pipeEach([1], { through: [String], within: run }),
    ]);
    expect(value).to.deep.equal(['early', ['1']]);
  });

  it('throws as it would alone, whatever raiseOnError says, and is undone by then', async () => {
    const options = { through: [reserve, throwing('down')], config: { raiseOnError: false } };
    const { error } = await play(async (run) => {
      const caught = await rejectionOf(host.pipe(1, { ...options, within: run }));
      expect(caught).to.be.instanceOf(ReducerError);
      expect(log).to.deep.equal(['hold 1', 'release 1']);
      throw caught;
    });
    expect([error.original, error.path]).to.deep.equal(['down', ['complete', 'explode']]);
  });

  it('has an operation’s name in the path', async () => {
    const { error } = await play((run) => operationOf(throwing('down')).run(1, { within: run }));
    expect([error.cause, error.path]).to.deep.equal(['down', ['complete', 'Reserve']]);
  });

  it('undoes all the subjects of a failed pipeEach, and only the failed of a tryPipeEach', async () => {
    const through = [reserve, (n) => (n === 2 ? Promise.reject('down') : n)];
    const { value } = await play(async (run) => [
      await rejectionOf(host.pipeEach([0, 1, 2, 3], { through, within: run })),
      log.splice(0).join(),
      await host.tryPipeEach([0, 1, 2, 3], { through, within: run }),
    ]);
    expect(value[0]).to.be.instanceOf(IterationError).and.include({ index: 2 });
    expect(value[1]).to.equal('hold 0,hold 1,hold 2,release 2,release 1,release 0');
    expect(log.join()).to.equal('hold 0,hold 1,hold 2,release 2,hold 3');
  });

  for (const wrapErrors of [true, false]) {
    it(`is heard once by a handler that both have, with wrapErrors: ${wrapErrors}`, async () => {
      const own = { errorHandlers: [...config.errorHandlers, () => log.push('own')], wrapErrors };
      const call = (within) => host.pipe(-1, { through: [reserve], config: own, within });
      const cases = [
        [call, 'hold,own,undo hold,heard sold out at reserve'],
        [
          (run) => run.step('outer', () => call(run)),
          'hold,own,undo hold,heard sold out at reserve',
        ],
        [
          (run) => call(run).catch(() => effect(run, 'instead')),
          'hold,own,heard sold out at reserve,instead',
        ],
        [(run) => call(run).catch(() => {}), 'hold,own,heard sold out at reserve'],
        [
          (run) =>
            host
              .tryPipe(-1, { through: [reserve], config, within: run })
              .then(({ error }) => Promise.reject(error)),
          'hold,heard sold out at reserve,undo hold',
        ],
        [
          (run) =>
            host
              .tryPipeEach([-1], { through: [reserve], config, within: run })
              .then(([{ error }]) => Promise.reject(error)),
          'hold,heard sold out at reserve,undo hold',
        ],
      ];
      for (const [body, expected] of cases) {
        await play(async (run) => (await effect(run, 'hold'), body(run)));
        expect(log.splice(0).join()).to.equal(expected);
      }
    });
  }

  it('adds what it tolerates to the run’s errors', async () => {
    const through = [step(throwing('down'), { continueOnError: true })];
    const { errors } = await play((run) => host.pipe(1, { through, config, within: run }));
    expect([errors.length, log]).to.deep.equal([1, ['heard down at explode']]);
  });

  it('may have a signal of its own, whose abort undoes that call alone', async () => {
    const through = [reserve, step((_n, context) => untilAborted()(context))];
    const controller = new AbortController();
    const { value } = await play(async (run) => {
      await effect(run, 'charge');
      setTimeout(() => controller.abort('enough'), 2);
      return rejectionOf(host.pipe(1, { through, within: run, signal: controller.signal }));
    });
    expect([value, log]).to.deep.equal(['enough', ['charge', 'hold 1', 'release 1']]);
  });

  it('throws a refusal as an ordinary failure, of which nobody hears if it is caught', async () => {
    const call = (within) => host.pipe(1, { through: [async () => refuse('no')], config, within });
    expect(
      (await play((run) => call(run).catch(({ original }) => original.reason))).value,
    ).to.equal('no');
    expect(log).to.deep.equal([]);
    const outcome = await play(call);
    expect([outcome.status, outcome.refusal, log]).to.deep.equal([
      'failed',
      undefined,
      ['heard no at anonymous'],
    ]);
  });

  it('waits for the work of flows inside it too, before anything is undone', async () => {
    const inner = flow((_n, run) =>
      Promise.all([effect(run, 'inner'), effect(run, 'brief', () => sleep(5))]),
    );
    const logged = await loggedBy(() =>
      play((run) =>
        Promise.all([
          host.pipe(1, { through: [inner], within: run }),
          effect(run, 'long', () => sleep(20)),
          run.step('fail', () => sleep(1).then(throwing('down'))),
        ]),
      ),
    );
    expect(log.join()).to.equal(
      'inner,brief,long,undo long,undo brief,undo inner,heard down at fail',
    );
    expect(logged).to.deep.equal([]);
  });
});
