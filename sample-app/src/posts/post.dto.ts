import { applyDecorators } from '@nestjs/common';
import { IsString, Length, NotContains, ValidateIf } from 'class-validator';
import { IsSection } from './sections.js';

export const IsText = (max: number): PropertyDecorator =>
  applyDecorators(IsString(), Length(1, max), NotContains('\0'));
const IfGiven = (): PropertyDecorator => ValidateIf((_, value) => value !== undefined);

export class CreatePostDto {
  @IsText(200)
  title!: string;

  @IsText(10_000)
  body!: string;

  @IsSection()
  section: string = 'news';
}

export class UpdatePostDto {
  @IfGiven()
  @IsText(200)
  title?: string;

  @IfGiven()
  @IsText(10_000)
  body?: string;

  @IfGiven()
  @IsText(1_000)
  note?: string;
}
