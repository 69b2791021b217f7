import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { text } from 'node:stream/consumers';
import { expect, test } from 'vitest';
import { type FakeApi, PASSWORD, startFakeApi } from './fake-api.ts';
import { folderWith } from './fixtures.ts';

async function freshet(args: string[], server?: FakeApi, onStart?: (child: ChildProcess) => void) {
  const account = server && { FRESHET_URL: server.url, FRESHET_EMAIL: 'ada@example.com', FRESHET_PASSWORD: PASSWORD };
  const env = { XDG_STATE_HOME: folderWith(), ...account };
  const child = spawn(process.execPath, ['--import', 'tsx', 'tools/cli/main.ts', ...args], { env });
  onStart?.(child);
  const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  return { code, stdout, stderr };
}

test("--version prints the package's version", async () => {
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  expect(await freshet(['--version'])).toEqual({ code: 0, stdout: `${version}\n`, stderr: '' });
});

test('wrong usage exits with 2 and one line that shows no password', async () => {
  expect(await freshet(['import', '.'])).toMatchObject({ code: 2, stderr: expect.stringMatching(/^error: .*\n$/) });
  const { code, stderr } = await freshet(['export', '.', '--pasword=hunter2']);
  expect(code).toBe(2);
  expect(stderr).toContain("unknown option '--pasword'");
  expect(stderr).not.toContain('hunter2');
});

test('a partly failed import names the file, prints only JSON, signs out and exits with 1', async () => {
  const server = await startFakeApi();
  const folder = folderWith({ 'good.md': '# Good', 'bad.md': '---\n' });
  const { code, stdout, stderr } = await freshet(['import', folder, '--json'], server);
  expect(code).toBe(1);
  expect(JSON.parse(stdout)).toMatchObject({ created: 1, failed: 1 });
  expect(stderr).toContain('error: bad.md: the front matter has no closing --- line\n');
  expect(stdout + stderr).not.toMatch(/access-|refresh-|horse/);
  expect(server.sessions.size).toBe(0);
});

test('a wrong password or an absent server is one line and exit code 1', async () => {
  const server = await startFakeApi();
  expect(await freshet(['export', folderWith(), '--password', 'wrong'], server)).toEqual({
    code: 1,
    stdout: '',
    stderr: `error: cannot sign in to ${server.url} as ada@example.com: The email or password is wrong. (HTTP 401)\n`,
  });
  server.stop();
  const { code, stderr } = await freshet(['export', folderWith()], server);
  expect([code, stderr]).toEqual([1, expect.stringMatching(/^error: no response from .*Is Freshet running.*\n$/)]);
});

test('a dry run needs no server or credentials', async () => {
  const { code, stdout } = await freshet(['import', folderWith({ '2024-03-05-a.md': '# A' }), '--dry-run']);
  expect(code).toBe(0);
  expect(stdout).toContain('read: 2024-03-05-a.md -> a (published, 2024-03-05T00:00:00.000Z)\n');
});

test('many warnings of a kind are one line, and the JSON keeps those of each file', async () => {
  const files = Array.from({ length: 7 }, (_, i) => [`2024-03-05-p${i}.md`, `---\ntitle: A\n---\n![](${i}.png)`]);
  const folder = folderWith({ ...Object.fromEntries(files), 'z.md': '---\ntitle: Z\npassword: caraway\n---\n' });
  const { stdout, stderr } = await freshet(['import', folder, '--dry-run', '--json']);
  expect(stderr.split('\n').filter((line) => line.includes('images'))).toEqual([
    'warning: 2024-03-05-p0.md and 6 other files, listed by --json: images with a relative URL are not copied',
  ]);
  expect(stderr).toContain('warning: z.md: made a draft, as password is set\n');
  expect(JSON.parse(stdout).files[6].warnings).toEqual(['images with a relative URL are not copied (6.png)']);
  expect(stdout + stderr).not.toContain('caraway');
});

test('Ctrl-C signs out, and the next run finishes the job', async () => {
  const server = await startFakeApi();
  const folder = folderWith(Object.fromEntries(Array.from({ length: 100 }, (_, i) => [`p${i}.md`, '# A'])));
  const interrupted = await freshet(['import', folder], server, (child) =>
    server.failNext('POST /posts', () => child.kill('SIGINT')),
  );
  expect(interrupted.code).toBe(130);
  expect(server.sessions.size).toBe(0);
  expect((await freshet(['import', folder], server)).code).toBe(0);
  expect(server.posts.size).toBe(100);
});
