import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { freshet } from '../support/command.ts';
import { startProvider } from '../support/provider.ts';
import { type Site, startSite } from '../support/site.ts';
import { startTestStack, type TestStack } from '../support/stack.ts';

// Its function at / would take whatever the command sent to a part that is left out.
const app = 'test/e2e/own-app/app.ts';
const NO_ACCOUNT = { FRESHET_EMAIL: '', FRESHET_PASSWORD: '' };
const ANONYMOUS = ['file-is-kept', 'file-not-modified', 'token-is-not-kept'];
const HEADERS = ['authorization-arrives', 'www-authenticate'];

async function smoke(stack: TestStack, env = {}, args = ['--origin', stack.originUrl]) {
  const from = stack.lines.length;
  const { code, stdout } = await freshet(stack, ['smoke', '--json', ...args], env);
  const { checks, max_billed_items } = JSON.parse(stdout);
  const named = (status: string) => checks.filter((check) => check.status === status).map(({ name }) => name);
  const asked = stack.lines.slice(from).flatMap((line) => /[A-Z]+ +(\/(?:admin\/)?[\w.]*)/.exec(line)?.[1] ?? []);
  return {
    code,
    max_billed_items,
    passed: named('passed'),
    failed: checks.filter(({ status }) => status === 'failed'),
    details: Object.fromEntries(checks.map(({ name, detail }) => [name, detail])),
    asked: [...new Set(asked)].sort(),
  };
}

const refusal = (code: number, reason: string) => ({ code, stderr: expect.stringContaining(reason) });

describe('without the blog', () => {
  let site: Site;
  beforeAll(async () => {
    site = await startSite({ app, props: { content: false, auth: { roles: ['support'] } } });
  });
  afterAll(() => site.stack.stop());

  test('smoke checks the edge, a purge, revocation and the origin, on Freshet’s routes alone', async () => {
    let result: Awaited<ReturnType<typeof smoke>>;
    const billed = await site.billed(async () => {
      result = await smoke(site.stack);
    });
    expect(result).toMatchObject({
      code: 0,
      failed: [],
      passed: [
        'sign-in',
        ...ANONYMOUS,
        'purge-reaches-edge',
        ...HEADERS,
        'delete-body-arrives',
        'revoke',
        'origin-is-closed',
        'clean-up',
      ],
      details: { 'edit-goes-fresh': 'the stack has no blog (content: false)' },
      asked: ['/admin/cache', '/auth', '/console'],
      max_billed_items: 1,
    });
    expect(billed).toBe(1);
    expect((await site.must(200, '/auth/devices', {})).items).toHaveLength(1);
  });

  test('smoke fails while no purge reaches the edge, and for an origin that answers', async () => {
    await site.stack.streams.pause();
    onTestFinished(() => site.stack.streams.resume());
    const result = await smoke(site.stack, {}, ['--timeout', '1', '--origin', site.stack.url]);
    expect(result).toMatchObject({ code: 1, failed: [{ name: 'purge-reaches-edge' }, { name: 'origin-is-closed' }] });
  });

  test('a token serves in place of an account, and is left alive', async () => {
    const { code, details } = await smoke(site.stack, { ...NO_ACCOUNT, FRESHET_TOKEN: site.token });
    expect([code, details.revoke]).toEqual([0, expect.stringContaining('would revoke FRESHET_TOKEN')]);
    await site.must(200, '/auth/me', {});
  });

  test('the commands for posts say that there are none', async () => {
    expect(await freshet(site.stack, ['warm'])).toMatchObject(refusal(2, 'has no blog'));
    expect(await freshet(site.stack, ['import', 'examples/products'])).toMatchObject(refusal(1, 'has no blog'));
    expect((await freshet(site.stack, ['warm', '/random'])).stdout).toContain('1 warmed');
  });
});

describe('without sign-in', () => {
  const props = { content: false, auth: false };

  test('smoke runs what needs no token, and no command sends the password', async () => {
    const stack = await startTestStack({ app, props });
    onTestFinished(() => stack.stop());
    expect(await smoke(stack, NO_ACCOUNT)).toMatchObject({
      code: 0,
      passed: [...ANONYMOUS, 'origin-is-closed'],
      details: { revoke: 'the stack has no sign-in (auth: false)' },
      asked: ['/console'],
    });
    expect(await freshet(stack, ['purge', '--all'])).toMatchObject(refusal(1, 'has no sign-in'));
    expect(await freshet(stack, ['stats'], NO_ACCOUNT)).toMatchObject(refusal(1, 'has no sign-in'));
    expect(stack.lines.join()).not.toContain('POST');
  });

  test('smoke names a leaking tag header', async () => {
    const stack = await startTestStack({
      app,
      props,
      editTemplate(template) {
        for (const { Properties = {} } of Object.values<{ Properties? }>(template.Resources)) {
          delete Properties.ResponseHeadersPolicyConfig?.RemoveHeadersConfig;
        }
      },
    });
    onTestFinished(() => stack.stop());
    expect(await smoke(stack)).toMatchObject({ code: 1, failed: [{ name: 'file-is-kept' }] });
  });
});

describe('with an outside provider', () => {
  const audience = 'https://api.example';
  let provider: Awaited<ReturnType<typeof startProvider>>;
  let stack: TestStack;
  beforeAll(async () => {
    provider = await startProvider({ boss: ['admin'], guest: [] });
    const external = { issuer: provider.issuer, audience, rolesClaim: 'realm.roles' };
    stack = await startTestStack({ app, props: { auth: { external } } });
  });
  afterAll(() => Promise.all([stack.stop(), provider.close()]));
  const as = async (user: string) => ({ FRESHET_TOKEN: await provider.token(user, audience) });

  test('smoke edits a post with an admin’s token, and passes nothing with another’s', async () => {
    const { failed, passed, asked, details } = await smoke(stack, await as('boss'));
    expect(failed).toEqual([]);
    expect(passed).toEqual(expect.arrayContaining(['edit-goes-fresh', 'purge-burst', ...HEADERS, 'clean-up']));
    expect(details.revoke).toContain('auth.external');
    expect(asked).toEqual(['/admin/cache', '/console', '/me', '/posts']);
    expect(await smoke(stack, await as('guest'))).toMatchObject({ code: 1, failed: [{ name: 'sign-in' }], passed: [] });
  });

  test('smoke runs what it can with no token', async () => {
    expect(await smoke(stack)).toMatchObject({
      code: 0,
      passed: [...ANONYMOUS, ...HEADERS, 'origin-is-closed'],
      details: { publish: expect.stringContaining('set FRESHET_TOKEN') },
    });
  });

  test('inspect, purge and stats take the token, and ask for one', async () => {
    const env = await as('boss');
    const isCached = async () =>
      JSON.parse((await freshet(stack, ['inspect', '/random', '--json'], env)).stdout).cached;
    await fetch(`${stack.url}/random`);
    expect(await isCached()).toBe(true);
    await freshet(stack, ['purge', '/random'], env);
    expect(await isCached()).toBe(false);
    expect((await freshet(stack, ['stats'], env)).stdout).toContain('all routes');
    expect(await freshet(stack, ['stats'])).toMatchObject(refusal(2, 'set FRESHET_TOKEN'));
  });

  test('a malformed token is refused and not shown', async () => {
    const result = await freshet(stack, ['stats'], { FRESHET_TOKEN: 'hunter2\nmore' });
    expect(result).toMatchObject(refusal(2, 'FRESHET_TOKEN must hold one access token'));
    expect(result.stderr).not.toContain('hunter2');
  });
});
