import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { pipeline, refuse, step, TimeoutError } from '../../src/index.js';
import { sleep } from '../support/clock.js';
import { childEnv } from '../support/example.js';
import { rejectionOf } from '../support/helpers.js';
import {
  abortedAfter,
  CALLS,
  fails,
  flowOf,
  FLOWS,
  IN_MEMORY,
  messageOf,
  tryList,
  useScene,
} from './scene.js';

describe('a run.step that completed', () => {
  const { log, heard, logged, config, effect, undoable, played } = useScene();
  const play = FLOWS['a flow'];

  async function report(run, options?, take = () => sleep(20, 'lease')) {
    const lease = await run.step('lease', take, options);
    try {
      return await run.step('render', () => log.push('render'));
    } finally {
      log.push(`release ${lease}`);
    }
  }

  for (const [kind, play] of Object.entries(FLOWS)) {
    it(`gives its result in ${kind} that was aborted meanwhile, and the next does not start`, async () => {
      const outcome = await played(play(report, { signal: abortedAfter(10), config }));
      expect(messageOf(outcome.error)).to.equal('cancelled');
      expect([log, heard, logged]).to.deep.equal([['release lease'], [], []]);
    });

    it(`gives its result in ${kind} whose other step failed meanwhile`, async () => {
      const body = (run) => Promise.all([report(run), run.step('mail', fails('no mail', 10))]);
      await played(play(body, { config }));
      expect([log, heard, logged]).to.deep.equal([['release lease'], ['no mail'], []]);
    });
  }

  for (const [kind, play] of Object.entries(IN_MEMORY)) {
    it(`gives its result in ${kind} that refused meanwhile`, async () => {
      let items;
      await played(play((run) => ((items = run.step('items', () => sleep(10, 3))), refuse('no'))));
      expect(await items).to.equal(3);
    });
  }

  for (const options of [{ timeout: 100 }, { retry: 3 }, { retry: 3, idempotent: true }]) {
    it(`gives its result after an abort, with ${JSON.stringify(options)}`, async () => {
      await played(play((run) => report(run, options), { signal: abortedAfter(10) }));
      expect(log).to.deep.equal(['release lease']);
    });
  }

  it('gives its result through an interceptor', async () => {
    const interceptors = [async (_step, proceed) => await proceed()];
    await played(play(report, { signal: abortedAfter(10), config: { interceptors } }));
    expect(log).to.deep.equal(['release lease']);
  });

  it('gives its result when its own synchronous work aborted the run', async () => {
    const controller = new AbortController();
    const take = () => (controller.abort(), 'lease');
    await played(play((run) => report(run, {}, take), { signal: controller.signal }));
    expect(log).to.deep.equal(['release lease']);
  });

  it('gives its result when a timeout about its flow fired meanwhile', async () => {
    const { error } = await played(tryList([step(flowOf(report), { timeout: 10 })]));
    expect(error.original).to.be.instanceOf(TimeoutError);
    expect([log, logged]).to.deep.equal([['release lease'], []]);
  });

  it('gives its result when another subject of its batch failed meanwhile', async () => {
    const first = (id) => (id === 2 ? fails('bad row', 10)() : id);
    const batch = pipeline([first, flowOf(report)]).runEach([1, 2], { concurrency: 2 });
    expect(messageOf(await rejectionOf(played(batch)))).to.equal('bad row');
    expect(log).to.deep.equal(['release lease']);
  });

  it('is still undone, once, and the run is aborted though it was the last step', async () => {
    const body = async (run) => log.push(`got ${await effect(run, 'charge', () => sleep(20))}`);
    const { error } = await played(play(body, { signal: abortedAfter(10) }));
    expect(error.message).to.equal('cancelled');
    expect(log).to.deep.equal(['charge', 'got charge', 'undo charge']);
  });

  it('is not one that had timed out before', async () => {
    const { error } = await played(play((run) => report(run, { timeout: 10 })));
    expect(error.original).to.be.instanceOf(TimeoutError);
    expect(log).to.deep.equal([]);
  });

  for (const [kind, call] of Object.entries(CALLS)) {
    for (const whose of ['the run’s', 'its own']) {
      it(`is unlike a call by ${kind}, which undoes itself at ${whose} abort`, async () => {
        const signal = abortedAfter(10);
        const [own, outer] = whose === 'its own' ? [{ signal }, {}] : [{}, { signal }];
        const body = (within) =>
          call([undoable('hold'), () => sleep(20)], { within, ...own }).then(
            () => log.push('gave'),
            (error) => log.push(`threw ${error.message}`),
          );
        await played(play(body, outer));
        expect(log).to.have.members(['hold', 'undo hold', 'threw cancelled']);
      });
    }
  }
});

describe('an async helper about one step', () => {
  it('does not end the process when the flow refuses before it awaits the helper', async () => {
    const program = ['--import', './.ci/ts-node.js', 'test/rules/unawaited-helper.ts'];
    const printed = await promisify(execFile)(process.execPath, ['--no-deprecation', ...program], {
      env: childEnv(),
    });
    expect(printed).to.deep.equal({ stdout: 'no-user 0\nno-user 0\n', stderr: '' });
  });
});
