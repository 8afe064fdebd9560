import { UnrecoverableError } from 'bullmq';
import { expect } from 'chai';
import { pipeProcessor } from '../../src/bullmq/index.js';
import { keep, pipeline, PipeUsageError, step, tap } from '../../src/index.js';
import { sleep } from '../support/clock.js';
import { untilAborted } from '../support/flows.js';
import { rejectionOf } from '../support/helpers.js';
import {
  abortedAfter,
  fails,
  flowOf,
  FLOWS,
  ignore,
  IN_MEMORY,
  newJournal,
  operationOf,
  tryList,
  useScene,
} from './scene.js';

describe('on the failure path', () => {
  const { log, played, reportedBy } = useScene();

  describe('a step that is skipped inside the wrapper that has its rollback', () => {
    const charge = (subject) => (log.push('charge'), subject);
    const rollback = () => void log.push('refund');
    const WRAPPED = {
      'tap in pipe': (skipOn) => pipeline().pipe(tap(charge, { skipOn }), { rollback }),
      'step in step': (skipOn) => step(step(charge, { skipOn }), { rollback }),
      'step in tap': (skipOn) => tap(step(charge, { skipOn }), { rollback }),
      'step in keep': (skipOn) => keep('receipt', step(charge, { skipOn }), { rollback }),
      'keep in step': (skipOn) => step(keep('receipt', charge, { skipOn }), { rollback }),
      'tap under policies': (skipOn) =>
        step(step(tap(charge, { skipOn }), { retry: 2, timeout: 50 }), { rollback }),
    };
    for (const [kind, wrapped] of Object.entries(WRAPPED)) {
      for (const [where, options] of [
        ['in memory', () => ({})],
        ['on a journal', () => ({ journal: newJournal() })],
      ]) {
        it(`is not undone: ${kind}, ${where}`, async () => {
          await played(tryList([wrapped(() => true), fails('no')], options()));
          expect(log).to.deep.equal([]);
          await played(tryList([wrapped(() => false), fails('no')], options()));
          expect(log).to.deep.equal(['charge', 'refund']);
        });
      }
    }
  });

  describe('a step that waits on run.signal', () => {
    const body = (run) =>
      Promise.all([
        run.step('wait', () => untilAborted()(run)),
        run.step('charge', fails('declined', 5)),
      ]);
    const execute = (_input, run) => body(run);
    const RUNS = {
      ...IN_MEMORY,
      'an operation that is run by itself': () => operationOf(execute).tryRun(1),
      'an operation with a signal': () =>
        operationOf(execute).tryRun(1, { signal: new AbortController().signal }),
      'an operation within a flow': () =>
        FLOWS['a flow']((within) => operationOf(execute).run(1, { within })),
    };
    for (const [kind, play] of Object.entries(RUNS)) {
      it(`ends when its sibling fails, in ${kind}`, async () => {
        expect(await played(play(body))).to.include({ message: 'declined' });
      });
    }
  });

  describe('a queue’s UnrecoverableError', () => {
    const send = () => {
      log.push('send');
      throw new UnrecoverableError('no such address');
    };
    const RETRIED = {
      'a list': step(send, { retry: 3 }),
      'a flow': flowOf((run) => run.step('send', send, { retry: 3 })),
    };
    for (const [kind, retried] of Object.entries(RETRIED)) {
      it(`ends the retries of ${kind} only in a job`, async () => {
        const processor = pipeProcessor(pipeline([retried]));
        await rejectionOf(played(processor({ data: 1 })));
        expect(log.splice(0)).to.have.length(1);
        await played(tryList([retried]));
        expect(log).to.have.length(3);
      });
    }
  });

  describe('a run.step inside a rollback is a mistake that points to a rollback’s retry', () => {
    const charge = (run, wait?) =>
      run.step('charge', ignore, {
        async rollback() {
          if (wait) await sleep(wait);
          await run.step('refund', () => log.push('refund'));
        },
      });
    const failing = (run) => charge(run).then(fails('no'));
    const RUNS = {
      'its flow fails': () => FLOWS['a flow'](failing),
      'its operation fails': () => FLOWS['an operation'](failing),
      'a later step of the list fails': () => tryList([flowOf(charge), fails('no')]),
      'the rollback has waited': () => tryList([flowOf((run) => charge(run, 5)), fails('no')]),
      'the run is aborted': () =>
        tryList([flowOf(charge), () => sleep(20)], { signal: abortedAfter(10) }),
    };
    for (const [when, start] of Object.entries(RUNS)) {
      it(`when ${when}`, async () => {
        const reported = reportedBy(await played(start()));
        const mistake = reported.find((error) => error instanceof PipeUsageError);
        expect(mistake?.message).to.include('rollback').and.include('retry');
        expect(mistake.message).not.to.include('Is an await missing?');
        expect(log).to.deep.equal([]);
      });
    }
  });

  it('a run.step in a finally does not run once the flow has failed', async () => {
    async function locked(run) {
      try {
        await run.step('work', untilAborted());
      } finally {
        await run.step('unlock', () => log.push('unlock'));
      }
    }
    const body = (run) => Promise.all([locked(run), run.step('charge', fails('declined', 5))]);
    const outcome = await played(FLOWS['a flow'](body));
    expect([outcome.message, outcome.errors, log]).to.deep.equal(['declined', [], []]);
  });
});
