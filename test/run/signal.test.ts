import { setTimeout as abortableSleep } from 'node:timers/promises';
import { expect } from 'chai';
import { around, pipeline, step } from '../../src/index.js';
import {
  expectMistake,
  host,
  journal,
  nextTurn,
  rejectionOf,
  throwing,
  thrownBy,
} from '../support/helpers.js';

describe('signal', () => {
  const reason = new Error('gone');
  let signal, abort;
  beforeEach(() => {
    const controller = new AbortController();
    ({ signal } = controller);
    abort = () => controller.abort(reason);
  });

  it('starts nothing once it has aborted', async () => {
    abort();
    const unopened = { [Symbol.iterator]: throwing('opened') };
    expect(thrownBy(() => host.pipe(1, { through: [throwing('ran')], signal }))).to.equal(reason);
    expect(thrownBy(() => host.tryPipeEach(unopened, { through: [], signal }))).to.equal(reason);
    expect(await rejectionOf(host.pipe(1, { through: [async () => {}], signal }))).to.equal(reason);
    expect(host.tryPipe(1, { through: [], signal })).to.deep.equal({
      status: 'failed',
      error: reason,
      message: 'gone',
      errors: [],
    });
  });

  it('waits for the running step, even the last, and undoes it with the others', async () => {
    const { log, config, undoable } = journal();
    const running = step(async () => (abort(), await nextTurn(), log.push('b')), {
      rollback: () => log.push('undo b'),
    });
    expect(
      await rejectionOf(host.pipe(1, { through: [undoable('a'), running], config, signal })),
    ).to.equal(reason);
    expect(log).to.deep.equal(['a', 'b', 'undo b', 'undo a']);
  });

  it('reaches nested steps, and no setting swallows or retries it', async () => {
    const { log, config } = journal();
    const waiting = step(
      (_n, { signal }) => (log.push('try'), abortableSleep(60_000, 1, { signal })),
      { timeout: 90_000 },
    );
    const inner = pipeline([around(async (_n, next) => next().catch(() => 'fine')), waiting], {
      config: { raiseOnError: false },
    });
    const through = [step(inner, { retry: 3, continueOnError: true })];
    const result = host.pipe(1, { through, signal, config: { ...config, raiseOnError: false } });
    abort();
    expect(await rejectionOf(result)).to.equal(reason);
    expect(log).to.deep.equal(['try']);
  });

  it('keeps a step from starting after its validation', () => {
    const through = [step(throwing('ran'), { validate: () => !abort() })];
    expect(host.tryPipe(1, { through, signal })).to.deep.include({ error: reason, errors: [] });
  });

  it('still reports an error that is not the abort coming back', () => {
    const { log, config, undoable } = journal();
    const unlucky = () => (abort(), throwing('disk full')());
    const through = [undoable('a', throwing('stuck')), unlucky];
    const { error, errors } = host.tryPipe(1, { through, config, signal });
    expect([error, ...errors.map(({ cause }) => cause)]).to.deep.equal([
      reason,
      'disk full',
      'stuck',
    ]);
    expect(log.slice(-2)).to.deep.equal(['heard disk full at unlucky', 'heard stuck at a']);
  });

  it('must be a signal', () => {
    for (const signal of [new AbortController(), null]) {
      expectMistake(() => host.pipe(1, { through: [], signal }), 'must be an AbortSignal');
    }
  });
});
