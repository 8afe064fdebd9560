import { Queue, QueueEvents, UnrecoverableError, Worker } from 'bullmq';
import { expect } from 'chai';
import { pipeProcessor, tryRunEachOn } from '../../src/bullmq/index.js';
import { fail, keep, pipeline, step, tap } from '../../src/index.js';
import { startDaemon } from '../support/daemon.js';
import { until } from '../support/files.js';
import { behavesAsAQueue } from '../support/queue-contract.js';
import { startRedis } from '../support/redis.js';

describe('the BullMQ adapter, on Redis', () => {
  let redis;
  let serial = 0;
  const opened = [];
  before(async () => (redis = await startRedis()));
  afterEach(() => Promise.all(opened.splice(0).map((part) => part.close())));
  after(() => redis.stop());

  async function start(processor, { isDeaf, ...options } = {}) {
    const name = `queue-${serial++}`;
    const { connection } = redis;
    const queue = new Queue(name, { connection, ...options });
    const queueEvents = new QueueEvents(name, { connection, autorun: !isDeaf });
    const worker = processor && new Worker(name, processor, { connection, concurrency: 4 });
    const parts = [queue, queueEvents, worker].filter(Boolean);
    opened.push(...parts);
    await Promise.all(parts.map((part) => part.waitUntilReady()));
    return { queue, queueEvents, worker };
  }

  behavesAsAQueue(start);

  it('gives 5,000 subjects one Outcome each, in order, though one of two workers is killed', async () => {
    const { queue, queueEvents } = await start(undefined, {
      defaultJobOptions: { removeOnComplete: true },
    });
    const args = ['test/integration/worker.js', queue.name, String(redis.connection.port)];
    const [doomed, survivor] = await Promise.all(
      [1, 2].map(() => startDaemon(process.execPath, args, 'ready')),
    );
    let [stalled, reports] = [0, 0];
    queueEvents.on('stalled', () => stalled++);
    const onProgress = ({ done }) => (reports++, done === 2500 && doomed.stop());
    const subjects = Array.from({ length: 5000 }, (_, n) => n);
    const outcomes = await tryRunEachOn(queue, subjects, { queueEvents, onProgress }).finally(
      survivor.stop,
    );

    expect(outcomes.map(({ value, message }) => value?.square ?? message)).to.deep.equal(
      subjects.map((n) => (n % 100 === 7 ? `no ${n}` : n * n)),
    );
    expect(reports).to.equal(5000);
    expect(stalled, 'jobs that the killed worker held').to.be.above(0);
    expect(outcomes.map(({ value }) => value?.pid)).to.include.members([doomed.pid, survivor.pid]);
  }).timeout(120_000);

  it("retries by the queue's attempts, but not what a retry cannot mend", async () => {
    const tries = {};
    const acts = {
      flaky: () => tries.flaky > 2 || fail('not yet'),
      hopeless: () => fail('never'),
      invalid: () => pipeline([step(String, { validate: () => false })]).run(),
      final: () => Promise.reject(new UnrecoverableError('final')),
      date: () => new Date(),
    };
    const act = (name) => ((tries[name] = (tries[name] ?? 0) + 1), acts[name]());
    const { queue, queueEvents } = await start(pipeProcessor(pipeline([act])), {
      defaultJobOptions: { attempts: 3 },
    });
    const outcomes = await tryRunEachOn(queue, Object.keys(acts), { queueEvents });
    expect(outcomes.map(({ method }) => method)).to.deep.equal([
      undefined,
      'act',
      'act',
      'act',
      '(result)',
    ]);
    expect(tries).to.deep.equal({ flaky: 3, hopeless: 3, invalid: 1, final: 1, date: 1 });
    expect(await queue.getFailedCount()).to.equal(4);
  });

  for (const resume of [false, true]) {
    it(`does not run a job again that has failed past its point of no return (resume: ${resume})`, async () => {
      const payments = {};
      const note = (name) => void (payments[name] = (payments[name] ?? 0) + 1);
      const pay = tap((name) => (note(name), name === 'declined' && fail('declined')), {
        irreversible: true,
      });
      const down = () => fail('down');
      const bare = { config: { wrapErrors: false } };
      const lists = {
        declined: [pay],
        later: [pay, down],
        outer: [pipeline([pay]), down],
        unsure: [
          tap((name) => (note(name), new Promise(() => {})), { irreversible: true, timeout: 1 }),
        ],
        separate: [(name) => pipeline([pay, down], bare).run(name)],
        mistake: [pay, keep('key', String)],
      };
      const tryRun = (name, options) => pipeline(lists[name]).tryRun(name, options);
      const { queue, queueEvents } = await start(pipeProcessor({ tryRun }, { resume }), {
        defaultJobOptions: { attempts: 3 },
      });
      const outcomes = await tryRunEachOn(queue, Object.keys(lists), { queueEvents });
      expect(payments).to.deep.equal({
        declined: 3,
        later: 1,
        outer: 1,
        unsure: 1,
        separate: 1,
        mistake: 1,
      });
      expect(outcomes.slice(0, 5).map(({ error }) => 'irreversibleStep' in error)).to.deep.equal([
        false,
        true,
        true,
        true,
        true,
      ]);
      expect(await queue.getFailedCount()).to.equal(6);
    });
  }

  it('runs a job again that its own signal has aborted, unless it had passed its point of no return', async () => {
    const shared = new AbortController();
    const starts = { past: 0, before: 0 };
    const untilCancelled = (name, { signal }) =>
      ++starts[name] > 1 ||
      new Promise((resolve) => {
        // The job that is past its point ends first, and with the same reason as the other.
        signal.addEventListener('abort', () =>
          name === 'past' ? resolve() : worker.once('failed', resolve),
        );
        if (starts.past && starts.before) shared.abort(new Error('shutting down'));
      });
    const pay = step(String, { irreversible: true, skipOn: (name) => name === 'before' });
    const paying = pipeline([pipeline([pay]), step(untilCancelled)]);
    const tryRun = (name, { journal }) =>
      paying.tryRun(name, { journal, signal: starts[name] ? undefined : shared.signal });
    const { queue, queueEvents, worker } = await start(pipeProcessor({ tryRun }), {
      defaultJobOptions: { attempts: 2 },
    });
    await tryRunEachOn(queue, ['past', 'before'], { queueEvents });
    expect(starts).to.deep.equal({ past: 1, before: 2 });
  });

  it("lets a step use BullMQ's rate limit", async () => {
    let tries = 0;
    const limited = async () =>
      tries++ || queue.rateLimit(20).then(() => Promise.reject(Worker.RateLimitError()));
    const { queue, queueEvents } = await start(pipeProcessor(pipeline([limited])));
    expect((await tryRunEachOn(queue, [1], { queueEvents }))[0]).to.include({ value: 1 });
  });

  it('serves jobs that were added by hand', async () => {
    const { queue, queueEvents } = await start(
      pipeProcessor(pipeline([(n) => ({ double: n * 2 })])),
    );
    const job = await queue.add('any name', 21);
    expect(await job.waitUntilFinished(queueEvents)).to.deep.equal({ double: 42 });
  });

  it('ends a run when its worker cancels the job', async () => {
    const wait = (_, { signal }) =>
      new Promise((resolve) => ((signal.onabort = resolve), worker.cancelAllJobs('shutting down')));
    const { queue, queueEvents, worker } = await start(pipeProcessor(pipeline([step(wait)])));
    const [outcome] = await tryRunEachOn(queue, [1], { queueEvents });
    expect(outcome.message).to.equal('shutting down');
  });

  const ENDS = {
    drained: [(queue) => queue.drain(), 'was removed'],
    closed: [(queue) => queue.close(), 'Connection is closed'],
  };
  for (const [end, [action, message]] of Object.entries(ENDS)) {
    it(`does not hang on a queue that is ${end}`, async () => {
      const { queue, queueEvents } = await start(undefined);
      const run = tryRunEachOn(queue, [1, 2], { queueEvents });
      await until(async () => (await queue.count()) === 2);
      await action(queue);
      for (const outcome of await run) expect(outcome.message).to.include(message);
    });
  }
});
