import { beforeAll, describe, expect, it, jest } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import {
  asResource,
  BasePolicy,
  Policy,
  PolicyFor,
  PolicyResource,
  PolicyResponse,
  RequirePermission,
} from 'nestjs-authz';
import {
  Column,
  DataSource,
  DeleteDateColumn,
  Entity,
  Index,
  JoinColumn,
  OneToOne,
  PrimaryColumn,
  PrimaryGeneratedColumn,
} from 'typeorm';
import { boot, ENGINES, expectError, sharedApp } from '../support/app.js';
import { expectStatuses, forbidden, NOT_FOUND, UNAUTHORIZED } from '../support/http.js';

const UUID = '6f1c2a9e-0b7d-4c1e-9a55-3d2f8e7b6c10';

@Entity()
class Post {
  @PrimaryColumn() id!: number;
  @Column({ unique: true }) slug!: string;
  @Column() owner!: string;
  @Column({ default: false }) secret!: boolean;
  @DeleteDateColumn() deletedAt?: Date;
}

@Entity()
class Upload {
  @PrimaryGeneratedColumn('uuid') id!: string;
  @Column() owner!: string;
}

@Entity()
class Ledger {
  @PrimaryColumn('bigint') id!: string;
  @Column() owner!: string;
}

@PolicyFor(Post)
@PolicyFor(Upload)
@PolicyFor(Ledger)
class Ownership extends BasePolicy {
  view(user, row) {
    return user?.is(row.owner) || (row.secret ? PolicyResponse.denyAsNotFound() : false);
  }

  create(user) {
    return user !== null;
  }
}

const rawPost = async (context, moduleRef) => {
  const rows = await moduleRef.get(DataSource, { strict: false }).query('SELECT * FROM post');
  return asResource(
    'Post',
    rows.find(({ slug }) => slug === context.switchToHttp().getRequest().params.slug),
  );
};

@Controller()
class Routes {
  @Get('post/:id') @Policy('view', { resource: Post, param: 'id' }) post(@PolicyResource() post) {
    return [post instanceof Post, post.slug];
  }
  @Get('slug/:slug') @Policy('view', { resource: 'Post', param: 'slug', key: 'slug' }) slug() {}
  @Get('upload/:id') @Policy('view', { resource: Upload, param: 'id' }) upload() {}
  @Get('ledger/:id') @Policy('view', { resource: Ledger, param: 'id' }) ledger() {}
  @Get('raw/:slug') @Policy('view', { resolve: rawPost }) raw(@PolicyResource() post) {
    return [post.slug];
  }
  @Get('untagged') @Policy('posts.view', { resolve: () => ({ owner: 'ann' }) }) untagged() {}
  @Get('new') @Policy('create', { resource: Post }) @Policy('create', { resource: 'Upload' }) create() {}
  @Get('staff/:id') @Policy('view', { resource: Post, param: 'id' }) @RequirePermission('staff.in') staff() {}
}

@Controller('post/:post/upload')
@Policy('view', { resource: Post, param: 'post' })
class Nested {
  @Get(':id') @Policy('view', { resource: Upload, param: 'id' }) get(@PolicyResource() upload) {
    return [upload.id];
  }
}

describe.each(ENGINES)('bound resources on %s', (engine) => {
  const t = sharedApp(engine, {
    orm: { entities: [Post, Upload, Ledger] },
    controllers: [Routes, Nested],
    providers: [Ownership],
  });

  beforeAll(async () => {
    const { manager } = t.dataSource;
    await manager.insert(Post, { id: 0, slug: 'zero', owner: 'ann' });
    await manager.insert(Post, { id: 1, slug: 'first', owner: 'ann' });
    await manager.insert(Post, { id: 2, slug: 'secret', owner: 'bob', secret: true });
    await manager.insert(Post, { id: 3, slug: 'deleted', owner: 'ann', deletedAt: new Date() });
    await manager.insert(Upload, { id: UUID, owner: 'ann' });
    await manager.insert(Ledger, { id: '9007199254740992', owner: 'ann' });
  });

  it('are loaded once, checked, and handed to the handler', async () => {
    t.queries.length = 0;
    await t.get('/post/1', 'ann').expect(200, [true, 'first']);
    expect(t.queries.filter((query) => query.includes('slug'))).toHaveLength(1);
    await t.get('/raw/first', 'ann').expect(200, ['first']);
    await t.get(`/post/1/upload/${UUID}`, 'ann').expect(200, [UUID]);
    for (const path of [
      '/post/0',
      '/slug/first',
      `/upload/${UUID.toUpperCase()}`,
      '/ledger/9007199254740992',
      '/raw/first',
    ]) {
      await expectStatuses(t, path, { ann: 200, bob: 403, guest: 401 });
    }
    await expectStatuses(t, '/new', { ann: 200, guest: 401 });
  });

  it('are 404 for a missing row and for a key that cannot be one', async () => {
    const keys = {
      post: [
        '3',
        '99',
        '-1',
        '1abc',
        'abc',
        '01',
        '+1',
        '1.0',
        '1e0',
        '0x1',
        ' 1',
        '1 ',
        '1 OR 1=1',
        '2147483648',
        '9'.repeat(20),
        '9'.repeat(400),
        '\0',
        'null',
        '١',
      ],
      slug: ['FIRST', 'first ', 'fírst', '0', 'f%', 'first\0', '😀', 'x'.repeat(3000)],
      upload: ['1', UUID.slice(1), UUID.replaceAll('-', ''), `${UUID} `, UUID.replace('6', '7')],
      ledger: ['9007199254740993', '9223372036854775808'],
      raw: ['none'],
    };
    for (const [route, values] of Object.entries(keys)) {
      for (const key of values) {
        const { status, body } = await t.get(`/${route}/${encodeURIComponent(key)}`, 'ann');
        expect([route, key, status, body]).toEqual([route, key, 404, NOT_FOUND]);
      }
    }
  });

  it('look the same hidden as missing, to guests too', async () => {
    for (const user of ['ann', undefined])
      for (const id of [2, 99]) await t.get(`/post/${id}`, user).expect(404, NOT_FOUND);
    await t.get(`/post/2/upload/${UUID}`, 'ann').expect(404);
    await t.get('/post/2', 'bob').expect(200);
  });

  it('are not looked for on behalf of someone who fails a permission rule', () =>
    expectStatuses(t, '/staff/99', { guest: 401, ann: 403 }));

  it('deny an untagged row even to a holder of everything', async () => {
    await (await t.authz.forUser('root')).addPermission('*');
    await expectStatuses(t, '/untagged', { root: 403, ann: 403 });
  });

  it('are no pass when they cannot be read', async () => {
    const connect = jest
      .spyOn(t.dataSource, 'createQueryRunner')
      .mockReturnValue({ manager: { find: () => Promise.reject(new Error('down')) }, release() {} } as any);
    await t.get('/post/1').expect(500);
    connect.mockRestore();
  });
});

it('bound resources get the same answers on Fastify', async () => {
  const t = await boot({
    platform: 'fastify',
    orm: { entities: [Post, Upload, Ledger] },
    controllers: [Routes],
    providers: [Ownership],
  });
  await t.dataSource.manager.insert(Post, { id: 1, slug: 'first', owner: 'ann' });
  await t.get('/post/1', 'ann').expect(200, [true, 'first']);
  await t.get('/raw/first', 'ann').expect(200, ['first']);
  await t.get('/post/1', 'bob').expect(403, forbidden('policy_denied'));
  await t.get('/post/1').expect(401, UNAUTHORIZED);
  for (const path of ['/post/2', '/post/1abc', '/raw/none']) await t.get(path, 'ann').expect(404, NOT_FOUND);
});

describe('a key that does not single out one row', () => {
  @Entity()
  @Index(['slug'], { unique: true, where: 'live = 1' })
  class Draft {
    @PrimaryColumn() id!: number;
    @Column() slug!: string;
    @Column() live!: number;
    @OneToOne(() => Upload) @JoinColumn() upload?: Upload;
  }

  function bootWithKey(key) {
    @Controller()
    class Drafts {
      @Get(':key') @Policy('p.a', { resource: Draft, param: 'key', key }) get() {}
    }
    return boot({ orm: { entities: [Draft, Upload] }, controllers: [Drafts] });
  }

  it('stops the boot when it is a relation', () =>
    expectError(bootWithKey('upload'), 'invalid_route', '"upload" is a relation of Draft'));

  it('is an error when two rows have it', async () => {
    const t = await bootWithKey('slug');
    await (await t.authz.forUser('ann')).addPermission('*');
    await t.dataSource.manager.insert(Draft, { id: 1, slug: 'same', live: 1 });
    await t.get('/same', 'ann').expect(200);
    await t.dataSource.manager.insert(Draft, { id: 2, slug: 'same', live: 0 });
    await t.get('/same', 'ann').expect(500);
    expect(t.logs.join()).toContain('Several rows of Draft have slug "same"');
  });
});

describe.each(ENGINES)('a key with a transformer on %s', (engine) => {
  const strict = (text) => {
    if (!/^inv_\d+$/.test(text)) throw new Error('malformed');
    return Number(text.slice(4));
  };
  const through = (to, from: any = String) => ({ unique: true, transformer: { to, from } });

  @Entity()
  class Bill {
    @PrimaryColumn('int', { transformer: { to: strict, from: (id) => `inv_${id}` } }) id!: string;
    @Column('int', through(parseInt)) lenient!: string;
    @Column('bigint', through((it) => it)) same!: string;
    @Column('varchar', through((text) => String(JSON.parse(text)))) parsed!: string;
    @Column('varchar', through((text) => ({ seven: 'seven', zero: 0, nul: '\0', none: null, big: Infinity })[text]))
    mapped!: string;
    @Column('date', through((text) => (text === 'may' ? '2020-05-01' : new Date(text)))) dated!: string;
  }

  @Controller()
  class Bills {
    @Get('id/:key') @Policy('open', { resource: Bill, param: 'key' }) id() {}
    @Get('lenient/:key') @Policy('open', { resource: Bill, param: 'key', key: 'lenient' }) lenient() {}
    @Get('same/:key') @Policy('open', { resource: Bill, param: 'key', key: 'same' }) same() {}
    @Get('parsed/:key') @Policy('open', { resource: Bill, param: 'key', key: 'parsed' }) parsed() {}
    @Get('mapped/:key') @Policy('open', { resource: Bill, param: 'key', key: 'mapped' }) mapped() {}
    @Get('dated/:key') @Policy('open', { resource: Bill, param: 'key', key: 'dated' }) dated() {}
  }

  @PolicyFor(Bill)
  class Open extends BasePolicy {
    open() {
      return true;
    }
  }

  const t = sharedApp(engine, { orm: { entities: [Bill] }, controllers: [Bills], providers: [Open] });

  it('is 404 however the transformer refuses it, and 500 when the database fails', async () => {
    await t.dataSource.query("INSERT INTO bill VALUES (7, 7, 7, '7', 'seven', '2020-05-01')");
    const keys = {
      id: ['inv_7', '7', 'inv_x', 'inv_07', 'inv_8', `inv_${'9'.repeat(30)}`, 'inv_7%00'],
      lenient: ['7', '7abc', '07', 'abc'],
      same: ['7', '7abc', '7.0', '%207'],
      parsed: ['7', '%7B', 'abc'],
      mapped: ['seven', 'zero', 'nul', 'none', 'big', 'other'],
      dated: ['may', 'never'],
    };
    for (const [route, values] of Object.entries(keys)) {
      for (const [at, key] of values.entries())
        expect([route, key, (await t.get(`/${route}/${key}`)).status]).toEqual([route, key, at === 0 ? 200 : 404]);
    }
    await t.dataSource.query('DROP TABLE bill');
    await t.get('/id/inv_7').expect(500);
  });
});
