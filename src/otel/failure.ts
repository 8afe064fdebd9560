import { type Span, SpanStatusCode } from '@opentelemetry/api';
import { classOf, nameOf } from '../common/errors/describe.js';
import { isError, messageOf, read } from '../common/errors/thrown.js';
import { originalError } from '../index.js';

const MAX_CAUSES = 8;

/**
 * Records the original error, because a wrapper's message may contain data from `describeSubject`.
 */
export function recordFailure(span: Span, original: unknown, wasThrownHere: boolean): void {
  const message = messageOf(original);
  const name = read(() => isError(original) && nameOf(classOf(original))) || '_OTHER';
  span.setAttribute('error.type', name);
  if (wasThrownHere) {
    const stack = stackWithCauses(original);
    span.recordException({ name, message, ...(stack && { stack }) });
  }
  span.setStatus({ code: SpanStatusCode.ERROR, message });
}

/**
 * OpenTelemetry has no attribute for a cause. Its SDKs for other languages append causes to the
 * stack trace, and so does this.
 */
function stackWithCauses(original: unknown): string | undefined {
  const chain = [original];
  while (chain.length <= MAX_CAUSES) {
    const cause = originalError(read(() => (chain.at(-1) as Error).cause));
    if (cause === undefined || chain.includes(cause)) break;
    chain.push(cause);
  }
  return chain.length > 1 ? chain.map(textOf).join('\nCaused by: ') : stackOf(original);
}

/** Adds the message if the stack lacks it, as the stack of Node's AggregateError does. */
function textOf(thrown: unknown): string {
  const [message, stack] = [messageOf(thrown), stackOf(thrown)];
  if (!stack) return message;
  return stack.includes(message) ? stack : `${message}\n${stack}`;
}

function stackOf(thrown: unknown): string | undefined {
  const stack = read(() => isError(thrown) && thrown.stack);
  return typeof stack === 'string' ? stack : undefined;
}
