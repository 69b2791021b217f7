import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json, text } from 'node:stream/consumers';
import { expect, onTestFinished, test } from 'vitest';
import { fileWith } from './user-files.ts';

const COMMAND = [process.execPath, '--import', 'tsx', 'tools/cli/main.ts', 'users', 'import'];

async function run([program, ...args]: string[], env = {}) {
  const child = spawn(program, args, { env: { PATH: process.env.PATH, ...env } });
  const [stdout, stderr, [code]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  return { code, stdout, stderr };
}

/** A stack that has the address `old@`, and refuses users who have roles. */
async function startStack() {
  const batches = [];
  const outcome = ({ email, roles }) => {
    if (roles) return { result: 'refused', detail: 'no such role' };
    return email.startsWith('old@') ? { result: 'exists', detail: 'not disabled' } : { result: 'created' };
  };
  const server = createServer(async (request, response) => {
    if (request.method === 'POST') batches.push((await json(request)).users);
    const body = request.method === 'POST' ? { items: batches.at(-1).map(outcome) } : { auth: 'own' };
    response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const env = { FRESHET_URL: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, FRESHET_TOKEN: 'token' };
  return { batches, env };
}

const rows = (count, row) => Array.from({ length: count }, (_, index) => `${row(index)}\n`).join('');

test('users are sent in batches, and refusals are reported in the order of the file', async () => {
  const { batches, env } = await startStack();
  const good = rows(150, (index) => `u${index}@example.com,,active`);
  const file = fileWith(`email,roles,status\nx@example.com,ghost,\nnobody,,\nold@example.com,,banned\n${good}`);
  const { code, stdout, stderr } = await run([...COMMAND, file, '--column', 'Status=disabled'], env);
  expect([code, stdout]).toEqual([
    1,
    'line 2 (x@example.com): no such role\nline 3: email must be an email address\n' +
      '150 created, 1 already there, 2 refused.\n',
  ]);
  expect(stderr).toContain('Importing 152/152');
  expect(stderr).toContain('warning: old@example.com: not disabled');
  expect(batches.map((batch) => batch.length)).toEqual([100, 52]);
  expect(batches[0][1]).toEqual({ email: 'old@example.com', disabled: true });
});

test.each([
  ['{"email": "z@example.com", "suspended": true}', 'not understood: suspended'],
  [Buffer.from([0xff]), 'not valid utf-8'],
])('a fault on the last line is found before anything is sent: %s', async (last, cause) => {
  const { batches, env } = await startStack();
  const good = rows(5000, (index) => `{"email": "u${index}@example.com"}`);
  const file = fileWith(Buffer.concat([Buffer.from(`\ufeff${good}`), Buffer.from(last)]));
  expect(await run([...COMMAND, file], env)).toEqual({ code: 1, stdout: '', stderr: expect.stringContaining(cause) });
  expect(batches).toEqual([]);
});

test.each([0, 3000])('--json prints one document with %i refusals', async (count) => {
  const file = fileWith(`email\na@example.com\n${rows(count, () => 'nobody')}`);
  const detail = 'email must be an email address';
  const refused = Array.from({ length: count }, (_, index) => ({ line: index + 3, detail }));
  const { stdout } = await run([...COMMAND, file, '--dry-run', '--json']);
  expect(stdout).toBe(`${JSON.stringify({ dry_run: true, created: 1, existing: 0, refused }, null, 2)}\n`);
});

test.skipIf(process.platform === 'win32')('the file may be a pipe', async () => {
  const script = 'printf "email\\na@example.com" | "$@" /dev/stdin --dry-run';
  expect((await run(['sh', '-c', script, 'sh', ...COMMAND])).stdout).toContain('1 would be created');
});

test('--column with an unknown field is wrong usage', async () => {
  expect((await run([...COMMAND, 'users.csv', '--column', 'status=gone'])).code).toBe(2);
});

test('a file that is larger than the heap can be read', async () => {
  const file = fileWith(`email,note\n${rows(100_000, (index) => `u${index}@example.com,${'x'.repeat(900)}`)}`);
  const { stdout } = await run([...COMMAND, file, '--dry-run'], { NODE_OPTIONS: '--max-old-space-size=80' });
  expect(stdout).toContain('100000 would be created');
});
