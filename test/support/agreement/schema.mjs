// The entities of the model, as plain data for the reference and as classes for TypeORM.
import * as orm from 'typeorm';
import { keyKind, kindsOn, PREFIXED, UUIDS } from './kinds.mjs';

const one = (to, more) => ({ to, decorator: 'ManyToOne', ...more });
const back = (to, decorator, inverse, more) => ({ to, decorator, inverse, many: decorator !== 'OneToOne', ...more });
const linked = (to, more) => ({ to, decorator: 'ManyToMany', many: true, ...more });
const keysOf = (name, values) => values.map((value) => ({ [name]: value }));

/** Doc's subclasses share its table. Note and Sheet have no policy of their own. */
export const PARENTS = { Memo: 'Doc', Note: 'Memo', Sheet: 'Doc' };

export const lineOf = (name) => (name ? [name, ...lineOf(PARENTS[name])] : []);

/** `keys` are those of the rows, and one more that no row has. `via` is the property of a relation's join column. */
export function tablesOn(engine) {
  const kinds = kindsOn(engine);
  const few = { int: kinds.int, text: kinds.text, flag: kinds.flag };
  const binary = engine === 'mariadb' ? { type: 'binary', length: 2 } : kinds.binary.column;
  const big = engine === 'sqlite' ? 900719925474099n : 9007199254740992n;
  const tables = {
    Org: {
      key: { code: { type: 'varchar', length: 20 } },
      keys: keysOf('code', ['acme', 'globex', '7', 'é:?', ...(engine === 'mariadb' ? [] : ['ACME', 'acme ']), 'gone']),
      columns: few,
      tenant: 'code',
      relations: { projects: back('Project', 'OneToMany', 'org') },
    },
    Project: {
      key: { id: { type: 'bigint' } },
      keys: keysOf(
        'id',
        [0n, 1n, 2n, 3n, 4n, 5n, 6n, 7n].map((step) => String(big + step)),
      ),
      columns: { ...few, micros: kinds.micros },
      soft: true,
      tenant: 'orgCode',
      relations: {
        org: one('Org', { via: 'orgCode' }),
        members: linked('Person'),
        'meta.editor': one('Person'),
        docs: back('Doc', 'OneToMany', 'project'),
      },
    },
    Person: {
      key: { id: kinds.uuid.column },
      keys: keysOf('id', UUIDS),
      columns: few,
      soft: true,
      tenant: 'org.code',
      relations: {
        org: one('Org'),
        pinned: one('Memo'),
        badge: back('Badge', 'OneToOne', 'person'),
        projects: back('Project', 'ManyToMany', 'members', { lazy: true }),
        memos: back('Memo', 'OneToMany', 'owner'),
      },
    },
    Badge: {
      key: { id: binary },
      keys: keysOf(
        'id',
        ['6100', '4100', 'fffe', 'fffd', '0000'].map((hex) => Buffer.from(hex, 'hex')),
      ),
      columns: few,
      soft: true,
      relations: { person: one('Person', { decorator: 'OneToOne' }), label: one('Label', { via: 'labelName' }) },
    },
    Label: {
      key: { name: { type: 'varchar', length: 20, transformer: PREFIXED } },
      keys: keysOf('name', ['a', 'x-a', 'b', 'gone']),
      columns: few,
      relations: { badges: back('Badge', 'OneToMany', 'label'), day: one('Day') },
    },
    Day: {
      key: { start: { type: kinds.micros.column.type, precision: 3 } },
      keys: keysOf(
        'start',
        [0, 1, 1000, 5].map((ms) => new Date(1.7e12 + ms)),
      ),
      columns: few,
      relations: { labels: back('Label', 'OneToMany', 'day') },
    },
    Slot: {
      key: { row: { type: 'int' }, seat: { type: 'varchar', length: 20 } },
      keys: [
        [1, 'a'],
        [1, 'b'],
        [2, 'a'],
        [1, '1,a'],
        [11, ''],
        [2, 'b'],
      ].map(([row, seat]) => ({ row, seat })),
      columns: few,
      relations: { docs: back('Doc', 'OneToMany', 'slot'), watched: back('Doc', 'ManyToMany', 'slots') },
    },
    Doc: {
      key: { id: { type: 'int' } },
      keys: keysOf(
        'id',
        Array.from({ length: 27 }, (_, id) => id),
      ),
      columns: { ...kinds, 'meta.text': kinds.text, 'meta.inner.int': kinds.int },
      soft: true,
      tenant: 'project.orgCode',
      relations: {
        project: one('Project', { via: 'projectId' }),
        owner: one('Person'),
        slot: one('Slot'),
        badge: one('Badge', { via: 'badgeId', lazy: true }),
        label: one('Label', { via: 'labelName' }),
        above: one('Doc', { lazy: true }),
        below: back('Doc', 'OneToMany', 'above'),
        slots: linked('Slot'),
      },
    },
  };
  const kindOf = ({ keys }, path = Object.keys(keys[0])[0]) => keyKind(keys.map((key) => key[path]));
  for (const table of Object.values(tables)) {
    table.ids = Object.fromEntries(Object.keys(table.key).map((path) => [path, kindOf(table, path)]));
    for (const { to, via } of Object.values(table.relations)) if (via) table.ids[via] = kindOf(tables[to]);
  }
  return tables;
}

const named = (name, Base = class {}) => ({ [name]: class extends Base {} })[name];

/** The class of each entity, by its name. */
export function entitiesOf(tables) {
  const classes = Object.fromEntries(Object.keys(tables).map((name) => [name, named(name)]));
  for (const [name, parent] of Object.entries(PARENTS)) {
    classes[name] = named(name, classes[parent]);
    orm.ChildEntity()(classes[name]);
  }
  orm.TableInheritance({ column: { type: 'varchar', name: 'type' } })(classes.Doc);
  for (const [name, { key, columns, relations, soft }] of Object.entries(tables)) {
    const holders = { '': classes[name] };
    const holderOf = (steps) => {
      if (!holders[steps]) {
        const Embedded = (holders[steps] = named('Embedded'));
        decorate(
          steps.join('.'),
          orm.Column(() => Embedded),
        );
      }
      return holders[steps];
    };
    const decorate = (path, decorator) => {
      const steps = path.split('.');
      decorator(holderOf(steps.slice(0, -1)).prototype, steps.at(-1));
    };
    orm.Entity(`${name.toLowerCase()}s`)(classes[name]);
    decorate('n', orm.Column({ type: 'int' }));
    if (soft) decorate('deletedAt', orm.DeleteDateColumn());
    for (const [path, column] of Object.entries(key)) decorate(path, orm.PrimaryColumn({ ...column }));
    for (const [path, { column }] of Object.entries(columns)) decorate(path, orm.Column({ ...column, nullable: true }));
    for (const [path, { to, decorator, inverse, via, many, lazy }] of Object.entries(relations)) {
      const target = tables[lineOf(to).at(-1)];
      const [other] =
        Object.entries(target.relations).find(([, each]) => each.inverse === path && lineOf(each.to).includes(name)) ??
        [];
      // With no constraint, a key can lead nowhere.
      decorate(
        path,
        orm[decorator](() => classes[to], inverse ?? other, { lazy, createForeignKeyConstraints: false }),
      );
      if (!inverse) decorate(path, many ? orm.JoinTable() : orm.JoinColumn(via && { name: via }));
      if (decorator === 'ManyToOne' && !path.includes('.')) decorate(path, orm.Index());
      if (via) decorate(via, orm.Column({ ...Object.values(target.key)[0], nullable: true }));
    }
  }
  return classes;
}
