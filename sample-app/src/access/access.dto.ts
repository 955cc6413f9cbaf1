import { Type } from 'class-transformer';
import { IsDate, IsOptional, IsString } from 'class-validator';
import { IsSection } from '../posts/sections.js';

export class SectionDto {
  /** Limits the assignment to one section of the blog. */
  @IsOptional()
  @IsSection()
  section?: string;
}

export class AssignGroupDto extends SectionDto {
  @IsString()
  group!: string;

  @IsOptional()
  @Type(() => Date)
  @IsDate()
  expiresAt?: Date;
}
