import { ValidateIf } from 'class-validator';
import { IsText } from '../common/is-text.decorator.js';

const IsTitle = () => IsText(200);
const IsBody = () => IsText(50_000);

/** `IsOptional` would let `null` through as well. */
const MayBeLeftOut = () => ValidateIf((_form, value) => value !== undefined);

export class CreateArticleDto {
  @IsTitle()
  readonly title!: string;

  @IsBody()
  readonly body!: string;
}

export class EditArticleDto {
  @MayBeLeftOut()
  @IsTitle()
  readonly title?: string;

  @MayBeLeftOut()
  @IsBody()
  readonly body?: string;
}
