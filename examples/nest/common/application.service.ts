import { HttpException, Inject } from '@nestjs/common';
import { Pipe, PipeConfig } from 'service-pipe';
import { ErrorReporter } from './error-reporter.js';

export abstract class ApplicationService extends Pipe {
  // Injected as a property, so that no subclass has to pass it to `super`.
  @Inject() private readonly reporter!: ErrorReporter;

  protected readonly baseConfig = new PipeConfig({
    wrapErrors: (error) => !(error instanceof HttpException),
    errorHandlers: [
      (error, { method }) => this.reporter.report(error, `${this.constructor.name}.${method}`),
    ],
  });

  override pipeConfig = this.baseConfig;
}
