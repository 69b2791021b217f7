import { appendFileSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, inject, test } from 'vitest';
import { type Dev, startDev } from './dev.ts';
import { emptyFolder, INSTALL, run } from './project.ts';

const project = emptyFolder();
const page = readFileSync('docs/getting-started/new-app.md', 'utf8');
const blocks = (language: string): string[] =>
  [...page.matchAll(new RegExp(`\`\`\`${language}\n(.*?)\`\`\``, 'gs'))].map(([, code]) => code);
const [, signIn, goFresh, ...guarded] = blocks('sh');
let dev: Dev;

beforeAll(async () => {
  await run(project, `npm init -y && ${INSTALL} "${inject('tarball')}" && npx --no freshet init && ${INSTALL}`);
  dev = await startDev(project);
});
afterAll(async () => {
  await dev?.stop();
  rmSync(project, { recursive: true, force: true });
});

/** Each command prints one line, which must hold its comment. */
async function follow(commands: string): Promise<void> {
  writeFileSync(join(project, 'walk.sh'), signIn.replace('http://127.0.0.1:3000', dev.url) + commands);
  const comments = [...commands.matchAll(/ # (.+)/g)].map(([, comment]) => expect.stringContaining(comment));
  expect((await run(project, 'bash walk.sh')).split('\n')).toEqual(comments);
}

test('the new app passes its test and its type check', async () => {
  expect(await run(project, 'npm test')).toMatch(/Tests\s+1 passed/);
});

test('a note goes fresh as the tutorial says', () => follow(goFresh));

test("the tutorial's route is cached and protected", async () => {
  appendFileSync(join(project, 'handler.ts'), blocks('ts')[0]);
  await dev.printed(/Reloaded/);
  await follow(guarded.join(''));
  expect(await run(project, 'npx --no tsc')).toBe('');
});
