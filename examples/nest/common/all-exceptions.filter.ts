import {
  type ArgumentsHost,
  Catch,
  type ExceptionFilter,
  HttpException,
  InternalServerErrorException,
} from '@nestjs/common';
import type { Response } from 'express';
import { ErrorReporter } from './error-reporter.js';

@Catch()
export class AllExceptionsFilter implements ExceptionFilter {
  constructor(private readonly reporter: ErrorReporter) {}

  catch(thrown: unknown, host: ArgumentsHost) {
    const error = isOfBodyParser(thrown)
      ? new HttpException(thrown.message, thrown.status)
      : thrown;
    this.reporter.report(error);

    // Only an answer that the application has chosen says more than "500".
    const answer = error instanceof HttpException ? error : new InternalServerErrorException();
    const [statusCode, body] = [answer.getStatus(), answer.getResponse()];
    const response = host.switchToHttp().getResponse<Response>();
    response
      .status(statusCode)
      .json(typeof body === 'string' ? { statusCode, message: body } : body);
  }
}

/** Express refuses a body that is too large before Nest sees it, with an error marked as safe to show. */
function isOfBodyParser(error: unknown): error is Error & { status: number } {
  return error instanceof Error && 'status' in error && 'expose' in error && error.expose === true;
}
