import { IsEmail, IsString, Length } from 'class-validator';
import { IsText } from '../common/is-text.decorator.js';

export class SignUpDto {
  // Checks run from the bottom up, and stop at the first that fails.
  @IsEmail()
  @IsText(254)
  readonly email!: string;

  @IsText(100)
  readonly name!: string;

  @Length(12, 128)
  @IsString()
  readonly password!: string;
}
