import { IsEmail, IsString, Length } from 'class-validator';
import { IsText } from '../common/is-text.decorator.js';

export class SignUpDto {
  @IsEmail()
  @IsText(254)
  readonly email!: string;

  @IsText(100)
  readonly name!: string;

  @IsString()
  @Length(12, 128)
  readonly password!: string;
}
