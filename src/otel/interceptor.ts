import {
  type Attributes,
  context,
  type Span,
  SpanStatusCode,
  trace,
  type Tracer,
} from '@opentelemetry/api';
import { isFunction, refuseOptions } from '../common/check.js';
import { ByThrown } from '../common/errors/by-thrown.js';
import { classOf, nameOf } from '../common/errors/describe.js';
import { isError, messageOf, read } from '../common/errors/thrown.js';
import { badValue } from '../common/errors/usage-error.js';
import { type Observer, observing } from '../core/extension.js';
import { type Interceptor, originalError } from '../index.js';
import { observe } from '../trace/observe.js';

/**
 * Gives each step and each rollback a span, which is active meanwhile. Nothing of the subject is put on it.
 *
 * @example
 * pipeConfig = new PipeConfig({ interceptors: [otelInterceptor()] });
 */
export function otelInterceptor(tracer: Tracer = trace.getTracer('service-pipe')): Interceptor {
  refuseOptions('otelInterceptor()', arguments, 1);
  if (!isFunction((tracer as Partial<Tracer> | null)?.startActiveSpan))
    throw badValue('The argument of otelInterceptor()', 'a Tracer', tracer);
  const interceptor: Interceptor = ({ method, path }, proceed) =>
    inSpan(tracer, method, { 'service_pipe.path': [...path] }, proceed);
  const observer: Observer = {
    undo: ({ method, path }, proceed) =>
      inSpan(
        tracer,
        `undo ${method}`,
        { 'service_pipe.path': [...path], 'service_pipe.rollback': true },
        proceed,
      ),
  };
  return Object.assign(interceptor, { [observing]: observer });
}

/** Where a step's context has what the steps inside it have failed with. */
const FAILED_INSIDE = Symbol.for('service-pipe.otel.failedInside');

interface FailedInside {
  errors?: ByThrown<true>;
}

function inSpan(
  tracer: Tracer,
  name: string,
  attributes: Attributes,
  proceed: () => unknown,
): unknown {
  const outer = context.active().getValue(FAILED_INSIDE) as FailedInside | undefined;
  const own: FailedInside = {};
  return tracer.startActiveSpan(name, { attributes }, (span) =>
    context.with(context.active().setValue(FAILED_INSIDE, own), () =>
      observe(proceed, (ending, thrown) => {
        span.setAttribute('service_pipe.status', ending);
        if (ending === 'failed') {
          const original = originalError(thrown);
          recordFailure(span, original, !own.errors?.get(original));
          if (outer) (outer.errors ??= new ByThrown()).set(original, true);
        }
        span.end();
      }),
    ),
  );
}

/** Takes the original, as a wrapper's message has whatever `describeSubject` shows. */
function recordFailure(span: Span, original: unknown, wasThrownHere: boolean): void {
  const message = messageOf(original);
  const error = isError(original) ? original : undefined;
  const name = read(() => error && nameOf(classOf(error))) || '_OTHER';
  const stack = read(() => error?.stack);
  span.setAttribute('error.type', name);
  if (wasThrownHere) span.recordException({ name, message, ...(stack && { stack }) });
  span.setStatus({ code: SpanStatusCode.ERROR, message });
}
