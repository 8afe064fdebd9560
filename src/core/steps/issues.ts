// What validation libraries report, as issues. Only messages and keys are kept, as their own reports
// hold the values that they refused.
import type { ValidationIssue } from '../../common/errors/policy-errors.js';
import { isError } from '../../common/errors/thrown.js';
import type { SchemaIssue } from '../types/schema.js';

export function toIssues(issues: readonly SchemaIssue[]): ValidationIssue[] {
  return issues.map(({ message, path = [] }) => ({
    message,
    path: path.map((segment) => (typeof segment === 'object' ? segment.key : segment)),
  }));
}

/** What `safeParse` of zod or valibot gives, or `validate` of Joi. */
interface Report {
  readonly success?: unknown;
  readonly issues?: unknown;
  readonly error?: unknown;
}

/**
 * The issues in what a function has answered or thrown. Such a report is truthy, and would pass for
 * "yes". Each is known by its library's own shape, so that other values have no issues.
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
