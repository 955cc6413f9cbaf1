import { Type } from 'class-transformer';
import { ArrayNotEmpty, IsDate, IsIn, IsOptional, Matches } from 'class-validator';

export class CreateApiTokenDto {
  @Matches(/^\S.{0,99}$/u)
  @Matches(/^\P{C}*$/u)
  name!: string;

  @ArrayNotEmpty()
  @IsIn(['*', 'posts:write', 'posts:publish', 'tokens'], { each: true })
  scopes!: string[];

  @IsOptional()
  @Type(() => Date)
  @IsDate()
  expiresAt?: Date;
}
