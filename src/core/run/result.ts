import { isThenable } from '../../common/timing/task.js';
import { markOf } from './halt.js';
import type { Halted, Succeeded } from './types.js';

export function succeeded(value: unknown): Succeeded {
  return { status: 'succeeded', value, isSkipped: false };
}

/** The result of a step that did not do its work, so its subject passes to the next step. */
export function skipped(subject: unknown): Succeeded {
  return { status: 'succeeded', value: subject, isSkipped: true };
}

export function halted(
  value: unknown,
  reason: Halted['reason'],
  method: string,
  message?: string,
): Halted {
  return { status: 'halted', value, reason, method, message };
}

const BOXED: unique symbol = Symbol.for('service-pipe.boxed');

/** Wraps a thenable subject, such as a query builder, so that a promise does not await it. */
export function box(subject: unknown): unknown {
  return isThenable(subject) ? { then: BOXED, subject } : subject;
}

export function unbox(answer: unknown): unknown {
  return markOf(answer) === BOXED ? (answer as { subject: unknown }).subject : answer;
}
