import { cpSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, inject, test, vi } from 'vitest';
import { ADMIN, type Dev, startDev } from './dev.ts';
import { emptyFolder, INSTALL, run } from './project.ts';

const project = emptyFolder();

beforeAll(async () => {
  cpSync('examples/shop', project, { recursive: true });
  await run(project, `${INSTALL} "freshet@file:${inject('tarball')}"`);
});
afterAll(() => rmSync(project, { recursive: true, force: true }));

test('the shop synthesises, with nothing of the blog but its table', async () => {
  await run(project, 'npm run synth', { CDK_DISABLE_CLI_TELEMETRY: 'true' });
  const { Resources } = JSON.parse(readFileSync(join(project, 'cdk.out/Shop.template.json'), 'utf8'));
  const types = Object.values(Resources).map(({ Type }) => Type);
  expect(types).toEqual(expect.arrayContaining(['AWS::S3::Bucket', 'AWS::SQS::Queue', 'AWS::Events::Rule']));
  expect(Object.keys(Resources).filter((id) => /^Api(Content|Views)/.test(id))).toEqual([]);
});

test('the shop passes its own tests', async () => {
  expect(await run(project, 'npm test')).toMatch(/Tests\s+7 passed/);
});

describe('the running shop', () => {
  let dev: Dev;
  let admin: string;
  const call = (path: string, token?: string, method = 'GET', json?: object) =>
    fetch(dev.url + path, {
      method,
      headers: { ...(token && { authorization: `Bearer ${token}` }), 'content-type': 'application/json' },
      body: JSON.stringify(json),
    });
  const body = async (...request: Parameters<typeof call>) => (await call(...request)).json();
  const isEdgeHit = async (path: string) => (await call(path)).headers.get('x-cache')?.startsWith('Hit');
  const stock = (name: string) => call('/products/tea', admin, 'PUT', { name, cents: 450 });

  beforeAll(async () => {
    dev = await startDev(project);
    const login = { email: ADMIN.FRESHET_EMAIL, password: ADMIN.FRESHET_PASSWORD };
    admin = (await body('/auth/login', undefined, 'POST', login)).access_token;
    await stock('Tea');
    return dev.stop;
  });

  test('has a page at / that the edge keeps, and that goes fresh', async () => {
    await vi.waitFor(async () => expect(await isEdgeHit('/')).toBe(true), 30_000);
    await stock('Oolong');
    await vi.waitFor(async () => expect(await (await call('/')).text()).toContain('Oolong'), 30_000);
  });

  test('caches the Express report for those with the support role', async () => {
    const account = { email: 'desk@example.com', password: 'a password for the desk' };
    const token = (await body('/auth/register', undefined, 'POST', account)).access_token;
    expect((await call('/reports/sales', token)).status).toBe(403);
    await call(`/admin/users/${(await body('/auth/me', token)).id}`, admin, 'PATCH', { roles: ['support'] });
    expect(await body('/reports/sales', token)).toEqual({ orders: 0, cents: 0 });
    expect((await call('/reports/sales', token)).headers.get('cache-status')).toContain('hit');
    await call('/orders', token, 'POST', { product: 'tea' });
    expect(await body('/reports/sales', token)).toEqual({ orders: 1, cents: 450 });
  });

  test("lists its routes in /openapi.json, and not the blog's", async () => {
    const paths = Object.keys((await body('/openapi.json')).paths);
    expect(paths).toEqual(expect.arrayContaining(['/', '/products/{id}', '/reports/sales', '/auth/login']));
    expect(paths).not.toContain('/posts');
  });

  test('passes freshet smoke', async () => {
    expect(await run(project, `npx --no freshet smoke ${dev.url}`, ADMIN)).toMatch(/passed/);
  });
});
