import { appendFileSync, cpSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, inject, test } from 'vitest';
import { blocksOf } from '../docs/pages.ts';
import { type Dev, startDev } from './dev.ts';
import { CHECKOUT, emptyFolder, INSTALL, run } from './project.ts';

const blocks = (page: string, language: string): string[] =>
  blocksOf(`docs/getting-started/${page}.md`, language).map(({ code }) => code);

/** Starts a tutorial's app in an empty folder, and gives a way to run the page's commands against it. */
function tutorial(start: (folder: string) => Promise<Dev>) {
  const folder = emptyFolder();
  let dev: Dev;
  beforeAll(async () => {
    dev = await start(folder);
  });
  afterAll(async () => {
    await dev?.stop();
    rmSync(folder, { recursive: true, force: true });
  });

  /** Each command prints one line, which must hold its comment. */
  async function follow(setUp: string, commands: string): Promise<void> {
    writeFileSync(join(folder, 'walk.sh'), setUp.replace('http://127.0.0.1:3000', dev.url) + commands);
    const comments = [...commands.matchAll(/ # (.+)/g)].map(([, comment]) => expect.stringContaining(comment));
    expect((await run(folder, 'bash walk.sh')).split('\n')).toEqual(comments);
  }
  return { folder, follow, printed: (pattern: RegExp) => dev.printed(pattern) };
}

describe('Start a new app', () => {
  const [, signIn, edit, ...guarded] = blocks('new-app', 'sh');
  const { folder, follow, printed } = tutorial(async (project) => {
    await run(project, `npm init -y && ${INSTALL} "${inject('tarball')}" && npx --no freshet init && ${INSTALL}`);
    return startDev(project);
  });

  test('the new app passes its test and its type check', async () => {
    expect(await run(folder, 'npm test')).toMatch(/Tests\s+1 passed/);
  });

  test('a note is a hit, and then shows its edit', () => follow(signIn, edit));

  test('the added route is cached and protected', async () => {
    appendFileSync(join(folder, 'handler.ts'), blocks('new-app', 'ts')[0]);
    await printed(/Reloaded/);
    await follow(signIn, guarded.join(''));
    expect(await run(folder, 'npx --no tsc')).toBe('');
  });
});

// `test/e2e/existing-stack.test.ts` checks that the guide's diff gives this example.
describe('Add the cache to an existing stack', () => {
  const [setUp, edit, whyNot] = blocks('existing-stack', 'sh');
  const { folder, follow, printed } = tutorial(async (project) => {
    cpSync('examples/rest-api', project, { recursive: true });
    await run(project, `${INSTALL} "freshet@file:${inject('tarball')}"`);
    return startDev(project);
  });

  test('a product is a hit, and then shows its edit', () => follow(setUp, edit));

  test('a request with a cookie says why it is not cached, and so does the log', async () => {
    await follow(setUp, whyNot);
    await printed(/scope: 'public'/);
    await printed(/GET \/products\/tea 200 handler \d+ ms detail=signed-in/);
  });

  test("git ignores the local stack's secrets", async () => {
    const untracked = await run(folder, 'git init -q && git status --short');
    expect(untracked).toContain('app.ts');
    expect(untracked).not.toContain('.freshet');
  });

  test('the example passes its own tests', async () => {
    expect(await run(folder, 'npm test')).toMatch(/Tests\s+\d+ passed/);
  });
});

describe('See the demo blog cache a post', () => {
  const [, setUp, edit] = blocks('demo', 'sh');
  const { follow } = tutorial((data) => startDev(CHECKOUT, ['npm', 'start', '--', '--data-dir', data]));

  test('a post is a hit, and then shows its edit', () => follow(setUp, edit));
});
