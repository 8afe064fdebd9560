import { type Attributes, context, trace, type Tracer } from '@opentelemetry/api';
import { isFunction, refuseOptions } from '../common/check.js';
import { ByThrown } from '../common/errors/by-thrown.js';
import { read } from '../common/errors/thrown.js';
import { badValue } from '../common/errors/usage-error.js';
import { isCausedByAbort } from '../common/timing/signal.js';
import {
  type Intercepted,
  isAborted,
  type Observer,
  observing,
  type Scope,
} from '../core/extension.js';
import { type Interceptor, originalError } from '../index.js';
import { observe } from '../trace/observe.js';
import { recordFailure } from './failure.js';

/**
 * Creates an interceptor that starts an OpenTelemetry span for each step, rollback and clean-up.
 * The span is active while the step runs. It contains no data from the subject.
 *
 * @param tracer - The tracer to use. Default: the global provider's tracer named `service-pipe`.
 * @returns An interceptor for a config's `interceptors`. Do not wrap it in another function, or it
 * will not see rollbacks and clean-ups.
 * @throws {@link PipeUsageError} if `tracer` is not a Tracer.
 * @example
 * class Service extends Pipe {
 *   static pipeConfig = { interceptors: [otelInterceptor()] };
 * }
 * @see docs/tracing.md
 */
export function otelInterceptor(tracer: Tracer = trace.getTracer('service-pipe')): Interceptor {
  refuseOptions('otelInterceptor()', arguments, 1);
  if (!isFunction((tracer as Partial<Tracer> | null)?.startActiveSpan))
    throw badValue('The argument of otelInterceptor()', 'a Tracer', tracer);
  const step = ({ method, path }: Intercepted, proceed: () => unknown, scope?: Scope): unknown =>
    inSpan(tracer, method, { 'service_pipe.path': [...path] }, proceed, scope);
  const interceptor: Interceptor = (intercepted, proceed) => step(intercepted, proceed);
  const observer: Observer = {
    step,
    undo({ method, path }, proceed, _scope, { kind, attempt }) {
      const attributes = {
        'service_pipe.path': [...path],
        [`service_pipe.${kind}`]: true,
        ...(attempt > 1 && { 'service_pipe.attempt': attempt }),
      };
      return inSpan(tracer, `${VERBS[kind]} ${method}`, attributes, proceed);
    },
  };
  return Object.assign(interceptor, { [observing]: observer });
}

const VERBS = { rollback: 'undo', cleanup: 'clean up' };

/** The key under which a step's OpenTelemetry context collects the errors of its nested steps. */
const FAILED_INSIDE = Symbol.for('service-pipe.otel.failedInside');

interface FailedInside {
  errors?: ByThrown<true>;
}

function inSpan(
  tracer: Tracer,
  name: string,
  attributes: Attributes,
  proceed: () => unknown,
  step?: Scope,
): unknown {
  const outer = context.active().getValue(FAILED_INSIDE) as FailedInside | undefined;
  const own: FailedInside = {};
  return tracer.startActiveSpan(name, { attributes }, (span) => {
    // A step that is suspended in a wait never settles, so its span must be ended here.
    const stopListening = step?.run.engine?.onSuspension?.(() => {
      span.setAttribute('service_pipe.status', 'suspended');
      span.end();
    });
    return context.with(context.active().setValue(FAILED_INSIDE, own), () =>
      observe(proceed, (ending, thrown) => {
        stopListening?.();
        const status = ending === 'failed' ? statusAfter(step, thrown) : ending;
        span.setAttribute('service_pipe.status', status);
        const irreversibleStep = step?.commitment?.step;
        if (irreversibleStep !== undefined)
          span.setAttribute('service_pipe.irreversible_step', irreversibleStep);
        if (status === 'failed') {
          const original = originalError(thrown);
          recordFailure(span, original, !own.errors?.get(original));
          if (outer) (outer.errors ??= new ByThrown()).set(original, true);
        }
        span.end();
      }),
    );
  });
}

function statusAfter(step: Scope | undefined, thrown: unknown): string {
  if (step?.run.engine?.isSignal?.(originalError(thrown))) return 'suspended';
  return wasCancelled(step, thrown) ? 'aborted' : 'failed';
}

/** Whether a step threw only because it was cancelled. A step that timed out counts as failed. */
function wasCancelled(step: Scope | undefined, thrown: unknown): boolean {
  const reason = step?.cancellation?.reason;
  const isTimeout = read(() => (reason as Error).name) === 'TimeoutError';
  return isAborted(step) && !isTimeout && isCausedByAbort(thrown, reason);
}
