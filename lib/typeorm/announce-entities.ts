import { type DynamicModule, type InjectionToken, Module } from '@nestjs/common';
import { DataSource } from 'typeorm';
import { AUTHZ_ENTITIES } from './schema/entities.js';

@Module({})
class AuthzEntitiesModule {}

/**
 * Offers our entities to `autoLoadEntities`. Nest waits for it before it builds any provider. @nestjs/typeorm is loaded
 * only here and only now: an app on another ORM gets its latest version from npm, which a CommonJS Jest cannot load.
 */
export async function announceEntities(dataSource: string | undefined): Promise<DynamicModule> {
  try {
    const { TypeOrmModule } = await import('@nestjs/typeorm');
    // Only for its side effect. The module that it returns could not boot in an app without a data source.
    TypeOrmModule.forFeature(AUTHZ_ENTITIES, dataSource);
  } catch {
    // Then the app has no TypeOrmModule either. A data source that lacks our entities is reported when it is opened.
  }
  return { module: AuthzEntitiesModule };
}

/** What `getDataSourceToken` of @nestjs/typeorm returns. */
export function dataSourceToken(name: string | undefined): InjectionToken {
  return name === undefined || name === 'default' ? DataSource : `${name}DataSource`;
}
