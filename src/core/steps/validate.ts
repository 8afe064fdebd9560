import { isFunction, listOf, type Rule } from '../../common/check.js';
import { printablePath, stepName } from '../../common/errors/describe.js';
import { ValidationError } from '../../common/errors/policy-errors.js';
import { isA, messageOf } from '../../common/errors/thrown.js';
import { PipeUsageError } from '../../common/errors/usage-error.js';
import { after, drive, isAsyncFunction, type Task } from '../../common/timing/task.js';
import { abortFailure } from '../run/failure.js';
import { invokeOnce } from '../run/invoke.js';
import { refuseControlValue } from '../run/predicates.js';
import { box } from '../run/result.js';
import { isAborted } from '../run/scope.js';
import type { Call, Scope } from '../run/types.js';
import type { Schema, SchemaResult, Validator } from '../types/schema.js';

const MAX_FIELDS = 10;

export const validators: Rule = [
  'a predicate, a Standard Schema or a list of them',
  (value) => listOf(value).every((item) => isSchema(item) || isFunction(item)),
];

/** Standard Schema has no mark for this, but some libraries set `async`. */
export function isAsyncValidator(validator: Validator): boolean {
  return isAsyncFunction(validator) || (validator as { async?: unknown }).async === true;
}

export function withValidation(call: Call, list: readonly Validator[]): Call {
  return (subject, scope, attempt) => {
    const { run } = scope;
    const checked = invokeOnce(scope, 'validate', () => drive(run, validate(list, subject, scope)));
    return after(run, checked, (result) => {
      if (result.status !== 'succeeded') return result;
      return isAborted(scope) ? abortFailure(scope) : call(result.value, scope, attempt);
    });
  };
}

/** Gives the subject as the schemas leave it, or throws ValidationError. */
function* validate(list: readonly Validator[], subject: unknown, scope: Scope): Task<unknown> {
  for (const validator of list) {
    let answer: unknown;
    try {
      answer = yield isSchema(validator)
        ? validator['~standard'].validate(subject)
        : validator.call(scope.run.plan.host, subject);
    } catch (cause) {
      throw isAborted(scope) || isA(cause, PipeUsageError)
        ? cause
        : refusal(messageOf(cause), { cause });
    }
    if (isSchema(validator)) subject = outputOf(answer as SchemaResult<unknown>);
    else if (!refuseControlValue('validate', answer))
      throw refusal(`refused by ${stepName(validator)}`);
  }
  return box(subject);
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
