import { runInNewContext } from 'node:vm';
import { errorToJSON } from 'bullmq';
import { expect } from 'chai';
import { IsEmail, validateSync } from 'class-validator';
import { transformSync } from 'esbuild';
import pino from 'pino';
import { z } from 'zod';
import { flow, pipeline, ReducerError, step } from '../../src/index.js';
import { host, loggedBy, nextTurn, rejectionOf, throwing, thrownBy } from '../support/helpers.js';

const failure = (thrown, subject = 1) => thrownBy(() => host.pipe(subject, [throwing(thrown)]));
const textOf = (thrown) => failure(thrown).message.replace(/ \[method: .*/, '');

describe('an error that wrapErrors lets through', () => {
  class NotFound extends Error {}
  const notFound = new NotFound();
  const config = { wrapErrors: (original) => !(original instanceof NotFound) };
  const inner = (id) => host.pipe(id, [throwing(notFound)]);

  for (const [how, one] of Object.entries({
    'another service': inner,
    'two services': (id) => host.pipe(id, [inner]),
    'a batch': (id) => host.pipeEach([id], [inner]),
    'a pipeline': pipeline([inner], { config: { wrapErrors: true } }),
    "a flow's step": flow((id, run) => run.step('find', () => inner(id))),
    'a call within': flow((id, run) => host.pipe(id, { through: [inner], within: run })),
  })) {
    it(`is the one that it was asked about, from ${how}`, async () => {
      const options = { through: [async (id) => id, one], config };
      expect(await rejectionOf(host.pipe(1, options))).to.equal(notFound);
      expect(await rejectionOf(host.pipeEach([1], options))).to.equal(notFound);
      expect((await host.tryPipe(1, options)).error).to.equal(notFound);
    });
  }

  it('is what was thrown, if wrapErrors is simply false', () => {
    const options = { through: [inner], config: { wrapErrors: false } };
    expect(thrownBy(() => host.pipe(1, options))).to.be.instanceOf(ReducerError);
  });

  it("does not take the inner wrapper's rollback errors with it", async () => {
    const refund = new Error('refund failed');
    const charge = step(String, { rollback: throwing(refund) });
    const through = [(id) => host.pipe(id, [charge, throwing(notFound)])];
    const logged = await loggedBy(() => {
      expect(thrownBy(() => host.pipe(1, { through, config }))).to.equal(notFound);
    });
    expect(logged.map((error) => error.original ?? error)).to.deep.equal([refund]);
  });
});

describe('a copy of an error', () => {
  const byNames = (error) =>
    Object.fromEntries(Object.getOwnPropertyNames(error).map((key) => [key, error[key]]));
  for (const [how, copyOf] of Object.entries({
    "BullMQ's sandbox": errorToJSON,
    'its own names': byNames,
    'its descriptors': (error) => Object.create(null, Object.getOwnPropertyDescriptors(error)),
    structuredClone,
  })) {
    it(`by ${how} has the user's frames, and nothing of the subject`, () => {
      function charge() {
        throw new Error('no');
      }
      const error = thrownBy(() => host.pipe({ card: 'hunter2' }, [charge]));
      expect(copyOf(error).stack).to.match(/^ReducerError.Error: no .*\n +at .*charge/);
      expect(JSON.stringify(byNames(copyOf(error)))).not.to.include('hunter2');
      expect(Object.keys(error)).not.to.include('stack');
    });
  }
});

describe("a wrapper's message", () => {
  it('has the name of an error whose class a minifier has renamed', () => {
    const source = `(() => { class CardError extends Error { name = 'CardError'; }
      give(new CardError('declined'), CardError); })()`;
    let thrown;
    runInNewContext(transformSync(source, { minify: true }).code, { give: (e) => (thrown = e) });
    const error = thrownBy(() => host.pipe(1, [() => host.pipe(1, [throwing(thrown)])]));
    expect(error.name).to.match(/^ReducerError\.\w$/);
    expect(error.message).to.match(/^CardError: declined \[/);
  });

  it("does not repeat a name that is a class's", () => {
    class Unnamed extends TypeError {}
    class Named extends Error {
      name = 'Named';
    }
    expect([new Unnamed('a'), new Named('b')].map(textOf)).to.deep.equal(['a', 'b']);
  });

  class Form {
    @IsEmail() email = 'hunter2';
  }
  const cyclic = { errors: [{ message: 'a' }] };
  cyclic.errors.unshift(cyclic);
  for (const [what, thrown, text] of [
    ['a list of errors', [new Error('a'), new Error('b')], 'a; b'],
    ['a list of texts', ['a', 'b'], 'a; b'],
    ["class-validator's list", validateSync(new Form()), 'email must be an email'],
    ["GraphQL's response", { data: null, errors: [{ message: 'a' }, { message: 'b' }] }, 'a; b'],
    ["NestJS's response", { statusCode: 400, message: ['a', 'b'], error: 'Bad Request' }, 'a; b'],
    ['an envelope', { status: 402, body: { error: { message: 'a' } } }, 'a'],
    ['an error as text', { error: 'invalid_grant' }, 'invalid_grant'],
    ['messages by field', { errors: { email: ['a'], age: 'b' } }, 'a; b'],
    ['a cycle', cyclic, 'a'],
    ['plain data', { data: 'hunter2', body: ['hunter2'] }, 'Object {data, body}'],
  ]) {
    it(`has the messages in ${what}, and so has the log`, () => {
      expect(textOf(thrown)).to.equal(text);
      const lines = [];
      pino({}, { write: (line) => lines.push(line) }).error(failure(thrown));
      expect(JSON.parse(lines[0]).msg).to.include(text);
    });
  }

  it('shows only the keys that look like field names', () => {
    const keys = [
      ...['ada@example.com', '+4915112345678', '4242424242424242', 'Ada Lovelace', '10.0.0.1'],
      ...[
        'f47ac10b-58cc-4372-a567-0e02b2c3d479',
        'cus_NffrFeUfNV2Hib7x9',
        'DE89370400440532013000',
      ],
    ];
    for (const key of keys) expect(failure('x', { [key]: 1 }).message).to.include('Object {…}');
    const subject = { _id: 1, 'content-type': 1, sha256: 1, größe: 1, [keys[0]]: 1 };
    expect(failure('x', subject).message).to.include('{_id, content-type, sha256, größe, …}');
  });

  it('does so for the fields that a schema refuses', () => {
    const validate = z.record(z.string(), z.array(z.number()));
    const outcome = host.tryPipe({ 'ada@example.com': [''] }, [step(String, { validate })]);
    expect(outcome.message).to.equal('validation failed for *.0');
    expect(outcome.error.original.issues[0].path).to.deep.equal(['ada@example.com', 0]);
  });
});

describe('the error in an Outcome of a batch', () => {
  async function lateFailure() {
    await nextTurn();
    throw new Error('no');
  }
  for (const one of [lateFailure, throwing(new Error('no')), step(lateFailure, { retry: 2 })]) {
    it(`has the caller in its stack, after ${one.name ?? 'a retry'}`, async () => {
      async function importRows(concurrency) {
        return await host.tryPipeEach([1, 2, 3], { through: [one], concurrency });
      }
      for (const { error } of [...(await importRows(1)), ...(await importRows(2))])
        expect(error.stack).to.include('importRows');
    });
  }
});
