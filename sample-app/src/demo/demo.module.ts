import { Module } from '@nestjs/common';
import { TypeOrmModule } from '@nestjs/typeorm';
import { Seed } from './seed.entity.js';
import { Seeder } from './seeder.js';

@Module({ imports: [TypeOrmModule.forFeature([Seed])], providers: [Seeder] })
export class DemoModule {}
