import { isFunction, isPlainFunction, listOf, markOn, type Rule } from '../../common/check.js';
import { printablePath } from '../../common/errors/describe.js';
import { ValidationError, type ValidationIssue } from '../../common/errors/policy-errors.js';
import { isA, messageOf, read } from '../../common/errors/thrown.js';
import { PipeUsageError } from '../../common/errors/usage-error.js';
import { after, drive, isAsyncFunction, type Task } from '../../common/timing/task.js';
import { abortFailure } from '../run/failure.js';
import { invokeOnce } from '../run/invoke.js';
import { refuseControlValue } from '../run/predicates.js';
import { box } from '../run/result.js';
import { isAborted } from '../run/scope.js';
import type { Call, Scope } from '../run/types.js';
import type { Schema, SchemaResult, Validator } from '../types/schema.js';
import { issuesIn, toIssues } from './issues.js';
import { nameOn } from './name.js';
import { askSchema, vendorOf } from './schema.js';

const MAX_FIELDS = 10;

export const validators: Rule = [
  'a predicate, a Standard Schema or a list of them',
  (value) => listOf(value).every((item) => isSchema(item) || isPlainFunction(item)),
];

/**
 * Standard Schema has no flag for this, but some libraries set `async`, and Yup is always
 * asynchronous.
 */
export function isAsyncValidator(validator: Validator): boolean {
  const isMarked = (validator as { async?: unknown }).async === true;
  return (
    isMarked || (isSchema(validator) ? vendorOf(validator) === 'yup' : isAsyncFunction(validator))
  );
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

/** Returns the subject as transformed by the schemas, or throws a ValidationError. */
function* validate(list: readonly Validator[], subject: unknown, scope: Scope): Task<unknown> {
  const { host } = scope.run.plan;
  for (const validator of list) {
    let answer: unknown;
    try {
      answer = yield isSchema(validator)
        ? askSchema(validator, subject, scope)
        : validator.call(host, subject);
    } catch (cause) {
      if (isAborted(scope) || isA(cause, PipeUsageError)) throw cause;
      const issues = read(() => issuesIn(cause)) ?? [];
      throw issues.length > 0
        ? invalid(issues, { cause })
        : refusal(messageOf(cause), '', { cause });
    }
    if (isSchema(validator)) {
      const verdict = answer as SchemaResult<unknown>;
      if (verdict.issues) throw invalid(toIssues(verdict.issues));
      subject = verdict.value;
    } else if (refuseControlValue('validate', answer)) {
      const issues = issuesIn(answer);
      if (issues.length > 0) throw invalid(issues);
    } else {
      throw refusal(`refused by ${nameOn(host, validator)}`, answer === undefined ? NO_ANSWER : '');
    }
  }
  return box(subject);
}

const NO_ANSWER = ', which returned undefined. A validator must return true for valid input.';

function isSchema(value: unknown): value is Schema {
  return isFunction((markOn(value, '~standard') as Schema['~standard'] | undefined)?.validate);
}

/** The `hint` is for the programmer, so it goes in the error's message but not in the issue. */
function refusal(message: string, hint: string, options?: ErrorOptions): ValidationError {
  const issues = [{ message, path: [] }];
  return new ValidationError(`validation failed: ${message}${hint}`, issues, options);
}

function invalid(issues: readonly ValidationIssue[], options?: ErrorOptions): ValidationError {
  const fields = new Set(
    issues.slice(0, MAX_FIELDS).map(({ path }) => printablePath(path) || 'the subject'),
  );
  return new ValidationError(`validation failed for ${[...fields].join(', ')}`, issues, options);
}
