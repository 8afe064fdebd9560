import { printablePath } from '../errors/describe.js';
import { ValidationError } from '../errors/policy-errors.js';
import { isA, messageOf } from '../errors/thrown.js';
import { PipeUsageError } from '../errors/usage-error.js';
import { isFunction, listOf, type Rule } from '../options/check.js';
import { passOn, unbox } from '../run/mark.js';
import type { Call } from '../run/plan.js';
import type { Run } from '../run/run.js';
import { drive, isAsyncFunction, type Task } from '../timing/task.js';
import type { Schema, SchemaResult, Validator } from '../types/schema.js';
import { stepName } from './method.js';

const MAX_FIELDS = 10;

export const validators: Rule = [
  'a predicate, a Standard Schema or a list of them',
  (value) => listOf(value).every((item) => isSchema(item) || isFunction(item)),
];

/** Standard Schema has no mark for this, but some libraries set `async`. */
export function isAsyncValidator(validator: Validator): boolean {
  return isAsyncFunction(validator) || (validator as { async?: unknown }).async === true;
}

export function validating(call: Call, list: readonly Validator[]): Call {
  return (subject, run, attempt) => drive(run, validateFirst(call, list, subject, run, attempt));
}

function* validateFirst(
  call: Call,
  list: readonly Validator[],
  subject: unknown,
  run: Run,
  attempt: number | undefined,
): Task<unknown> {
  const output = yield run.recorded('validate', () => drive(run, validate(list, subject, run)));
  run.cancellation?.throwIfAborted();
  return call(unbox(output), run, attempt);
}

/** Passes the subject on as the schemas leave it, or throws ValidationError. */
function* validate(list: readonly Validator[], subject: unknown, run: Run): Task<unknown> {
  for (const validator of list) {
    let answer: unknown;
    try {
      answer = yield isSchema(validator)
        ? validator['~standard'].validate(subject)
        : validator.call(run.plan.host, subject);
    } catch (cause) {
      throw run.isAborted || isA(cause, PipeUsageError)
        ? cause
        : refusal(messageOf(cause), { cause });
    }
    if (isSchema(validator)) subject = outputOf(answer as SchemaResult<unknown>);
    else if (!answer) throw refusal(`refused by ${stepName(validator)}`);
  }
  return passOn(subject);
}

function isSchema(value: unknown): value is Schema {
  return isFunction((value as Partial<Schema> | null)?.['~standard']?.validate);
}

function refusal(message: string, options?: { cause: unknown }): ValidationError {
  return new ValidationError(`validation failed: ${message}`, [{ message, path: [] }], options);
}

function outputOf(verdict: SchemaResult<unknown>): unknown {
  if (!verdict.issues) return verdict.value;
  // Only keys are kept: a library's own issues and messages hold the values that it refused.
  const issues = verdict.issues.map(({ message, path = [] }) => ({
    message,
    path: path.map((segment) => (typeof segment === 'object' ? segment.key : segment)),
  }));
  const fields = new Set(
    issues.slice(0, MAX_FIELDS).map(({ path }) => printablePath(path) || 'the subject'),
  );
  throw new ValidationError(`validation failed for ${[...fields].join(', ')}`, issues);
}
