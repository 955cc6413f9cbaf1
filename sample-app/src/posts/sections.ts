import type { ExecutionContext } from '@nestjs/common';
import { IsIn } from 'class-validator';
import type { Request } from 'express';

/** The blog's sections are its tenants: someone can be an editor of one and not of the other. */
export const SECTIONS = ['news', 'sport'];

export const IsSection = (): PropertyDecorator => IsIn(SECTIONS);

/** The client chooses the section, which gives it nothing but what it was assigned there. */
export function sectionOf(context: ExecutionContext): string | undefined {
  const { section } = context.switchToHttp().getRequest<Request>().query;
  return SECTIONS.find((known) => known === section);
}
