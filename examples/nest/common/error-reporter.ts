import {
  HttpException,
  Inject,
  Injectable,
  type OnApplicationShutdown,
  type OnModuleInit,
} from '@nestjs/common';
import * as Sentry from '@sentry/node';
import pino, { type Logger } from 'pino';
import { originalError, PipeError, setUnhandledErrorHandler } from 'service-pipe';
import { LOG } from './log.js';

/** Sends each fault to the log and to Sentry once, however many places hear of it. */
@Injectable()
export class ErrorReporter implements OnModuleInit, OnApplicationShutdown {
  private readonly reported = new WeakSet<object>();

  constructor(@Inject(LOG) private readonly log: Logger) {}

  report(error: unknown, step = error instanceof PipeError ? error.method : undefined): void {
    const original = originalError(error);
    if (original instanceof HttpException && original.getStatus() < 500) return;
    if (typeof original === 'object' && original !== null) {
      if (this.reported.has(original)) return;
      this.reported.add(original);
    }
    this.log.error({ step, error: summaryOf(error) }, 'unexpected error');
    Sentry.captureException(error, step ? { fingerprint: [step], tags: { step } } : undefined);
  }

  onModuleInit() {
    setUnhandledErrorHandler((error) => this.report(error));
  }

  async onApplicationShutdown() {
    setUnhandledErrorHandler(undefined);
    await Sentry.flush(2000);
  }
}

/** Leaves out an error's other properties, where a driver keeps the values of the failed query. */
function summaryOf(error: unknown) {
  if (typeof error === 'string') return { message: error };
  if (!(error instanceof Error)) return { type: typeof error };
  const { type, message, stack, code } = pino.stdSerializers.err(error);
  return { type, message, stack, code };
}
