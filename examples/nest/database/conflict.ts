import { messages } from '@electric-sql/pglite';
import { ConflictException } from '@nestjs/common';

const UNIQUE_VIOLATION = '23505';

/** For a promise's `catch`: turns a violation of this unique index into a 409, and rethrows the rest. */
export function conflictOn(index: string, message: string) {
  return (error: unknown): never => {
    const isDuplicate =
      error instanceof messages.DatabaseError &&
      error.code === UNIQUE_VIOLATION &&
      error.constraint === index;
    throw isDuplicate ? new ConflictException(message, { cause: error }) : error;
  };
}
