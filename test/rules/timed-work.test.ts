import { expect } from 'chai';
import { around, Operation, pipeline, refuse, step, TimeoutError } from '../../src/index.js';
import { sleep } from '../support/clock.js';
import { fails, flowOf, operationOf, tryList, useScene } from './scene.js';

describe('a timeout times the work, and not the undoing', () => {
  const { log, heard, logged, config, effect, undoable, played } = useScene();
  const refund = () => sleep(200).then(() => log.push('refunded'));
  const charge = step((subject) => (log.push('charge'), subject), { rollback: refund });
  const body = (end) => async (run) => {
    await run.step('charge', () => log.push('charge'), { rollback: refund });
    return end();
  };
  const KINDS = {
    'a flow': (end) => flowOf(body(end)),
    'an operation': (end) => operationOf((_input, run) => body(end)(run)),
    'an operation’s after hook': (after) =>
      operationOf(() => log.push('charge'), { rollback: refund, after }),
    'a composed operation': (end) => Operation.compose([charge, end]),
    'a list': (end) => pipeline([charge, end]),
    'a nested list': (end) => pipeline([pipeline([charge, end])]),
    'a flow in a list': (end) => pipeline([flowOf(body(end))]),
    'a list with a longer timeout of its own': (end) =>
      pipeline([step(pipeline([charge, end]), { timeout: 150 })]),
    'the rest of an around': (end) => pipeline([around(async (_s, next) => next()), charge, end]),
  };

  for (const [kind, ending] of Object.entries(KINDS)) {
    it(`so ${kind} that refuses in time is not tried again, and keeps its refusal`, async () => {
      const timed = step(
        ending(() => refuse('sold-out')),
        { timeout: 100, retry: 3 },
      );
      expect(await played(tryList([timed], { config }))).to.include({ refusal: 'sold-out' });
      expect([log, heard, logged]).to.deep.equal([['charge', 'refunded'], [], []]);
    });

    it(`so ${kind} that fails in time keeps its error, and is undone first`, async () => {
      const timed = step(ending(fails('declined', 50)), {
        timeout: 100,
        retry: { attempts: 3, on: TimeoutError },
      });
      const outcome = await played(tryList([timed], { config }).finally(() => log.push('end')));
      expect([outcome.message, outcome.errors, heard]).to.deep.equal([
        'declined',
        [],
        ['declined'],
      ]);
      expect(log).to.deep.equal(['charge', 'refunded', 'end']);
    });

    it(`but ${kind} that refuses too late has timed out`, async () => {
      const late = ending(() => sleep(120, refuse('sold-out')));
      const { error, refusal } = await played(tryList([step(late, { timeout: 100 })]));
      expect(error.original).to.be.instanceOf(TimeoutError);
      expect([refusal, log]).to.deep.equal([undefined, ['charge', 'refunded']]);
    });
  }

  it('so a flow keeps its refusal while it waits for a step that ignores its signal', async () => {
    const refusing = flowOf((run) => (effect(run, 'deaf', () => sleep(200)), refuse('sold-out')));
    const outcome = await played(tryList([step(refusing, { timeout: 100, retry: 3 })]));
    expect([outcome.refusal, log]).to.deep.equal(['sold-out', ['deaf', 'undo deaf']]);
  });

  it('so a list keeps its error while its own handler takes its time', async () => {
    const errorHandlers = [() => sleep(200)];
    const failing = pipeline([undoable('hold'), fails('declined', 5)], {
      config: { errorHandlers },
    });
    const outcome = await played(tryList([step(failing, { timeout: 100 })]));
    expect([outcome.message, outcome.errors]).to.deep.equal(['declined', []]);
  });

  it('but still times what goes on after a failure that was passed over', async () => {
    const optional = step(pipeline([undoable('hold'), fails('full', 5)]), {
      continueOnError: true,
    });
    const timed = step(pipeline([optional, () => sleep(500)]), { timeout: 100 });
    expect((await played(tryList([timed]))).error.original).to.be.instanceOf(TimeoutError);
  });
});
