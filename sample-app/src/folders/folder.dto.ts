import { Type } from 'class-transformer';
import { IsIn, IsInt, Max, Min } from 'class-validator';
import { IsText } from '../posts/post.dto.js';
import { IsSection } from '../posts/sections.js';

export const ROLES = ['reader', 'writer', 'owner'] as const;

export class CreateFolderDto {
  @IsText(100)
  name!: string;

  @IsSection()
  section: string = 'news';
}

export class ShareDto {
  @IsText(254)
  email!: string;

  /** `none` ends the share. */
  @IsIn([...ROLES, 'none'])
  role!: (typeof ROLES)[number] | 'none';
}

export class PageDto {
  @Type(() => Number)
  @IsInt()
  @Min(1)
  @Max(1_000_000)
  page: number = 1;
}
