import { Module } from '@nestjs/common';
import { GateService } from 'nestjs-authz';
import { AccessController } from './access.controller.js';
import { MeController } from './me.controller.js';

@Module({ controllers: [AccessController, MeController] })
export class AccessModule {
  constructor(gate: GateService) {
    gate.define('signedIn', (user) => user !== null);
  }
}
