import { applyDecorators } from '@nestjs/common';
import { IsString, Length, NotContains } from 'class-validator';

/** A string that is not empty, and that PostgreSQL can store: its `text` has no NUL. */
export const IsText = (maxLength: number) =>
  applyDecorators(
    IsString(),
    Length(1, maxLength),
    NotContains('\0', { message: '$property must be text without a NUL character' }),
  );
