import { inspect } from 'node:util';
import { expect } from 'chai';
import * as v from 'valibot';
import { z } from 'zod';
import { originalError, pipeline, step, tap, ValidationError } from '../../src/index.js';
import { expectMistake, host, throwing } from '../support/helpers.js';

const same = (subject) => subject;
const isEmail = (text) => text.includes('@');
const laterIsEmail = async (text) => isEmail(text);

const SCHEMAS = {
  'sync zod': z.object({
    user: z.object({ email: z.email() }),
    age: z.coerce.number().default(18),
  }),
  'async zod': z.object({
    user: z.object({ email: z.string().refine(laterIsEmail) }),
    age: z.coerce.number().default(18),
  }),
  'sync valibot': v.object({
    user: v.object({ email: v.pipe(v.string(), v.email()) }),
    age: v.optional(v.number(), 18),
  }),
  'async valibot': v.objectAsync({
    user: v.objectAsync({ email: v.pipeAsync(v.string(), v.checkAsync(laterIsEmail)) }),
    age: v.optional(v.number(), 18),
  }),
};

describe('validate', () => {
  for (const [name, schema] of Object.entries(SCHEMAS)) {
    // Nothing but the standard's own property, so that no more of a library can be relied on.
    const through = [step(same, { validate: { '~standard': schema['~standard'] } })];

    it(`gives the step the output of ${name}`, async () => {
      const result = host.pipe({ user: { email: 'a@example.com' }, extra: 1 }, through);
      expect(result instanceof Promise).to.equal(name.startsWith('async'));
      expect(await result).to.deep.equal({ user: { email: 'a@example.com' }, age: 18 });
    });

    it(`names the fields that ${name} refuses, but prints no value`, async () => {
      const { error, message } = await host.tryPipe({ user: { email: 'hunter2' } }, through);
      expect(error.original).to.be.instanceOf(ValidationError);
      expect(message).to.equal('validation failed for user.email');
      const [issue, ...others] = error.original.issues;
      expect([issue.path, others]).to.deep.equal([['user', 'email'], []]);
      expect(issue.message).to.match(/^Invalid/);
      const printed = inspect(error, { depth: null }) + JSON.stringify(error.original);
      expect(printed).not.to.include('hunter2');
    });
  }

  it('knows an asynchronous validator beforehand, where it is marked', async () => {
    for (const validate of [laterIsEmail, SCHEMAS['async valibot']]) {
      const stopped = host.pipe(1, {
        through: [step(same, { validate })],
        config: { stopOn: true },
      });
      expect(stopped).to.be.instanceOf(Promise);
      expect(await stopped).to.equal(1);
    }
  });

  it('runs a list in order, each on the output of the last', () => {
    const through = [step(same, { validate: [z.coerce.number(), Number.isInteger] })];
    expect(host.pipe('7', through)).to.equal(7);
    expect(host.tryPipe('7.5', through).message).to.equal(
      'validation failed: refused by isInteger',
    );
    expect(host.tryPipe('x', through).message).to.equal('validation failed for the subject');
  });

  it('awaits a predicate, and keeps what one throws', async () => {
    expect((await host.tryPipe('x', [step(same, { validate: laterIsEmail })])).status).to.equal(
      'failed',
    );
    const cause = new Error('too young');
    const { error } = host.tryPipe(1, [step(same, { validate: throwing(cause) })]);
    expect(error.original).to.be.instanceOf(ValidationError).and.include({ cause });
    expect(error.original.issues).to.deep.equal([{ message: 'too young', path: [] }]);
  });

  it('is not retried, even inside the step', () => {
    let checks = 0;
    const refusing = { validate: () => void checks++ };
    for (const retried of [
      step(same, { ...refusing, retry: 3 }),
      step(pipeline([step(same, refusing)]), { retry: 3 }),
    ]) {
      expect(originalError(host.tryPipe(1, [retried]).error)).to.be.instanceOf(ValidationError);
    }
    expect(checks).to.equal(2);
  });

  it('leaves tap the subject as it came', () => {
    expect(host.pipe('7', [tap(same, { validate: z.coerce.number() })])).to.equal('7');
  });

  it('lets a mistake through', () => {
    expectMistake(
      () => host.pipe(1, [step(same, { validate: (n) => host.pipe(n, ['nope']) })]),
      'nope',
    );
  });
});
