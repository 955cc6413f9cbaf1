import {
  allOf,
  allowedTo,
  allowWhere,
  anyOf,
  BasePolicy,
  type Condition,
  type ConditionFor,
  type GateService,
  holds,
  noneOf,
  PolicyResponse,
} from 'nestjs-authz';
import type { Relation } from 'typeorm';

enum Stage {
  Idea = 'idea',
  Done = 'done',
}

declare class Money {
  cents: number;
  format(): string;
}

declare class Employee {
  id: number;
  salary: number;
  manager: Employee | null;
  projects: Project[];
}

declare class Project {
  id: string;
  state: string;
  members: Relation<Employee[]>;
  docs: Promise<Doc[]>;
}

declare class Doc {
  id: number;
  ownerId: number;
  assignee: number | null;
  views: bigint;
  title: string;
  state: 'open' | 'archived' | null;
  stage: Stage;
  published: boolean;
  price: number;
  total: string;
  fee: Money;
  lockedAt?: Date | null;
  address: { city: string; zip: string | null };
  project: Relation<Project> | null;
  owner: Promise<Employee>;
  folder: Doc | null;
  publish(): void;
}

declare const [money, teams]: [Money, () => Promise<readonly string[]>];
const isOwner: ConditionFor<Doc> = (user) => user && { ownerId: user.id };
const isOpen: Condition<Doc> = { state: 'open' };

export class DocPolicy extends BasePolicy {
  view = allowWhere<Doc>((user) => anyOf({ published: true }, user && { ownerId: user.id }), {
    otherwise: PolicyResponse.denyAsNotFound(),
    fields: { price: isOwner, owner: async (user) => user && { owner: { id: user.id } } },
  });
  update = allowWhere<Doc>(() => allOf(allowedTo<DocPolicy>('view'), isOpen));
  comment = allowWhere<Doc>(() => allowedTo<DocPolicy>('update'));
}

export const accepted = [
  allowWhere<Doc>(() => true),
  allowWhere<Doc>(() => null),
  allowWhere<Doc>(isOwner),
  allowWhere<Doc>(() => ({ ownerId: 7, state: 'open' })),
  allowWhere<Doc>((user) => user && { assignee: Number(user.id) }),
  allowWhere<Doc>((user) => user !== null && { ownerId: { in: [user.id, 7] } }),
  allowWhere<Doc>((user) => (user ? { ownerId: user.id } : { state: 'open' })),
  allowWhere<Doc>(() => ({ lockedAt: { is: null }, folder: { not: null }, project: { is: null } })),
  allowWhere<Doc>(() => ({ state: { in: ['open'], notIn: ['archived'], not: 'archived' } })),
  allowWhere<Doc>(() => ({ price: { lt: 1, lte: 2, gt: 3, gte: '4.5' }, lockedAt: { lt: new Date() } })),
  allowWhere<Doc>(() => ({ stage: Stage.Done, views: { gt: 5 }, total: { lt: 10 }, fee: money })),
  allowWhere<Doc>(() => ({ address: { city: 'Oslo', zip: { is: null } }, folder: true })),
  allowWhere<Doc>((user) => user && { project: { state: 'open', members: { some: { id: user.id } } } }),
  allowWhere<Doc>((user) => ({ project: { members: { some: user && { id: user.id }, none: { salary: 0 } } } })),
  allowWhere<Doc>(() => ({ project: { docs: { some: { owner: { manager: { projects: { none: true } } } } } } })),
  allowWhere<Doc>(() => anyOf(allOf({ state: 'open' }, noneOf({ price: 0 }, holds('docs.edit'))), anyOf())),
  allowWhere<Doc>(() => anyOf(...[1, 2].map((ownerId) => ({ ownerId })))),
  allowWhere<Doc>(() => anyOf(holds('docs.edit', { inherited: false }), { folder: allowedTo('view') })),
  allowWhere<Doc>(() => ({ project: anyOf({ state: 'open' }, { members: { some: holds('docs.edit') } }) })),
  allowWhere<Doc>(async () => ({ state: 'open', project: { id: { in: await teams() } } })),
  allowWhere<Doc>(async (user) => user && anyOf({ ownerId: user.id }, { state: 'open' })),
  allowWhere<Doc>(async (user) => {
    if (!user) return { published: true };
    return user.can('docs.edit') || { state: 'open', ownerId: user.id };
  }),
  allowWhere<Employee>(() => holds('staff.view'), {
    fields: { salary: (user) => anyOf(holds('staff.pay'), user && { id: user.id }) },
  }),
  allowWhere((user) => anyOf({ anything: 1 }, noneOf({ else: { is: null } }), user && { ownerId: user.id })),
];

export const refused = [
  // @ts-expect-error a misspelt property
  allowWhere<Doc>(() => ({ onwerId: 7 })),
  // @ts-expect-error a misspelt property
  allowWhere<Doc>(async (user) => user && { onwerId: user.id }),
  // @ts-expect-error a misspelt property beside a right one
  allowWhere<Doc>((): Condition<Doc> => ({ state: 'open', onwerId: 7 })),
  // @ts-expect-error a misspelt property beside a right one
  allowWhere<Doc>((user) => anyOf(true, user && { state: 'open', onwerId: 7 })),
  // @ts-expect-error a misspelt property beside a right one
  allowWhere<Doc>(async () => allOf(true, noneOf({ state: 'open', onwerId: 7 }))),
  // @ts-expect-error a misspelt property of a related row
  allowWhere<Doc>(() => ({ project: { members: { some: { slary: 1 } } } })),
  // @ts-expect-error a misspelt property of a related row
  allowWhere<Doc>(() => ({ project: anyOf({ stat: 'open' }) })),
  // @ts-expect-error a misspelt property of a related row
  allowWhere<Doc>(() => ({ project: { members: { none: anyOf({ slary: 1 }) } } })),
  // @ts-expect-error a method is no property
  allowWhere<Doc>(() => ({ publish: true })),
  // @ts-expect-error a misspelt field
  allowWhere<Doc>(() => true, { fields: { prise: isOwner } }),
  // @ts-expect-error a misspelt property in a field's condition
  allowWhere<Doc>(() => true, { fields: { price: () => anyOf({ onwerId: 7 }) } }),
  // @ts-expect-error a value of the wrong type
  allowWhere<Doc>(() => ({ published: 'yes' })),
  // @ts-expect-error a value of the wrong type
  allowWhere<Doc>(() => ({ price: 'cheap' })),
  // @ts-expect-error a value of the wrong type
  allowWhere<Doc>(() => ({ title: 7 })),
  // @ts-expect-error a value of the wrong type
  allowWhere<Doc>(() => ({ state: { in: ['opne'] } })),
  // @ts-expect-error a value of the wrong type
  allowWhere<Doc>(() => ({ lockedAt: { lt: 7 } })),
  // @ts-expect-error a user in place of their id
  allowWhere<Doc>((user) => user && { ownerId: user }),
  // @ts-expect-error a list in place of "in"
  allowWhere<Doc>(() => ({ ownerId: [7] })),
  // @ts-expect-error text has no order
  allowWhere<Doc>(() => ({ title: { lt: 'm' } })),
  // @ts-expect-error "some" on a to-one relation
  allowWhere<Doc>(() => ({ project: { some: { state: 'open' } } })),
  // @ts-expect-error a to-many relation without "some"
  allowWhere<Doc>(() => ({ project: { members: { id: 7 } } })),
  // @ts-expect-error a bare null
  allowWhere<Doc>(() => ({ lockedAt: null })),
  // @ts-expect-error a bare null
  allowWhere<Doc>(() => ({ state: 'open', project: null })),
  // @ts-expect-error a guest has no id
  allowWhere<Doc>((user) => ({ ownerId: user?.id })),
  // @ts-expect-error no condition
  allowWhere<Doc>(() => undefined),
  // @ts-expect-error an empty condition
  allowWhere<Doc>(() => ({})),
  // @ts-expect-error an empty condition
  allowWhere<Doc>(() => ({ project: {} })),
  // @ts-expect-error an empty condition
  allowWhere<Doc>(() => anyOf({ ownerId: {} })),
  // @ts-expect-error an empty allOf()
  allowWhere<Doc>(() => allOf()),
  // @ts-expect-error an empty noneOf()
  allowWhere<Doc>(() => noneOf()),
  // @ts-expect-error null under noneOf()
  allowWhere<Doc>((user) => noneOf(user && { ownerId: user.id })),
  // @ts-expect-error null under "none"
  allowWhere<Project>((user) => ({ members: { none: user && { id: user.id } } })),
  // @ts-expect-error the condition of another entity
  allowWhere<Project>(() => anyOf<Employee>({ salary: 1 })),
  // @ts-expect-error an unknown action
  allowedTo<DocPolicy>('veiw'),
  // @ts-expect-error a hook is no action
  allowedTo<DocPolicy>('before'),
];

export async function questions(gate: GateService, doc: Doc, docs: Doc[]): Promise<[Doc[], Doc[], Doc, boolean[]]> {
  await gate.with({ user: 7, tenant: null }).authorizeChange('update', doc, { title: 'New' });
  const permitted = await gate.permitted(docs, ['update', 'delete']);
  return [
    await gate.filter('view', docs),
    await gate.redact('view', docs),
    await gate.redact('view', doc),
    // @ts-expect-error an action that was not asked about
    permitted.map((it) => it.update && it.view),
  ];
}
