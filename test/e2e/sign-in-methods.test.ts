import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { codeAt, softPasskey } from '../support/authenticator.ts';
import { freshet } from '../support/command.ts';
import { stackWith, startSignInProvider } from '../support/sign-in-provider.ts';
import { type Site, startSite } from '../support/site.ts';

let site: Site;
let provider: Awaited<ReturnType<typeof startSignInProvider>>;
let recoveryCodes: string[];
let secret: string;

beforeAll(async () => {
  provider = await startSignInProvider();
  site = await startSite(stackWith(provider, { auth: { requireMfa: ['author'] } }));
  provider.register([`${site.stack.url}/auth/providers/acme/callback`]);
});
afterAll(async () => {
  await site?.stack.stop();
  provider?.close();
});

test('an admin acts in no function until they have enrolled, and still sees what is public', async () => {
  const { token, stack } = site;
  const paths = ['/admin/users', '/admin/cache/stats', '/me/dashboard'];
  for (const path of paths) expect((await site.edge(path, { token })).body.code).toBe('mfa_not_enrolled');
  expect((await site.edge('/posts', { token })).status).toBe(200);
  expect((await freshet(stack, ['stats'])).stderr).toContain('Add one at /console/account');

  ({ secret } = await site.must(200, '/auth/mfa/totp', { json: { password: stack.admin.password } }));
  const json = { code: codeAt(secret, Date.now()) };
  recoveryCodes = (await site.must(200, '/auth/mfa/totp/confirm', { json })).recovery_codes;
  for (const path of paths) await site.must(200, path, {});
});

test('the command signs in with a code, and says what to do without one', async () => {
  const run = (...args: string[]) => freshet(site.stack, ['stats', ...args]);
  expect(await run()).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('has a second factor (MFA). Give --code'),
  });
  expect(await run('--code', codeAt(secret, Date.now() + 30_000))).toMatchObject({ code: 0 });
  expect(await freshet(site.stack, ['stats'], { FRESHET_CODE: recoveryCodes[0] })).toMatchObject({ code: 0 });
  expect(await run('--code', recoveryCodes[0])).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('has been used'),
  });
  expect((await site.must(200, '/auth/devices', {})).items).toHaveLength(1);
});

test('the command imports and checks a stack as a client, and ends no token of another job', async () => {
  const { client_id, client_secret } = await site.must(201, '/admin/clients', { json: { name: 'CI', role: 'admin' } });
  const body = new URLSearchParams({ grant_type: 'client_credentials', client_id, client_secret });
  const { access_token: token } = (await site.edge('/oauth/token', { method: 'POST', body })).body;
  const env = { FRESHET_EMAIL: '', FRESHET_CLIENT_ID: client_id, FRESHET_CLIENT_SECRET: client_secret };
  const folder = mkdtempSync(join(tmpdir(), 'freshet-client-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  writeFileSync(join(folder, 'by-ci.md'), '---\ntitle: By CI\ndate: 2024-01-02\n---\nHello');

  expect(await freshet(site.stack, ['import', folder], env)).toMatchObject({ code: 0 });
  expect((await site.edge('/posts/by-ci')).body.author.name).toBe('CI');
  expect((await freshet(site.stack, ['import', '--dry-run', folder], env)).stdout).toContain('1 unchanged');
  const smoke = await freshet(site.stack, ['smoke'], env);
  expect(smoke).toMatchObject({ code: 0, stdout: expect.stringMatching(/passed +revoke/) });
  await site.must(200, '/auth/me', { token });
  const refused = await freshet(site.stack, ['stats'], { ...env, FRESHET_CLIENT_SECRET: 'not-the-secret' });
  expect(refused.stderr).toMatch(/cannot sign in to .* as the client client-\w+: .*secret/);
  expect(refused.stderr).not.toContain('not-the-secret');
});

test('a provider and a passkey sign in through the edge and the bundles, and no code is printed', async () => {
  provider.people.jo = { email: 'jo@example.com', email_verified: true };
  const json = { return_to: `${site.stack.url}/console` };
  const { url, flow_token } = await site.must(200, '/auth/providers/acme/login/start', { token: '', json });
  const callback = await provider.visit(url, 'jo');
  const back = new URL((await fetch(callback, { redirect: 'manual' })).headers.get('location'));
  expect((await fetch(back)).status).toBe(200);
  const answer = back.searchParams.get('freshet_answer');
  const { access_token: token } = await site.must(200, '/auth/providers/acme/login', { json: { flow_token, answer } });
  expect(site.stack.lines.join('\n')).not.toContain(callback.searchParams.get('code'));

  const headers = { origin: site.stack.url.replace('127.0.0.1', 'localhost') };
  const key = softPasskey(headers.origin);
  const creation = await site.must(200, '/auth/passkeys/start', { token, headers, json: { password: '' } });
  await site.must(201, '/auth/passkeys', { token, json: { credential: key.create(creation) } });
  const request = await site.must(200, '/auth/passkeys/login/start', { method: 'POST', headers });
  const { access_token } = await site.must(200, '/auth/passkeys/login', { json: { credential: key.get(request) } });
  expect((await site.must(200, '/auth/me', { token: access_token })).email).toBe('jo@example.com');
});
