import { applyDecorators } from '@nestjs/common';
import { IsString, Length, Matches } from 'class-validator';

/** PostgreSQL cannot store a NUL, and half a surrogate pair makes `IsEmail` throw. */
const STORABLE = /^[^\0\p{Surrogate}]*$/u;

export const IsText = (maxLength: number) =>
  applyDecorators(
    IsString(),
    Length(1, maxLength),
    Matches(STORABLE, { message: '$property has a character that is not allowed' }),
  );
