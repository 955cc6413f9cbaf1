import { describe, expect, it } from '@jest/globals';
import { Controller, Get } from '@nestjs/common';
import { Policy, PolicyFor, PolicyResource } from 'nestjs-authz';
import { Entity, EntitySchema, PrimaryColumn, TableInheritance, ChildEntity } from 'typeorm';
import { boot } from '../support/app.js';
import { forbidden, NOT_FOUND } from '../support/http.js';

@Entity()
@TableInheritance({ column: { type: 'varchar', name: 'type' } })
class Post {
  @PrimaryColumn() id!: number;
}

@ChildEntity()
class Secret extends Post {}

/** Its rows are plain objects. */
const Note = new EntitySchema({ name: 'Note', columns: { id: { type: Number, primary: true } } });

@PolicyFor(Secret)
@PolicyFor('Note')
class Closed {
  view() {
    return false;
  }
}

@Controller()
class Routes {
  @Get('nothing') @Policy('posts.view') nothing() {}
  @Get('class') @Policy('posts.view', { resource: Post }) type() {}
  @Get('post/:id') @Policy('posts.view', { resource: Post, param: 'id' }) @Policy('posts.list') post(
    @PolicyResource() post,
  ) {
    return post;
  }
  @Get('note/:id') @Policy('posts.view', { resource: 'Note', param: 'id' }) note() {}
  @Get('false') @Policy('posts.list', { resolve: () => false }) missing() {}
}

async function start() {
  const t = await boot({ orm: { entities: [Post, Secret, Note] }, controllers: [Routes], providers: [Closed] });
  await (await t.authz.forUser('root')).addPermission('*');
  await t.dataSource.manager.insert(Post, { id: 1 });
  await t.dataSource.manager.insert(Secret, { id: 2 });
  await t.dataSource.manager.insert(Note, { id: 1 });
  return t;
}

describe('@Policy', () => {
  it('hands the Gate nothing, the class or the row, and the handler that row', async () => {
    const t = await start();
    const asked: unknown[] = [];
    t.gate.decisions$.subscribe(({ args }) => asked.push(args));
    for (const path of ['/nothing', '/class']) await t.get(path, 'root').expect(200);
    await t.get('/post/1', 'root').expect(200, { id: 1 });
    expect(asked).toEqual([[], [Post], [{ id: 1 }], []]);
  });

  it("judges a row by its subclass's policy, and a plain row by its entity's", async () => {
    const t = await start();
    for (const path of ['/post/2', '/note/1']) await t.get(path, 'root').expect(403, forbidden('policy_denied'));
    const reasons: unknown[] = [];
    t.gate.decisions$.subscribe(({ reason }) => reasons.push(reason));
    await t.get('/note/1', 'root');
    expect(reasons).toEqual(['Closed.view() denied it.']);
  });

  it('takes false from a resolver for no resource', async () => {
    await (await start()).get('/false', 'root').expect(404, NOT_FOUND);
  });
});
