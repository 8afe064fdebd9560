import { expect } from 'chai';
import { lazy, PipeUsageError, sleep, step, tap } from '../../src/index.js';
import { flowOf, newJournal, outcomeOf, tryList } from '../rules/scene.js';
import { FORMS, HOLDERS, inEach, useSaga, WAYS } from './scene.js';

describe('a mistake in the saga options', () => {
  const { log, played, does, failing } = useSaga();
  const action = () => {};

  async function expectRefused(call, text, done = []) {
    const { error } = await played(outcomeOf(call));
    expect(error).to.be.instanceOf(PipeUsageError);
    expect(error.message).to.match(text);
    expect(log).to.deep.equal(done);
  }

  const undoingMistakes = (option) => [
    [{ [option]: 5 }, `"${option}"`],
    [{ [option]: null }, `"${option}"`],
    [{ [option]: [action] }, option],
    [{ [option]: {} }, `${option} has no "action"`],
    [{ [option]: { action: 5 } }, `"action" of ${option}`],
    [{ [option]: { action: 'missing' } }, 'missing'],
    [{ [option]: { action, retries: 2 } }, `${option} has no option "retries"`],
    [{ [option]: { action, retry: 0 } }, `"retry" of ${option}`],
    [{ [option]: { action, retry: { maxTime: 5 } } }, '"maxTime" needs'],
    [{ [option]: { action, timeout: -1 } }, `"timeout" of ${option}`],
    [{ [option]: { action, evenIfFailed: 'yes' } }, `"evenIfFailed" of ${option}`],
  ];
  const MISTAKES = [
    ...undoingMistakes('rollback'),
    ...undoingMistakes('cleanup'),
    [{ evenIfFailed: true }, 'no option "evenIfFailed"'],
    [{ irreversible: 'yes' }, '"irreversible"'],
    [{ irreversible: true, rollback: action }, '"irreversible".*"rollback"'],
    [{ irreversible: true, rollback: { action } }, '"irreversible".*"rollback"'],
    [{ retry: { maxTime: 100 } }, '"maxTime" needs "delay" or "attempts"'],
    [{ retry: { maxTime: -1, delay: 1 } }, '"maxTime"'],
    [{ retry: { maxTime: Infinity, delay: 1 } }, '"maxTime"'],
    [{ retry: { attempts: 2, delayFor: 100 } }, '"delayFor"'],
    [{ retry: { delayFor: action } }, '"attempts" or "maxTime"'],
  ];
  inEach(WAYS, (play) => {
    it('is named, before the step does anything', async () => {
      for (const [options, text] of MISTAKES)
        await expectRefused(() => play([does('a', options)]), new RegExp(text));
    });

    it('is named if it is the answer of delayFor', async () => {
      for (const answer of ['5', NaN, Infinity]) {
        const flaky = { ...failing(), retry: { attempts: 2, delayFor: () => answer } };
        await expectRefused(() => play([flaky]), /retry\.delayFor/, ['ship']);
        log.length = 0;
      }
    });
  });

  inEach(FORMS, (form) => {
    const [undone, irreversible] = [{ rollback: action }, { irreversible: true }];
    it('is found if irreversible and rollback stand in two wrappers', async () => {
      for (const [inner, outer] of [
        [undone, irreversible],
        [irreversible, undone],
      ]) {
        const call = () => tryList([tap(form(does('a', inner)), outer)]);
        await expectRefused(call, /"irreversible".*"rollback"/);
      }
    });
  });

  it('is maxTime on a journal, for a step that is not one record', async () => {
    const retry = { maxTime: 100, delay: 1 };
    for (const hold of [HOLDERS['a list'], HOLDERS['a flow']]) {
      const timed = step(hold([does('a')]), { retry });
      for (const one of [timed, lazy(() => timed)])
        await expectRefused(() => tryList([one], { journal: newJournal() }), /"maxTime"/);
    }
  });

  it('is a bad argument of sleep', async () => {
    for (const time of [-1, NaN, Infinity, '5', undefined])
      await expectRefused(() => tryList([flowOf((run) => sleep(run, time))]), /duration of sleep/);
    await expectRefused(() => tryList([flowOf(() => sleep(5))]), /first argument of sleep/);
  });
});
