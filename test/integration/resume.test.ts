// A job's run goes on where it must, starts afresh where it must, and is never undone by mistake.
import { SpanStatusCode } from '@opentelemetry/api';
import {
  InMemorySpanExporter,
  NodeTracerProvider,
  SimpleSpanProcessor,
} from '@opentelemetry/sdk-trace-node';
import * as six from 'bullmq';
import * as five from 'bullmq-5';
import { expect } from 'chai';
import { createClient } from 'redis';
import { pipeProcessor, tryRunEachOn } from '../../src/bullmq/index.js';
import { waitFor } from '../../src/durable/index.js';
import { fail, flow, pipeline, sleep, step } from '../../src/index.js';
import { otelInterceptor } from '../../src/otel/index.js';
import { until } from '../support/files.js';
import { rejectionOf, throwing } from '../support/helpers.js';
import { startPostgres } from '../support/postgres.js';
import { startProxy } from '../support/proxy.js';
import { startRedis } from '../support/redis.js';

const SETUPS = {
  '5 on Redis': { bullmq: five, start: startRedis },
  '6 on Redis': { bullmq: six, start: startRedis },
  '6 on PostgreSQL': {
    bullmq: six,
    backend: [six.createPostgresBackend],
    async start() {
      const server = await startPostgres();
      return {
        ...server,
        connection: { connectionString: server.create('jobs'), migrate: true, max: 3 },
      };
    },
  },
};

for (const [title, { bullmq, start, backend = [] }] of Object.entries(SETUPS)) {
  describe(`BullMQ ${title}`, () => {
    const isRedis = backend.length === 0;
    let server, queue, queueEvents, opened, log, keys;
    let serial = 0;
    const open = (part) => (opened.push(part), part.on?.('error', () => {}), part);
    before(async () => (server = await start()));
    after(() => server.stop());
    beforeEach(async () => {
      [opened, log, keys] = [[], [], []];
      const { connection } = server;
      queue = open(new bullmq.Queue(`q${serial++}`, { connection }, ...backend));
      await queue.waitUntilReady();
      queueEvents = open(new bullmq.QueueEvents(queue.name, { connection }, ...backend));
    });
    afterEach(async () => {
      for (const part of opened.reverse()) await part.close();
    });

    const work = (processor, options) =>
      open(
        new bullmq.Worker(
          queue.name,
          processor,
          { connection: server.connection, ...options },
          ...backend,
        ),
      );
    const resuming = (...through) => pipeProcessor(pipeline(through), { resume: true });
    const run = (subjects, options) => tryRunEachOn(queue, subjects, { queueEvents, ...options });
    const charge = step((n, { key }) => (log.push('charge'), keys.push(key), n), {
      name: 'charge',
      rollback: () => log.push('refund'),
    });
    const ship = (n) => (log.push('ship'), n);

    /** Waits until a job has ended, and gives its state. */
    async function endOf(job) {
      let state;
      await until(async () => ['completed', 'failed'].includes((state = await job.getState())));
      return state;
    }

    describe('with resume', () => {
      const resets = bullmq === six ? { resetAttemptsMade: true, resetAttemptsStarted: true } : {};
      const BY_HAND = {
        'as it is': {},
        'after clearLogs()': { clears: true },
        'with stackTraceLimit: 0, and its counts reset': {
          options: { stackTraceLimit: 0 },
          resets,
        },
        'after clearLogs(), with stackTraceLimit: 0': {
          options: { stackTraceLimit: 0 },
          clears: true,
        },
        'after clearLogs(), with its counts reset': { clears: true, resets },
        'after all of these': { options: { stackTraceLimit: 0 }, clears: true, resets },
      };
      for (const [how, { options, clears, resets }] of Object.entries(BY_HAND)) {
        it(`gives new keys to a failed job that is retried by hand ${how}`, async () => {
          work(resuming(charge, (n) => (keys.length < 3 ? fail('no van') : ship(n))));
          const job = await queue.add('order', 1, options);
          while ((await endOf(job)) === 'failed' && keys.length < 3) {
            const before = keys.length;
            if (clears) await job.clearLogs();
            await job.retry('failed', resets);
            await endOf(job);
            expect(keys).to.have.length(before + 1);
          }
          expect([log.join(), new Set(keys).size]).to.deep.equal([
            'charge,refund,charge,refund,charge,ship',
            3,
          ]);
        });
      }

      for (const [options, counts] of [[{}], [{ stackTraceLimit: 1 }, resets]]) {
        it(`runs a completed job again when it is retried, with ${JSON.stringify(options)}`, async () => {
          work(
            resuming(
              charge,
              flow((_, run) => sleep(run, counts ? 0 : 20 * (keys.length - 1))),
              () => keys.length,
            ),
          );
          const job = await queue.add('order', 1, options);
          for (const times of [1, 2, 3]) {
            if (times > 1) await job.retry('completed', counts);
            expect([await endOf(job), (await queue.getJob(job.id)).returnvalue]).to.deep.equal([
              'completed',
              times,
            ]);
          }
          expect(new Set(keys).size).to.equal(3);
        });
      }

      for (const key of ['step-1', 'step-2']) {
        it(`goes on with the same keys when it is retried by hand after it could not record ${key}`, async () => {
          const processor = resuming(charge, ship);
          work((job, token) => {
            const write = job.log.bind(job);
            job.log = (line) =>
              job.attemptsMade === 0 && line.includes(key)
                ? Promise.reject(new Error('OOM'))
                : write(line);
            return processor(job, token);
          });
          const job = await queue.add('order', 1);
          expect(await endOf(job)).to.equal('failed');
          await job.retry();
          expect([await endOf(job), new Set(keys).size]).to.deep.equal(['completed', 1]);
        });
      }

      it('undoes nothing in a worker that has lost its job to another', async () => {
        let failNow;
        const stuck = new Promise((_, reject) => (failNow = reject));
        let isStuck = false;
        const processor = resuming(charge, (n) => (isStuck ? ship(n) : ((isStuck = true), stuck)));
        let ended;
        work((...args) => (ended = processor(...args)), {
          lockDuration: 500,
          skipLockRenewal: true,
          skipStalledCheck: true,
        });
        const job = await queue.add('order', 1);
        await until(() => isStuck);
        work(processor, { stalledInterval: 100 });
        const state = await endOf(job).finally(() => failNow(new Error('timed out')));
        const { message } = await rejectionOf(ended);
        expect([state, log.join()]).to.deep.equal(['completed', 'charge,ship']);
        expect(message).to.include('no longer holds the job');
      });

      it("puts a job off at a DelayedError from a flow's own body, and undoes nothing", async () => {
        const config = { errorHandlers: [() => log.push('heard')] };
        work((job, token) => {
          const body = async (n) => {
            if (job.attemptsStarted > 1) return n;
            await job.moveToDelayed(Date.now() + 20, token);
            throw new bullmq.DelayedError();
          };
          return pipeProcessor(pipeline([charge, flow(body), ship], { config }), { resume: true })(
            job,
            token,
          );
        });
        expect([(await run([1]))[0].value, log.join()]).to.deep.equal([1, 'charge,ship']);
      });

      it('polls with sleep, and leaves its worker to other jobs meanwhile', async () => {
        const body = async (name, run) => {
          while (!(await run.step('poll', () => name === 'quick' || log.includes('quick'))))
            await sleep(run, 50);
          await Promise.all([1, 2].map(() => run.step('ship', () => log.push(name))));
        };
        work(resuming(flow(body)), { concurrency: 1 });
        await run(['patient', 'quick']);
        expect(log.join()).to.equal('quick,quick,patient,patient');
      });

      it('sleeps on when its job is promoted, and uses up no attempt', async () => {
        work(
          resuming(
            charge,
            flow((_, run) => sleep(run, 3_600_000)),
            ship,
          ),
        );
        const job = await queue.add('order', 1);
        const sleeps = (starts) =>
          until(
            async () => (await queue.getJob(job.id)).attemptsStarted === starts && job.isDelayed(),
          );
        await sleeps(1);
        await job.promote();
        await sleeps(2);
        expect([log.join(), (await queue.getJob(job.id)).attemptsMade]).to.deep.equal([
          'charge',
          0,
        ]);
      });

      it('refuses waitFor, and undoes the run', async () => {
        work(
          resuming(
            charge,
            flow((_, run) => waitFor(run, 'go', { timeout: 1 })),
          ),
        );
        expect((await run([1]))[0].message).to.include('poll with sleep()');
        expect(log.join()).to.equal('charge,refund');
      });

      it('finds the protected members that it needs, and says so if it does not', async () => {
        const errors = [];
        const processor = resuming(charge);
        work(async (job, token) => {
          const without = (members) =>
            Object.create(job, Object.getOwnPropertyDescriptors(members));
          for (const members of [
            { backend: {}, queue: {} },
            { queue: Object.create(job.queue, { opts: { value: {} } }) },
          ])
            errors.push((await rejectionOf(processor(without(members), token))).message);
          return processor(job, token);
        });
        // With this option, even a first start reads the log.
        expect(await endOf(await queue.add('order', 1, { stackTraceLimit: 1 }))).to.equal(
          'completed',
        );
        expect(errors[0]).to.include('cannot read its log');
        expect(errors[1]).to.include('cannot tell how long its lock lasts');
      });

      if (isRedis) {
        it('takes two round trips for each record', async () => {
          const proxy = open(await startProxy(server.connection.port));
          const processor = resuming(ship, ship, ship, ship, ship);
          let commands;
          work(
            async (...args) => {
              const before = proxy.sent.length;
              await processor(...args);
              commands = proxy.sent
                .slice(before)
                .match(new RegExp(`^bull:${queue.name}:job:.*`, 'gm'));
            },
            { connection: proxy.connection },
          );
          await run([1], { jobId: () => 'job' });
          expect(commands.map((key) => key.split(':').at(-1)).join()).to.equal(
            Array(5).fill('lock,logs').join(),
          );
        });
      }
    });

    for (const [how, resume] of [
      ['step', false],
      ['step', true],
      ['body', false],
      ['body', true],
      ['sleep', true],
    ]) {
      it(`gives no ERROR span to a job that is put off by a ${how}, ${resume ? 'with' : 'without'} resume`, async () => {
        const exporter = new InMemorySpanExporter();
        const provider = new NodeTracerProvider({
          spanProcessors: [new SimpleSpanProcessor(exporter)],
        });
        const config = { interceptors: [otelInterceptor(provider.getTracer('test'))] };
        work((job, token) => {
          const putOff = async () =>
            job.attemptsStarted > 1 ||
            job.moveToDelayed(Date.now(), token).then(throwing(new bullmq.DelayedError()));
          const ways = {
            step: (run) => run.step('later', putOff),
            body: putOff,
            sleep: (run) => sleep(run, 1000),
          };
          const order = (_, run) => ways[how](run);
          return pipeProcessor(pipeline([flow(order)], { config }), { resume })(job, token);
        });
        await run([1]);
        const spans = exporter.getFinishedSpans();
        expect(spans.filter(({ status }) => status.code === SpanStatusCode.ERROR)).to.deep.equal(
          [],
        );
        const statuses = spans.flatMap(({ name, attributes }) =>
          name === 'order' ? attributes['service_pipe.status'] : [],
        );
        expect([...new Set(statuses)]).to.deep.equal(['suspended', 'succeeded']);
      });
    }

    for (const resume of bullmq === six ? [false, true] : []) {
      it(`does not try a cancelled job again, ${resume ? 'with' : 'without'} resume`, async () => {
        const cancels = (n) => (keys.length === 1 && worker.cancelAllJobs('by the customer'), n);
        const worker = work(pipeProcessor(pipeline([charge, cancels, ship]), { resume }));
        const state = await endOf(await queue.add('order', 1, { attempts: 3 }));
        expect([state, log.join()]).to.deep.equal(['failed', 'charge,refund']);
      });
    }

    it("carries an error's inner errors, data, cause and issues", async () => {
      class HttpError extends Error {
        status = 402;
        get code() {
          return 'E_PAY';
        }
      }
      const card = new HttpError('declined', { cause: new RangeError('limit') });
      const issues = [{ message: 'required', path: ['email'] }];
      const schema = { '~standard': { version: 1, vendor: 'test', validate: () => ({ issues }) } };
      const failures = [
        throwing(new AggregateError([card], 'all')),
        () => pipeline([step(String, { validate: schema })]).run(),
      ];
      work(pipeProcessor(pipeline([(n) => failures[n]()])));
      const [all, invalid] = (await run([0, 1])).map(({ error }) => error.original);
      expect(all).to.be.instanceOf(AggregateError);
      expect(all.errors[0]).to.include({ message: 'declined', status: 402, code: 'E_PAY' });
      expect(all.errors[0].cause).to.be.instanceOf(RangeError);
      expect(invalid.issues).to.deep.equal(issues);
    });

    it('carries null, a NUL and half an emoji, in subjects, results and messages', async () => {
      const texts = [
        'a\0b',
        '😀'.slice(0, 1),
        { '\0': '😀'.slice(1) },
        null,
        { 'service-pipe.json': '1' },
      ];
      work(
        pipeProcessor(pipeline([charge, (given) => (given?.fails ? fail(given.fails) : given)])),
      );
      const outcomes = await run([...texts, { fails: texts[0] }, { fails: texts[1] }]);
      expect(outcomes.map(({ value, message }) => message ?? value)).to.deep.equal([
        ...texts,
        texts[0],
        texts[1],
      ]);
      expect(log.filter((entry) => entry === 'charge')).to.have.length(outcomes.length);
    });

    it('hears its own probe, and so need not wait out a silence before it sends', async () => {
      work(pipeProcessor(pipeline()));
      let probes = 0;
      queueEvents.on('cleaned', () => probes++);
      await run([1]);
      await until(() => probes > 0);
      expect((await run([2]))[0].value).to.equal(2);
    });

    if (!isRedis) return;
    it("gives an Outcome for a jobId that is one of the queue's own keys", async () => {
      work(pipeProcessor(pipeline()));
      const ids = ['events', 'meta', 'wait', 'fine'];
      const outcomes = await run(ids, { jobId: (id) => id, signal: AbortSignal.timeout(20_000) });
      expect(outcomes.map(({ method }) => method)).to.deep.equal([
        '(queue)',
        '(queue)',
        '(queue)',
        undefined,
      ]);
    });

    if (bullmq !== six) return;
    it('gives an Outcome when a client other than ioredis is closed', async () => {
      const client = createClient({ socket: server.connection });
      await client.connect();
      const other = open(
        new six.Queue(queue.name, { connection: six.createNodeRedisClient(client) }),
      );
      const running = tryRunEachOn(other, [1], {
        queueEvents,
        signal: AbortSignal.timeout(20_000),
      });
      await until(async () => (await queue.count()) === 1);
      client.destroy();
      expect((await running)[0].message).to.include('may still run');
    });
  });
}
