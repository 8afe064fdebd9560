// Converts the reports of validation libraries to issues. Only messages and keys are kept, because
// the reports also contain the rejected values.
import type { ValidationIssue } from '../../common/errors/policy-errors.js';
import { isError } from '../../common/errors/thrown.js';
import type { SchemaIssue } from '../types/schema.js';

export function toIssues(issues: readonly SchemaIssue[]): ValidationIssue[] {
  return issues.map(({ message, path = [] }) => ({
    message,
    path: path.map((segment) => (typeof segment === 'object' ? segment.key : segment)),
  }));
}

/** The result of `safeParse` in zod or valibot, or of `validate` in Joi. */
interface Report {
  readonly success?: unknown;
  readonly issues?: unknown;
  readonly error?: unknown;
}

/**
 * The issues in a value that a validator function returned or threw. A library's report is truthy,
 * and would otherwise count as "valid". Reports are recognised by each library's own shape, so
 * other values have no issues.
 */
export function issuesIn(answer: unknown): ValidationIssue[] {
  if (typeof answer !== 'object' || !answer) return [];
  if (Array.isArray(answer)) return fromClassValidator(answer, []);
  const { success, issues, error } = answer as Report;
  const { isJoi, details, issues: ofError } = Object(error) as Record<string, unknown>;
  const list = success === false ? (issues ?? ofError) : isJoi && isError(error) && details;
  return Array.isArray(list) ? toIssues(list as SchemaIssue[]) : [];
}

interface Problem {
  readonly property?: string;
  readonly constraints?: Record<string, unknown>;
  readonly children?: unknown;
}

function fromClassValidator(problems: unknown, above: readonly string[]): ValidationIssue[] {
  if (!Array.isArray(problems)) return [];
  return (problems as unknown[])
    .filter(isProblem)
    .flatMap(({ property, constraints, children }) => {
      const path = property === undefined ? above : [...above, property];
      const messages = Object.values(constraints ?? {}).filter((text) => typeof text === 'string');
      return [
        ...messages.map((message) => ({ message, path })),
        ...fromClassValidator(children, path),
      ];
    });
}

const isProblem = (value: unknown): value is Problem => 'property' in Object(value);
