import { expect } from 'chai';
import { pipeline, ReducerError, step, TimeoutError } from '../../src/index.js';
import { sleep, useClock } from '../support/clock.js';
import { host, journal, loggedBy, throwing } from '../support/helpers.js';

describe('timeout', () => {
  const clock = useClock();

  it("aborts the step's signal, stops waiting and fails", async () => {
    let signal;
    const hang = (_n, context) => new Promise(() => ({ signal } = context));
    const { error, at } = await clock.settle(host.pipe(1, [step(hang, { timeout: 50 })]));
    expect(error).to.be.instanceOf(ReducerError.of(TimeoutError));
    expect(error.message).to.equal('timed out after 50 ms [method: hang, subject: number]');
    expect([at, signal.reason]).to.deep.equal([50, error.original]);
  });

  it('leaves a step that is in time alone, and makes the call asynchronous', async () => {
    let signal;
    const quick = (n, context) => (({ signal } = context), n);
    expect(await clock.settle(host.pipe(1, [step(quick, { timeout: 50 })]))).to.deep.equal({
      value: 1,
      at: 0,
    });
    expect(signal.aborted).to.equal(false);
    const { error } = await clock.settle(host.pipe(1, [step(throwing('x'), { timeout: 50 })]));
    expect(error.cause).to.equal('x');
  });

  it('never fires at Infinity', async () => {
    const slow = step(() => sleep(2 ** 31 - 1, 'done'), { timeout: Infinity });
    expect(await clock.settle(host.pipe(1, [slow]))).to.include({ value: 'done' });
  });

  it('counts for each attempt', async () => {
    const through = [
      step((_n, { attempt }) => sleep(attempt < 3 ? 15 : 9, attempt), { timeout: 10, retry: 3 }),
    ];
    expect(await clock.settle(host.pipe(1, through))).to.deep.equal({ value: 3, at: 29 });
  });

  it('undoes a step that completes late, when it completes', async () => {
    const undone = [];
    const late = step(() => sleep(30, 'charge'), {
      timeout: 10,
      rollback: (id) => undone.push([id, Date.now()]),
    });
    expect(await clock.settle(host.pipe(1, [late]))).to.include({ at: 10 });
    await clock.tick(100);
    expect(undone).to.deep.equal([['charge', 30]]);
  });

  it('ends a pipeline at its next step, and undoes it', async () => {
    const { log, undoable } = journal();
    const inner = pipeline([undoable('a'), () => sleep(30), undoable('never')]);
    await clock.settle(host.pipe(1, [step(inner, { timeout: 10 })]));
    await clock.tick(100);
    expect(log).to.deep.equal(['a', 'undo a']);
  });

  it('reports what goes wrong late, but not the abort coming back', async () => {
    const { log, config } = journal();
    const timed = (name, target, rollback?) =>
      step(target, { name, rollback, timeout: 10, continueOnError: true });
    const through = [
      timed('fails', () => sleep(20).then(throwing('late'))),
      timed('undoes', () => sleep(20), throwing('stuck')),
      timed('obeys', (_n, { signal }) => sleep(20).then(() => signal.throwIfAborted())),
    ];
    await clock.settle(host.pipe(1, { through, config }));
    await clock.tick(100);
    expect(log.filter((line) => !line.includes('timed out'))).to.deep.equal([
      'heard late at fails',
      'heard stuck at undoes',
    ]);
  });

  it('writes a late error to the console if there is no handler', async () => {
    const logged = await loggedBy(async () => {
      await clock.settle(
        host.tryPipe(1, [step(() => sleep(20), { timeout: 10, rollback: throwing('stuck') })]),
      );
      await clock.tick(100);
    });
    expect(logged.map((error) => error.cause)).to.deep.equal(['stuck']);
  });
});
