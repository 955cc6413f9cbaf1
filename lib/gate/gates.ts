import { Injectable } from '@nestjs/common';
import { andThen, type MaybePromise } from '../utils/maybe-promise.js';
import { Abilities } from './abilities.js';
import { gateFrom, type RowGate } from './gate.js';
import { ListScopes } from './list-scopes.js';
import { readAbility } from './policies/actions.js';
import type { Inquiry } from './question.js';
import { ChangeChecker } from './rows/change-checker.js';
import { ManyRows } from './rows/many-rows.js';
import { Redactor } from './rows/redactor.js';

/** Finds out who is asking, and then runs `work`. */
export type Asker = <T>(work: (inquiry: Inquiry) => MaybePromise<T>) => Promise<T>;

/** Makes the Gate for someone. */
@Injectable()
export class Gates {
  constructor(
    private readonly abilities: Abilities,
    private readonly lists: ListScopes,
    private readonly many: ManyRows,
    private readonly redactor: Redactor,
    private readonly changes: ChangeChecker,
  ) {}

  for(ask: Asker): RowGate {
    return gateFrom({
      decide: (ability, args, wantsReason, read) =>
        ask((inquiry) => {
          inquiry.wantsReason = wantsReason;
          return andThen(
            this.abilities.decide({ user: inquiry.user, ability: readAbility(ability), args }, inquiry),
            read,
          );
        }),
      scope: (action, query) =>
        ask((inquiry) => this.lists.apply(readAbility(action), query, inquiry)).then(() => query),
      allowed: (abilities, rows) => ask((inquiry) => this.many.allowed(abilities, rows, inquiry)),
      redact: (action, rows) => ask((inquiry) => this.redactor.redact(readAbility(action), rows, inquiry)),
      authorizeChange: (action, row, changes) =>
        ask((inquiry) => {
          inquiry.wantsReason = true;
          return this.changes.authorize(readAbility(action), row, changes, inquiry);
        }),
    });
  }
}
