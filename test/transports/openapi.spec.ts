import { expect, it } from '@jest/globals';
import { Controller, Get, HttpCode, Post } from '@nestjs/common';
import { ApiResponse, DocumentBuilder, SwaggerModule } from '@nestjs/swagger';
import { Policy, RequireGroup, RequirePermission, SkipAuthz } from 'nestjs-authz';
import { AuthzAdminModule } from 'nestjs-authz/admin';
import { boot } from '../support/app.js';

@Controller('open')
class Open {
  @Get() inherited() {}
}

@Controller('staff')
@RequireGroup('staff')
class Staff extends Open {
  @Post() @RequirePermission('a.b', 'a.c') create() {}
}

@Controller('mixed')
@RequireGroup('staff')
@ApiResponse({ status: 401, description: 'Our own words' })
class Mixed {
  @Get('skipped') @SkipAuthz() skipped() {}
  @Get('own')
  @ApiResponse({ status: 200, description: 'Fine' })
  @ApiResponse({ status: 403, description: 'Ours' })
  own() {}
  @Post('row') @HttpCode(204) @Policy('a.b', { resolve: () => 1 }) row() {}
}

it('protected operations show their denials and what they need, also on a second boot', async () => {
  const setup = { controllers: [Open, Staff, Mixed], imports: [AuthzAdminModule.forRoot()] };
  await boot(setup);
  const { paths } = SwaggerModule.createDocument((await boot(setup)).app, new DocumentBuilder().build());
  const described = Object.entries(paths).flatMap(([path, operations]) =>
    Object.entries<any>(operations).map(([verb, { responses }]) => [
      `${verb} ${path}`,
      Object.entries<any>(responses).map(([status, { description }]) => `${status} ${description}`.trim()),
    ]),
  );
  const guest = '401 The request is not signed in.';
  expect(Object.fromEntries(described)).toEqual({
    'get /open': ['200'],
    'get /staff': ['200', guest, '403 Requires the group staff.'],
    'post /staff': ['201', guest, '403 Requires the group staff; the permissions a.b and a.c.'],
    'get /mixed/skipped': ['200', '401 Our own words'],
    'get /mixed/own': ['200 Fine', '401 Our own words', '403 Ours'],
    'post /mixed/row': [
      '204',
      '401 Our own words',
      '403 Requires the group staff; the ability a.b on the resource.',
      '404 The resource does not exist, or is hidden from this user.',
    ],
  });
  expect(paths['/staff'].post?.responses[403]).toMatchObject({
    content: { 'application/json': { schema: { properties: { errorCode: { type: 'string' } } } } },
  });
});
