import type { NestApplicationOptions } from '@nestjs/common';
import { NestFactory } from '@nestjs/core';
import type { NestExpressApplication } from '@nestjs/platform-express';
import { DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import type { NextFunction, Request, Response } from 'express';
import { AppModule } from './app.module.js';
import { SECTIONS } from './posts/sections.js';

/** Paths are from the repository's root, where `npm start` runs. */
export async function createApp(logger: NestApplicationOptions['logger']): Promise<NestExpressApplication> {
  const app = await NestFactory.create<NestExpressApplication>(AppModule, { logger, abortOnError: false });
  app.useStaticAssets('node_modules/bootstrap/dist/css', { prefix: '/css' });
  app.setBaseViewsDir('sample-app/views').setViewEngine('ejs').setLocal('sections', SECTIONS);
  app.use((request: Request, response: Response, next: NextFunction) => {
    response.locals.request = request;
    next();
  });
  const about = new DocumentBuilder().setTitle('The blog').addBearerAuth().addSecurityRequirements('bearer').build();
  SwaggerModule.setup('docs', app, () => SwaggerModule.createDocument(app, about));
  return app;
}
