import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, inject, test, vi } from 'vitest';
import { blocksOf } from '../docs/pages.ts';
import { type Dev, startDev } from './dev.ts';
import { CHECKOUT, emptyFolder, INSTALL, run } from './project.ts';

const LIBRARIES = [
  ...['core', 'http-cors', 'http-error-handler'].map((name) => `@middy/${name}@6`),
  ...['dynamoose@4', 'electrodb@3', '@aws-sdk/lib-dynamodb@3', 'aws-sdk-client-mock@4', 'esbuild'],
];
const parent = emptyFolder();
const project = join(parent, 'library');
let dev: Dev;

beforeAll(async () => {
  mkdirSync(project);
  const init = 'init app --language typescript --generate-only --no-notices';
  await run(project, `"${join(CHECKOUT, 'node_modules/.bin/cdk')}" ${init}`, { CDK_DISABLE_CLI_TELEMETRY: 'true' });
  cpSync('test/package/cdk-init', project, { recursive: true });
  await run(project, `${INSTALL} "${inject('tarball')}" ${LIBRARIES.join(' ')}`);
  // The app's command runs tsc first, so this checks the types too.
  dev = await startDev(project);
});
afterAll(async () => {
  await dev?.stop();
  rmSync(parent, { recursive: true, force: true });
});

async function get(path: string, headers = {}) {
  const response = await fetch(dev.url + path, { headers });
  const isHit = response.headers.get('x-cache')?.startsWith('Hit');
  return { status: response.status, text: await response.text(), isHit, headers: response.headers };
}
const put = (path: string, body: string) => fetch(dev.url + path, { method: 'PUT', body });
const atEdge = (path: string, text: string, headers = {}) =>
  vi.waitFor(async () => expect(await get(path, headers)).toMatchObject({ text, isHit: true }), {
    timeout: 30_000,
    interval: 200,
  });

test.each([
  ['ElectroDB, inside Middy', 'books', 'Book'],
  ['Dynamoose, round Middy', 'authors', 'Author'],
])('a route with %s hits at the edge, and goes fresh after a write', async (_, path, label) => {
  expect((await get(`/${path}/none`)).status).toBe(404);
  await put(`/${path}/1`, 'one');
  await atEdge(`/${path}/1`, `${label}: one`);
  await put(`/${path}/1`, 'two');
  const { origin_url } = await (await fetch(`${dev.url}/_local/state`)).json();
  expect(await (await fetch(`${origin_url}/${path}/1`)).text()).toBe(`${label}: two`);
  await atEdge(`/${path}/1`, `${label}: two`);
  expect(await run(project, `npx --no freshet inspect /${path}/1 --stack LibraryStack`)).toContain('depends on table');
});

test('each site gets its own CORS header from the edge', async () => {
  await put('/books/2', 'shared');
  for (const origin of ['https://a.example', 'https://b.example']) {
    await atEdge('/books/2', 'Book: shared', { origin });
    expect((await get('/books/2', { origin })).headers.get('access-control-allow-origin')).toBe(origin);
  }
});

test('a handler that is edited serves nothing old', async () => {
  await put('/books/3', 'three');
  await atEdge('/books/3', 'Book: three');
  const file = join(project, 'lambda/books.ts');
  writeFileSync(file, readFileSync(file, 'utf8').replace('Book: ', 'Title: '));
  await dev.printed(/Reloaded/);
  expect((await get('/books/3')).text).toBe('Title: three');
  // The write's own purge may still be on its way.
  await vi.waitFor(async () => {
    await get('/books/3');
    expect(await run(project, 'npx --no freshet inspect /books/3 --stack LibraryStack')).toMatch(/^Cached/);
  }, 30_000);
});

test('Jest, as `cdk init` sets it up, runs the guide’s test, and a Hono app with sign-in', async () => {
  const [guide] = blocksOf('docs/getting-started/testing.md', 'ts').filter(({ code }) => code.includes('get-product'));
  writeFileSync(join(project, 'test/get-product.test.ts'), guide.code);
  cpSync('examples/rest-api/src/get-product.ts', join(project, 'lambda/get-product.ts'));
  writeFileSync(
    join(project, 'test/hono.test.ts'),
    `import { createRuntime } from 'freshet';
    import { startFreshet } from 'freshet/testing';
    test('a token works until it is revoked', async () => {
      const freshet = await startFreshet();
      const { app, authorize, cached, handler } = createRuntime();
      app.get('/me', authorize(), cached({ name: 'me' }), (c) => c.text('me'));
      const { token, revoke } = await freshet.signIn();
      const get = () => handler(freshet.event('/me', { token }));
      await get();
      expect((await get()).headers?.['cache-status']).toBe('freshet; hit');
      await revoke();
      expect((await get()).statusCode).toBe(401);
      await freshet.stop();
    });`,
  );
  expect(await run(project, 'npx --no jest test/get-product test/hono 2>&1')).toMatch(/Tests:\s+2 passed/);
});
