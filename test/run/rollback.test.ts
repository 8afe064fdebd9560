import { expect } from 'chai';
import { halt, HandlerError, Pipe, pipeline, step, tap } from '../../src/index.js';
import {
  host,
  journal,
  loggedBy,
  nextTurn,
  rejectionOf,
  throwing,
  thrownBy,
} from '../support/helpers.js';

const explode = throwing('no');

describe('rollback', () => {
  for (const raiseOnError of [true, false]) {
    it(`undoes completed steps in reverse, then tells the handlers, with raiseOnError ${raiseOnError}`, async () => {
      const { log, config, undoable } = journal();
      const failing = step(explode, { rollback: () => log.push('undo the failing step') });
      const through = [
        undoable('a'),
        pipeline([undoable('b'), pipeline([undoable('c')])]),
        failing,
        undoable('d'),
      ];
      await (async () => host.pipe(1, { through, config: { ...config, raiseOnError } }))().catch(
        () => {},
      );
      expect(log).to.deep.equal([
        'a',
        'b',
        'c',
        'undo c',
        'undo b',
        'undo a',
        'heard no at explode',
      ]);
    });
  }

  it("gets the step's result and subject, and may be a method of the step or the host", () => {
    const calls = [];
    const owner = (label) => ({
      label,
      undo(...args) {
        calls.push([this.label, ...args]);
      },
    });
    const service = Object.assign(new Pipe(), owner('host'));
    const inc = (n) => n + 1;
    service.tryPipe(1, [
      step(inc, { rollback: 'undo' }),
      tap({ ...owner('object'), process: inc }, { rollback: 'undo' }),
      step({ process: inc }, { rollback: service.undo }),
      explode,
    ]);
    expect(calls).to.deep.equal([
      ['host', 3, 2],
      ['object', 3, 2],
      ['host', 2, 1],
    ]);
  });

  it('undoes nothing on success, a stop or a halt, and no skipped step', () => {
    const { log, undoable } = journal();
    host.pipe(1, [undoable('a')]);
    host.pipe(1, [undoable('b'), () => halt()]);
    host.pipe(1, {
      through: [undoable('c'), explode],
      config: { stopOn: (_n, name) => name === 'explode' },
    });
    host.tryPipe(1, {
      through: [undoable('d'), explode],
      config: { skipOn: (_n, name) => name === 'd' },
    });
    expect(log).to.deep.equal(['a', 'b', 'c']);
  });

  it('awaits each in turn, and one that is async makes the call so', async () => {
    const log = [];
    const slow = (name) =>
      step((n) => n, { rollback: async () => (log.push(name), await nextTurn(), log.push(name)) });
    expect(host.pipe(1, [slow('unused')])).to.be.instanceOf(Promise);
    await rejectionOf(host.pipe(1, [slow('a'), slow('b'), explode]));
    expect(log).to.deep.equal(['b', 'b', 'a', 'a']);
  });

  it('undoes only the subject that failed', () => {
    const undone = [];
    const through = [
      step((n) => n, { rollback: (n) => undone.push(n) }),
      (n) => n === 2 && explode(),
    ];
    thrownBy(() => host.pipeEach([1, 2, 3], through));
    expect(undone).to.deep.equal([2]);
  });

  it('undoes 100,000 steps @long', () => {
    let undone = 0;
    const steps = new Array(100_000).fill(step((n) => n, { rollback: () => undone++ }));
    host.tryPipe(1, [pipeline(steps), explode]);
    expect(undone).to.equal(100_000);
  });
});

describe('a rollback that throws', () => {
  const stuck = throwing('stuck');

  it("stops no other and replaces no error: C's is thrown, with B's attached", () => {
    const { log, config, undoable } = journal();
    const error = thrownBy(() =>
      host.pipe(1, { through: [undoable('A'), undoable('B', stuck), explode], config }),
    );
    expect(error).to.deep.include({ cause: 'no', rollbackErrors: ['stuck'] });
    expect(error.toJSON().rollbackErrors).to.deep.equal(['stuck']);
    expect(log).to.deep.equal([
      'A',
      'B',
      'undo B',
      'undo A',
      'heard no at explode',
      'heard stuck at B',
    ]);
  });

  it('inside a pipeline reaches the outer error and handlers', () => {
    const { log, config, undoable } = journal();
    const through = [undoable('A', throwing('jammed')), pipeline([undoable('B', stuck), explode])];
    const error = thrownBy(() => host.pipeEach([1], { through, config }));
    expect(error.rollbackErrors).to.deep.equal(['stuck', 'jammed']);
    expect(log.slice(-2)).to.deep.equal(['heard stuck at B', 'heard jammed at A']);
  });

  it('joins outcome.errors when the run goes on', () => {
    const { log, undoable } = journal();
    const inner = pipeline([undoable('B', stuck), () => log.length < 2 && explode()]);
    const { status, errors } = host.tryPipe(1, [step(inner, { retry: 2 })]);
    expect([status, errors.map(({ cause }) => cause)]).to.deep.equal(['succeeded', ['stuck']]);
  });

  it('goes to the console when no handler or error can take it', async () => {
    const through = [journal().undoable('B', stuck), explode];
    const logged = await loggedBy(() => {
      thrownBy(() => host.pipe(1, through));
      thrownBy(() => host.pipe(2, { through, config: { wrapErrors: false } }));
      host.pipe(3, { through, config: { raiseOnError: false } });
    });
    expect(logged.map(({ cause, subject }) => [cause, subject])).to.deep.equal([
      ['stuck', 2],
      ['stuck', 3],
    ]);
  });

  it('is kept when a handler throws too', async () => {
    const options = {
      through: [journal().undoable('B', stuck), explode],
      config: { errorHandlers: [throwing('x')] },
    };
    let error;
    const logged = await loggedBy(() => (error = thrownBy(() => host.pipe(1, options))));
    expect(error)
      .to.be.instanceOf(HandlerError)
      .and.deep.include({ stepError: 'no', rollbackErrors: ['stuck'] });
    expect(logged.at(-1)).to.include({ cause: 'x', stepError: 'stuck' });
  });
});
