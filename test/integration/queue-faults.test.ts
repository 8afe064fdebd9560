// A subject that is reported as failed will not run, and nothing stays half done in silence.
import { setTimeout as sleep } from 'node:timers/promises';
import * as six from 'bullmq';
import * as five from 'bullmq-5';
import { expect } from 'chai';
import { Redis } from 'ioredis';
import { pipeProcessor, tryRunEachOn } from '../../src/bullmq/index.js';
import { fail, Operation, pipeline, refuse, step } from '../../src/index.js';
import { until } from '../support/files.js';
import { journal, rejectionOf, throwing } from '../support/helpers.js';
import { startProxy } from '../support/proxy.js';
import { startRedis } from '../support/redis.js';

const upTo = (length) => Array.from({ length }, (_, n) => n);
const resultsOf = (outcomes) => outcomes.map(({ value, message }) => value ?? message);

for (const [version, bullmq] of Object.entries({ 5: five, 6: six })) {
  describe(`BullMQ ${version}, when things go wrong`, () => {
    const { Queue, QueueEvents, Worker, UnrecoverableError, DelayedError, WaitingChildrenError } =
      bullmq;
    let redis;
    let opened;
    beforeEach(async () => ((redis = await startRedis({ persists: true })), (opened = [])));
    afterEach(async () => {
      for (const part of opened.reverse()) await part.close();
      await redis.stop();
    });

    // They report each failed attempt to reconnect.
    const open = (part) => (opened.push(part), part.on?.('error', () => {}), part);
    const work = (processor, options) =>
      open(
        new Worker('q', processor, {
          connection: redis.connection,
          concurrency: 8,
          runRetryDelay: 100,
          // A job whose worker lost Redis at the wrong moment is taken up again as a stalled one.
          lockDuration: 3000,
          stalledInterval: 500,
          ...options,
        }),
      );
    function caller(defaultJobOptions = {}, connection = redis.connection, more = {}) {
      const queue = open(
        new Queue('q', { connection: { ...connection, ...more }, defaultJobOptions }),
      );
      const queueEvents = open(new QueueEvents('q', { connection }));
      return {
        queue,
        queueEvents,
        run: (subjects, options) => tryRunEachOn(queue, subjects, { queueEvents, ...options }),
      };
    }
    function counting(milliseconds = 0) {
      const ran = [];
      work(
        pipeProcessor(
          pipeline([
            (given) => (ran.push(given.n ?? given), sleep(milliseconds, given.n ?? given)),
          ]),
        ),
      );
      return () => ran.sort((a, b) => a - b);
    }

    it('hears of every job on a new listener, with Redis 10 ms away', async () => {
      const ran = counting();
      const { connection } = open(await startProxy(redis.connection.port, 10));
      expect(
        resultsOf(await caller({ attempts: 3, removeOnComplete: true }, connection).run(upTo(30))),
      ).to.deep.equal(upTo(30));
      expect(ran()).to.deep.equal(upTo(30));
    });

    for (const concurrency of [40, 4]) {
      it(`asks again while Redis restarts, with ${concurrency} in the queue`, async () => {
        counting(150);
        const { queue, run } = caller({}, redis.connection, { enableOfflineQueue: false });
        await queue.waitUntilReady();
        let restarted;
        const onProgress = ({ done }) => done === 8 && (restarted = redis.restart(1500));
        expect(resultsOf(await run(upTo(40), { onProgress, concurrency }))).to.deep.equal(upTo(40));
        await restarted;
      });
    }

    it('waits for a listener that has fallen behind, on a queue that removes its jobs', async () => {
      counting(100);
      const proxy = open(await startProxy(redis.connection.port));
      const queue = open(
        new Queue('q', {
          connection: redis.connection,
          defaultJobOptions: { removeOnComplete: true },
        }),
      );
      const queueEvents = open(new QueueEvents('q', { connection: proxy.connection }));
      const onProgress = ({ done }) => done === 1 && (proxy.cut(), sleep(3000).then(proxy.mend));
      expect(
        resultsOf(await tryRunEachOn(queue, upTo(20), { queueEvents, onProgress })),
      ).to.deep.equal(upTo(20));
    });

    it('gives each subject its true Outcome when Redis fills up during an add', async () => {
      const admin = new Redis(redis.connection);
      opened.push({ close: () => admin.quit() });
      const { queue, run } = caller({ removeOnComplete: true });
      await queue.waitUntilReady();
      await admin.config(
        'SET',
        'maxmemory',
        Number(/used_memory:(\d+)/.exec(await admin.info('memory'))[1]) + 3_000_000,
      );
      const outcomes = run(upTo(200).map((n) => ({ n, ballast: 'x'.repeat(20_000) })));
      await until(async () => (await admin.info('errorstats')).includes('OOM'));
      await sleep(300);
      await admin.config('SET', 'maxmemory', 0);
      expect(await queue.count(), 'jobs that got in').to.be.within(1, 199);
      const ran = counting();
      expect([resultsOf(await outcomes), ran()]).to.deep.equal([upTo(200), upTo(200)]);
    });

    it('does not run a job twice whose add was answered too late', async () => {
      const ran = counting();
      const proxy = open(await startProxy(redis.connection.port, 30));
      const { queue, run } = caller({ removeOnComplete: true }, proxy.connection);
      const { addBulk } = queue;
      queue.addBulk = (jobs) => (
        (queue.addBulk = addBulk),
        addBulk.call(queue, jobs).then(throwing(new Error('Command timed out')))
      );
      expect([resultsOf(await run(upTo(10))), ran()]).to.deep.equal([upTo(10), upTo(10)]);
    });

    it('says that a job may still run when its queue is closed', async () => {
      const { queue, run } = caller();
      const outcomes = run([1]);
      await until(async () => (await queue.count()) === 1);
      await queue.close();
      expect((await outcomes)[0].message).to.include('may still run');
    });

    it('lets a caller that is restarted find its jobs by their ids', async () => {
      const jobId = (n) => `order-${n}`;
      const ran = counting(20);
      const first = caller();
      await first.run(upTo(5), { jobId });
      await first.queue.addBulk(
        [5, 6].map((n) => ({ name: 'pipe', data: n, opts: { jobId: jobId(n) } })),
      );
      const outcomes = await caller().run([...upTo(10), 9], { jobId, concurrency: 3 });
      expect(resultsOf(outcomes)).to.deep.equal([
        ...upTo(10),
        'an earlier subject has the jobId "order-9"',
      ]);
      expect(ran()).to.deep.equal(upTo(10));
      expect(
        resultsOf(await first.run([1, 2], { jobId: (n) => (n > 1 ? n : '1') })).join(),
      ).to.match(/integer.*must be a string/i);
    });

    it('lets a begun job run on when the caller aborts between its attempts', async () => {
      let tries = 0;
      work(pipeProcessor(pipeline([() => ++tries > 1 || fail('not yet')])));
      const { queue, run } = caller({ attempts: 2, backoff: 500 });
      const controller = new AbortController();
      const outcomes = run([1], { signal: controller.signal });
      await until(async () => (await queue.getDelayedCount()) === 1);
      controller.abort('enough');
      expect(await rejectionOf(outcomes)).to.equal('enough');
      await until(async () => (await queue.getCompletedCount()) === 1);
    });

    it('takes a subject as it is when it is given', async () => {
      counting();
      function* reusing(one = {}) {
        for (one.n = 0; one.n < 3; one.n++) yield one;
      }
      expect(resultsOf(await caller().run(reusing()))).to.deep.equal([0, 1, 2]);
    });

    for (const resume of [false, true]) {
      describe(resume ? 'with resume' : 'without resume', () => {
        async function attempt(target, processorFor = (one) => pipeProcessor(one, { resume })) {
          work(processorFor(target));
          return (await caller({ attempts: 3 }).run([1]))[0];
        }

        it('tries a subclass of UnrecoverableError once, whatever the step says', async () => {
          class Declined extends UnrecoverableError {}
          let tries = 0;
          const outcome = await attempt(
            pipeline([step(() => (tries++, Promise.reject(new Declined('no'))), { retry: 3 })]),
          );
          expect([tries, outcome.error.name]).to.deep.equal([1, 'ReducerError.Declined']);
        });

        const stuck = {
          list: (charge) =>
            pipeline([
              step(charge, { rollback: throwing(new Error('stuck')) }),
              throwing(new Error('no')),
            ]),
          operation: (execute) =>
            Object.assign(new Operation(), {
              execute,
              rollback: throwing(new Error('stuck')),
              after: throwing(new Error('no')),
            }),
          'run inside a step': (charge) => pipeline([() => stuck.list(charge).run()]),
        };
        for (const [what, make] of Object.entries(stuck)) {
          it(`does not try again after a refund has failed, in a ${what}`, async () => {
            let charges = 0;
            const { error, errors } = await attempt(make(() => ++charges));
            expect(charges).to.equal(1);
            expect(
              [...error.rollbackErrors, ...errors.map(({ original }) => original)].join(),
            ).to.equal('Error: stuck');
          });
        }

        it('rolls back a run whose result is not JSON', async () => {
          const { log, undoable } = journal();
          expect(
            await attempt(pipeline([undoable('charge'), () => ({ at: new Date() })])),
          ).to.include({ method: '(result)' });
          expect(log).to.deep.equal(['charge', 'undo charge']);
        });

        it('starts afresh after an attempt that was rolled back, with new keys', async () => {
          const { log, undoable } = journal();
          const keys = new Set();
          const flaky = step((_, { key }) => (keys.add(key), log.length > 4 || fail('not yet')));
          expect(await attempt(pipeline([undoable('charge'), flaky]))).to.include({ value: true });
          expect([log.join(), keys.size]).to.deep.equal([
            'charge,undo charge,charge,undo charge,charge',
            resume ? 3 : 1,
          ]);
        });

        it('carries a refusal', async () => {
          expect((await attempt(pipeline([() => refuse({ code: 'no' })]))).refusal).to.deep.equal({
            code: 'no',
          });
        });

        const PUT_OFF = {
          DelayedError: (job, token) =>
            job.moveToDelayed(Date.now() + 50, token).then(throwing(new DelayedError())),
          async WaitingChildrenError(job, token) {
            const children = open(new Queue('children', { connection: redis.connection }));
            await children.add('child', 0, {
              parent: { id: job.id, queue: job.queueQualifiedName },
            });
            await job.moveToWaitingChildren(token);
            open(new Worker('children', () => sleep(50), { connection: redis.connection }));
            throw new WaitingChildrenError();
          },
        };
        for (const [name, putOff] of Object.entries(PUT_OFF)) {
          it(`lets a step put its job off with ${name}`, async () => {
            const { log, undoable } = journal();
            const errors = [];
            let tries = 0;
            const waits = (job, token) =>
              step(() => tries++ || putOff(job, token), { retry: 3, continueOnError: true });
            const worker = work((job, token) =>
              pipeProcessor(pipeline([undoable('a'), waits(job, token)]), { resume })(job, token),
            );
            worker.on('error', (error) => errors.push(error));
            expect((await caller().run([0]))[0]).to.deep.equal({
              status: 'succeeded',
              value: 1,
              errors: [],
            });
            expect([log.join(), errors]).to.deep.equal([resume ? 'a' : 'a,undo a,a', []]);
          });
        }

        if (version === '6') {
          it('names the worker for a job that is cancelled, and rolls it back', async () => {
            const { log, undoable } = journal();
            const wait = (_, { signal }) =>
              new Promise(
                (resolve) => ((signal.onabort = () => resolve(0)), worker.cancelAllJobs('bye')),
              );
            const worker = work(pipeProcessor(pipeline([undoable('a'), step(wait)]), { resume }));
            expect((await caller().run([1]))[0]).to.include({ method: '(worker)', message: 'bye' });
            expect(log).to.deep.equal(['a', 'undo a']);
          });
        }
      });
    }

    it('takes one round trip for each record, and removes them with the job', async () => {
      const proxy = open(await startProxy(redis.connection.port));
      work(pipeProcessor(pipeline(upTo(5).map(() => (n) => n + 1)), { resume: true }), {
        connection: proxy.connection,
      });
      const { queue, run } = caller();
      expect(resultsOf(await run([0], { jobId: () => 'job' }))).to.deep.equal([5]);
      expect(proxy.sent.match(/^bull:q:job:logs/gm)).to.have.length(5);
      expect((await queue.getJobLogs('job')).count).to.equal(5);
      await queue.remove('job');
      expect((await queue.getJobLogs('job')).count).to.equal(0);
    });

    it('goes on, and does not start afresh, after an attempt that could not record', async () => {
      const { log, undoable } = journal();
      const processor = pipeProcessor(pipeline(['a', 'b', 'c'].map((name) => undoable(name))), {
        resume: true,
      });
      work(async (job) => {
        await job.log("a line of the user's");
        const write = job.log.bind(job);
        job.log = (line) =>
          job.attemptsMade === 0 && line.includes('step-2')
            ? Promise.reject(new Error('OOM'))
            : write(line);
        return processor(job);
      });
      expect([resultsOf(await caller({ attempts: 2 }).run([7])), log.join()]).to.deep.equal([
        [7],
        'a,b,b,c',
      ]);
    });

    it('refuses to resume a job that would lose its records, or a run that ignores them', async () => {
      work(pipeProcessor({ tryRun: (n) => pipeline().tryRun(n) }, { resume: true }));
      expect(resultsOf(await caller({ keepLogs: 5 }).run([1]))[0]).to.include('"keepLogs"');
      expect(resultsOf(await caller().run([1]))[0]).to.include('pass its journal on');
    });
  });
}
