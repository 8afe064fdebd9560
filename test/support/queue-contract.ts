// What holds for any queue. `start(processor, queueOptions)` gives `{ queue, queueEvents }`.
import { expect } from 'chai';
import { pipeProcessor, tryRunEachOn } from '../../src/bullmq/index.js';
import {
  fail,
  halt,
  IterationError,
  Operation,
  OperationError,
  pipeline,
  PipeUsageError,
  ReducerError,
  refuse,
  step,
  TimeoutError,
  ValidationError,
} from '../../src/index.js';
import { until } from './files.js';
import { rejectionOf, throwing } from './helpers.js';

export function behavesAsAQueue(start) {
  async function runOn(target, subjects, options, queueOptions) {
    const { queue, queueEvents } = await start(pipeProcessor(target), queueOptions);
    return tryRunEachOn(queue, subjects, { queueEvents, ...options });
  }
  const valuesOf = (outcomes) => outcomes.map(({ value }) => value);

  it('carries any JSON there and back', async () => {
    const subjects = [
      0,
      '',
      false,
      null,
      [],
      {},
      'é\n\ud800',
      { a: [1, { b: null }] },
      { 'service-pipe': 1 },
    ];
    expect(await runOn(pipeline(), subjects)).to.deep.equal(
      subjects.map((value) => ({ status: 'succeeded', value, errors: [] })),
    );
    expect(await runOn(pipeline([() => undefined]), [1])).to.deep.equal([
      { status: 'succeeded', value: undefined, errors: [] },
    ]);
    expect(await runOn(pipeline(), [])).to.deep.equal([]);
  });

  it('keeps input order and the concurrency, and reports progress', async () => {
    const reports = [];
    let [pulled, ahead] = [0, 0];
    async function* numbers() {
      for (; pulled < 30; pulled++) {
        ahead = Math.max(ahead, pulled + 1 - reports.length);
        yield pulled;
      }
    }
    const slow = (n) => new Promise((resolve) => setTimeout(resolve, (n * 7) % 5, n));
    const onProgress = (progress) => reports.push(progress);
    const outcomes = await runOn(pipeline([slow, (n) => (n === 3 ? fail('no') : n)]), numbers(), {
      concurrency: 4,
      onProgress,
    });
    expect(valuesOf(outcomes)).to.deep.equal(outcomes.map((_, n) => (n === 3 ? undefined : n)));
    expect([ahead, reports.at(-1)]).to.deep.equal([4, { done: 30, failed: 1, total: undefined }]);
  });

  it('rebuilds a failure as it would have been thrown here', async () => {
    const thrown = Object.assign(new TypeError('two\n{"service-pipe":lines'), { code: 'E_CARD' });
    const undone = step((subject) => subject, { rollback: throwing(new RangeError('stuck')) });
    const config = { errorNamespace: 'Shop' };
    const target = pipeline([undone, pipeline([throwing(thrown)], { name: 'pay' })], { config });
    const subject = { id: 1 };
    const [{ error, ...outcome }] = await runOn(target, [subject]);
    const { error: local, ...localOutcome } = target.tryRun(subject);
    expect(outcome).to.deep.equal(localOutcome);
    expect(error).to.be.instanceOf(ReducerError.of(TypeError));
    expect(error.toJSON()).to.deep.equal(local.toJSON());
    expect(error.stack.startsWith(String(local))).to.equal(true);
    expect(error.subject).to.equal(subject);
    expect(error.original).to.include({
      name: 'TypeError',
      message: thrown.message,
      code: 'E_CARD',
    });
  });

  it("rebuilds the library's own errors, a user's, and what is no error", async () => {
    class CardError extends Error {
      name = 'CardError';
    }
    const failures = [
      () => fail('no'),
      () => pipeline([step(() => new Promise(() => {}), { timeout: 1 })]).run(),
      () => pipeline([step(String, { validate: () => false })]).run(),
      throwing(new CardError('declined')),
      throwing('text'),
    ];
    const outcomes = await runOn(pipeline([(n) => failures[n]()]), failures.keys());
    const [given, late, invalid, card, text] = outcomes.map(({ error }) => error);
    expect(given).to.be.instanceOf(ReducerError.of(OperationError));
    expect(late.original).to.be.instanceOf(TimeoutError).and.include({ timeout: 1 });
    expect(invalid.original).to.be.instanceOf(ValidationError);
    expect([card.name, card.original.name]).to.deep.equal(['ReducerError.CardError', 'CardError']);
    expect([text.name, text.original]).to.deep.equal(['ReducerError', 'text']);
  });

  it('carries a refusal, and does not try it again', async () => {
    const reasons = [
      'no-cart',
      { code: 'no-stock', sku: 'tea' },
      false,
      new RangeError('too many'),
      { at: new Date() },
    ];
    let runs = 0;
    const target = pipeline([(n) => (runs++, refuse(reasons[n]))]);
    const outcomes = await runOn(
      target,
      reasons.keys(),
      {},
      { defaultJobOptions: { attempts: 3 } },
    );
    expect(outcomes.slice(0, 3).map(({ refusal }) => refusal)).to.deep.equal(reasons.slice(0, 3));
    expect(outcomes[1].error.original.reason).to.deep.equal(reasons[1]);
    expect(outcomes[3].refusal).to.be.instanceOf(RangeError).and.include({ message: 'too many' });
    expect(outcomes[4]).to.include({
      method: '(result)',
      message: 'the refusal is not JSON: at is of type Date',
    });
    expect(runs).to.equal(reasons.length);
  });

  it('carries a halt, and the errors that a run went on after', async () => {
    const mail = step(throwing(new Error('bounced')), { name: 'mail', continueOnError: true });
    const check = (n) => (n ? halt(n, 'seen') : n);
    const [succeeded, halted] = await runOn(pipeline([check, mail]), [0, 1]);
    expect(succeeded).to.include({ status: 'succeeded', value: 0 });
    expect(succeeded.errors[0]).to.be.instanceOf(ReducerError).and.include({ method: 'mail' });
    expect(halted).to.deep.equal({
      status: 'halted',
      value: 1,
      method: 'check',
      message: 'seen',
      errors: [],
    });
  });

  it('runs an operation, or its class', async () => {
    class Halve extends Operation {
      execute = (n) => (n % 2 ? fail('odd') : n / 2);
    }
    for (const target of [Halve, new Halve()]) {
      const [even, odd] = await runOn(target, [4, 3]);
      expect(even.value).to.equal(2);
      expect(odd).to.include({ method: 'execute', message: 'odd' });
      expect(odd.error).to.include({ name: 'ReducerError.OperationError', method: 'execute' });
    }
  });

  it('fails a subject or a result that is not JSON, and goes on', async () => {
    const circle = { items: [] };
    circle.items.push(circle);
    const shared = {};
    const faults = [
      [undefined, 'it is of type undefined'],
      [{ id: 1n }, 'id is of type bigint'],
      [{ at: new Date() }, 'at is of type Date'],
      [new Map(), 'it is of type Map'],
      [[1, NaN], '1 is NaN'],
      [[undefined], '0 is of type undefined'],
      [{ toJSON() {} }, 'toJSON is of type function'],
      [circle, 'items.0 is circular'],
    ];
    const subjects = [
      ...faults.map(([subject]) => subject),
      'date',
      { a: shared, b: shared, c: undefined },
    ];
    const outcomes = await runOn(pipeline([(x) => (x === 'date' ? [new Date()] : x)]), subjects);
    expect(outcomes.map(({ message }) => message)).to.deep.equal([
      ...faults.map(([, fault]) => `the subject is not JSON: ${fault}`),
      'the result is not JSON: 0 is of type Date',
      undefined,
    ]);
  });

  it('gives results from a queue that removes finished jobs', async () => {
    const defaultJobOptions = { removeOnComplete: true, removeOnFail: true };
    const target = pipeline([(n) => n || fail('zero')]);
    const outcomes = await runOn(target, [0, 1, 2], {}, { defaultJobOptions });
    expect(outcomes.map(({ value, message }) => value ?? message)).to.deep.equal(['zero', 1, 2]);
  });

  it('finds the jobs that finished while nobody listened', async () => {
    const { queue, queueEvents } = await start(
      pipeProcessor(pipeline([(n) => n || fail('zero')])),
      { isDeaf: true },
    );
    const outcomes = await tryRunEachOn(queue, [0, 1], { queueEvents });
    expect(outcomes.map(({ value, message }) => value ?? message)).to.deep.equal(['zero', 1]);
  });

  it('says so if such a job has been removed too', async () => {
    const options = { isDeaf: true, defaultJobOptions: { removeOnComplete: true } };
    const [outcome] = await runOn(pipeline(), [1], {}, options);
    expect(outcome).to.include({ status: 'failed', method: '(queue)' });
    expect(outcome.message).to.include('was removed before its result was read');
  });

  it('fails only the subject that the queue refuses', async () => {
    const defaultJobOptions = { sizeLimit: 10 };
    const outcomes = await runOn(pipeline(), ['a', 'b'.repeat(99), 'c'], {}, { defaultJobOptions });
    expect(valuesOf(outcomes)).to.deep.equal(['a', undefined, 'c']);
    expect(outcomes[1].message).to.include('exceeds the limit');
  });

  it("gives the failure of a processor that is not ours as the queue's", async () => {
    const { queue, queueEvents } = await start(async () => fail('foreign'));
    const [outcome] = await tryRunEachOn(queue, [1], { queueEvents });
    expect(outcome).to.include({ method: '(queue)', message: 'foreign' });
  });

  it('takes its waiting jobs out of the queue at an abort, or when the source throws', async () => {
    const { queue, queueEvents } = await start(undefined);
    const isFull = async () => (await queue.count()) === 3;
    const controller = new AbortController();
    const run = tryRunEachOn(queue, [1, 2, 3, 4], {
      queueEvents,
      concurrency: 3,
      signal: controller.signal,
    });
    await until(isFull);
    controller.abort('enough');
    expect([await rejectionOf(run), await queue.count()]).to.deep.equal(['enough', 0]);

    async function* broken() {
      yield* [1, 2, 3];
      await until(isFull);
      fail('cursor lost');
    }
    const error = await rejectionOf(tryRunEachOn(queue, broken(), { queueEvents }));
    expect(error).to.be.instanceOf(IterationError).and.include({ method: '(source)' });
    expect([await queue.count(), queueEvents.eventNames()]).to.deep.equal([0, []]);
  });

  it('serves many runs at once with one pair of listeners', async () => {
    const { queue, queueEvents } = await start(pipeProcessor(pipeline()));
    const subjects = Array.from({ length: 20 }, (_, n) => [n, -n - 1]);
    const runs = subjects.map((pair) => tryRunEachOn(queue, pair, { queueEvents }));
    expect(queueEvents.listenerCount('completed')).to.equal(1);
    expect((await Promise.all(runs)).map(valuesOf)).to.deep.equal(subjects);
  });

  it('refuses mistakes', async () => {
    const [{ queue, queueEvents }, other] = [await start(undefined), await start(undefined)];
    const mistakes = [
      [[{}, [], { queueEvents }], 'must be a BullMQ Queue'],
      [[queue, [], {}], 'must be a BullMQ QueueEvents'],
      [[queue, [], { queueEvents: queue }], 'must be a BullMQ QueueEvents'],
      [[queue, [], { queueEvents: other.queueEvents }], '"queueEvents" listens to'],
      [[queue, 'text', { queueEvents }], 'not a string'],
      [[queue, [], { queueEvents, concurrency: 0 }], 'a whole number'],
    ];
    for (const [args, message] of mistakes) {
      const error = await rejectionOf(tryRunEachOn(...args));
      expect(error).to.be.instanceOf(PipeUsageError);
      expect(error.message).to.include(message);
    }
    expect(() => pipeProcessor(parseInt)).to.throw(PipeUsageError, 'a pipeline or an operation');
  });
}
