import { inspect } from 'node:util';
import { expect } from 'chai';
import {
  IsEmail,
  MinLength,
  validate,
  ValidateNested,
  validateOrReject,
  validateSync,
} from 'class-validator';
import { Schema } from 'effect';
import Joi from 'joi';
import * as v from 'valibot';
import * as yup from 'yup';
import { z } from 'zod';
import * as zodMini from 'zod/mini';
import { z as zod3 } from 'zod/v3';
import { around, Operation, pipeline, step, ValidationError } from '../../src/index.js';
import { expectMistake, host, nextTurn } from '../support/helpers.js';

const same = (subject) => subject;
const later = async (subject) => subject;
const check = (subject, validator) => host.tryPipe(subject, [step(same, { validate: validator })]);
const pathsOf = ({ error }) => error.original.issues.map(({ path }) => path.join('.'));

class Tag {
  @MinLength(2) label;
}
class Form {
  @IsEmail() email;
  @ValidateNested() tags;
}
const formOf = (email, label) =>
  Object.assign(new Form(), { email, tags: [Object.assign(new Tag(), { label })] });

describe('a validator that reports problems', () => {
  for (const validator of [validate, validateSync, validateOrReject]) {
    it(`refuses by class-validator's ${validator.name}, with the fields`, async () => {
      const outcome = await check(formOf('hunter2', 'x'), validator);
      expect(outcome.error.original).to.be.instanceOf(ValidationError);
      expect(outcome.message).to.equal('validation failed for email, tags.0.label');
      expect(outcome.error.original.issues[0]).to.deep.equal({
        message: 'email must be an email',
        path: ['email'],
      });
    });
  }

  it('passes a valid form on, and prints no value of an invalid one', async () => {
    const form = formOf('ada@example.com', 'ok');
    expect((await check(form, validate)).value).to.equal(form);
    const { error } = await check(formOf('hunter2', 'x'), validate);
    expect(inspect(error, { depth: null })).not.to.include('hunter2');
  });

  it('refuses a body that was never made an instance, and a field that is not allowed', async () => {
    expect(pathsOf(await check({ email: 'x' }, validate))).to.deep.equal(['']);
    const strictly = (form) => validateSync(form, { whitelist: true, forbidNonWhitelisted: true });
    const form = Object.assign(formOf('ada@example.com', 'ok'), { isAdmin: true });
    expect(pathsOf(check(form, strictly))).to.deep.equal(['isAdmin']);
  });

  it("guards an operation's input", async () => {
    class Save extends Operation {
      input = validate;
      execute = same;
    }
    expect((await Save.tryRun(formOf('x', 'ok'))).message).to.equal('validation failed for email');
  });

  for (const [name, validator] of Object.entries({
    "zod's safeParse": (form) => z.object({ age: z.number() }).safeParse(form),
    "valibot's safeParse": (form) => v.safeParse(v.object({ age: v.number() }), form),
    "Joi's validate": (form) => Joi.object({ age: Joi.number() }).validate(form),
  })) {
    it(`refuses by ${name}`, () => {
      expect(pathsOf(check({ age: 'old' }, validator))).to.deep.equal(['age']);
      expect(check({ age: 1 }, validator).status).to.equal('succeeded');
    });
  }

  it('takes any other truthy answer for yes', () => {
    const answers = [
      ...[1, 'yes', {}, [], ['a'], [null], /a/.exec('a'), [{ id: 1 }], [{ message: 'hi' }]],
      ...[[{ property: 'flat', children: [] }], { issues: [{ message: 'a ticket' }] }],
      ...[{ success: false }, { error: 'none' }, [{ constraints: { size: 'large' } }]],
    ];
    for (const answer of answers) expect(check(1, () => answer).status).to.equal('succeeded');
  });
});

describe('a validator that answers nothing', () => {
  it('is said to have returned undefined', async () => {
    const outcome = await check(formOf('ada@example.com', 'ok'), validateOrReject);
    expect(outcome.message).to.match(/validateOrReject.* returned undefined/);
    expect(check(1, () => {}).message).to.include('returned undefined');
    expect(check(1, () => false).message).not.to.include('answered');
  });
});

describe('a schema that is no Standard Schema', () => {
  for (const [name, schema] of Object.entries({
    "Effect's": Schema.Struct({ age: Schema.Number }),
    "Joi 17's": Joi.object(),
    'a class with decorators': Form,
  })) {
    it(`is a mistake: ${name}`, () => {
      expectMistake(() => check({ age: 1 }, schema), 'Standard Schema');
      expectMistake(() => check({ age: 1 }, [same, schema]), 'Standard Schema');
    });
  }

  it('works once its library has made it one', () => {
    const schema = Schema.standardSchemaV1(Schema.Struct({ age: Schema.Number }));
    expect(check({ age: 1 }, schema).value).to.deep.equal({ age: 1 });
  });
});

describe('an asynchronous schema', () => {
  const lost = new Error('connection lost');
  for (const [name, refined] of Object.entries({
    zod: (test) => z.object({ email: z.string().refine(test) }),
    'zod/mini': (test) => zodMini.object({ email: zodMini.string().check(zodMini.refine(test)) }),
    'zod 3': (test) => zod3.object({ email: zod3.string().refine(test) }),
  })) {
    it(`of ${name} runs once, and fails an asynchronous run if it rejects`, async () => {
      let calls = 0;
      const schema = () => refined(() => (calls++, Promise.reject(lost)));
      const plainly = (_subject, next) => next();
      const lists = [
        [step(later, { validate: schema() })],
        [step(same, { validate: schema() }), later],
        [later, pipeline([step(same, { validate: schema() })])],
        [around(plainly), step(same, { validate: schema() }), later],
        [Object.assign(new Operation(), { input: schema(), execute: same })],
      ];
      for (const through of lists)
        expect((await host.tryPipe({ email: '' }, through)).error.original.cause).to.equal(lost);
      await nextTurn();
      expect(calls).to.equal(lists.length);
    });
  }

  it('does not make a synchronous transaction wait', async () => {
    const transaction = (_subject, next) => [next()];
    const checked = step(same, { validate: z.number() });
    expect(await host.pipe(1, [later, around(transaction), checked])).to.deep.equal([1]);
    expect(await host.pipe(1, [later, around(transaction), pipeline([checked])])).to.deep.equal([
      1,
    ]);
  });

  it('of Yup is known to wait', async () => {
    const through = [step(same, { validate: yup.number() })];
    const stopped = pipeline(through).tryRun(1, { config: { stopOn: true } });
    expect(stopped).to.be.instanceOf(Promise);
    expect((await stopped).status).to.equal('halted');
  });
});
