import { OperationError, ValidationError } from 'service-pipe';
import type { Signup } from './signup.js';

/** Answers a request to sign up with a status and a body, for any framework to send. */
export async function signupController(signup: Signup, body: unknown): Promise<[number, unknown]> {
  const outcome = await signup.tryRun(body);
  for (const error of outcome.errors) console.error(error);
  switch (outcome.status) {
    case 'succeeded':
      return [201, outcome.value];
    case 'halted':
      return [409, { message: outcome.message }];
    case 'failed':
      if (outcome.error instanceof ValidationError) return [400, { issues: outcome.error.issues }];
      if (outcome.error instanceof OperationError) return [422, { message: outcome.message }];
      throw outcome.error;
  }
}
