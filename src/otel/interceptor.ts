import { type Span, SpanStatusCode, trace, type Tracer } from '@opentelemetry/api';
import { classOf, nameOf } from '../errors/describe.js';
import { originalError } from '../errors/pipe-error.js';
import { isError, messageOf, read } from '../errors/thrown.js';
import { badValue } from '../errors/usage-error.js';
import { isFunction } from '../options/check.js';
import type { Interceptor } from '../options/settings.js';
import { observe } from '../trace/observe.js';

/**
 * Gives each step a span, which is active while the step runs. Nothing of the subject is put on it.
 *
 * @example
 * pipeConfig = new PipeConfig({ interceptors: [otelInterceptor()] });
 */
export function otelInterceptor(tracer: Tracer = trace.getTracer('service-pipe')): Interceptor {
  if (!isFunction((tracer as Partial<Tracer> | null)?.startActiveSpan))
    throw badValue('The argument of otelInterceptor()', 'a Tracer', tracer);
  return ({ method, path }, proceed) =>
    tracer.startActiveSpan(method, { attributes: { 'service_pipe.path': [...path] } }, (span) =>
      observe(proceed, (ending, thrown) => {
        span.setAttribute('service_pipe.status', ending);
        if (ending === 'failed') recordFailure(span, originalError(thrown));
        span.end();
      }),
    );
}

/** Takes the original, as a wrapper's message has whatever `describeSubject` shows. */
function recordFailure(span: Span, original: unknown): void {
  const message = messageOf(original);
  const error = isError(original) ? original : undefined;
  const name = read(() => error && nameOf(classOf(error))) || '_OTHER';
  const stack = read(() => error?.stack);
  span.setAttribute('error.type', name);
  span.recordException({ name, message, ...(stack && { stack }) });
  span.setStatus({ code: SpanStatusCode.ERROR, message });
}
