import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { freshet } from '../support/command.ts';
import { type Site, startSite } from '../support/site.ts';

const props = {
  mail: { from: 'Café <hello@example.com>', linkBase: 'https://app.example/account/' },
  auth: { requireVerifiedEmail: true },
  corsOrigins: ['https://app.example'],
};
let site: Site;
beforeAll(async () => {
  site = await startSite({ props });
});
afterAll(() => site?.stack.stop());

const lastMail = async (from = site) => (await from.edge('/_local/mail')).body.items.at(-1);

test('a link goes through SES to the app’s own page, and its token lets the user act', async () => {
  const { slug } = await site.create();
  const { token } = await site.user();
  const comment = () => site.edge(`/posts/${slug}/comments`, { token, json: { body: 'Hello' } });
  expect([(await comment()).body.code, (await site.edge(`/posts/${slug}`, { token })).status]).toEqual([
    'email_not_verified',
    200,
  ]);

  const { from, subject, text, html } = await lastMail();
  const [link, proof] = /https:\/\/app\.example\/account\/verify-email\?token=(\S+)/.exec(text);
  expect([from, subject, html.includes(link)]).toEqual([
    '=?UTF-8?B?Q2Fmw6k=?= <hello@example.com>',
    'Verify your email address for Café',
    true,
  ]);
  expect(site.stack.lines).toContain(`  ${link}`);
  await site.must(204, '/auth/verify-email', { json: { token: proof } });
  expect((await comment()).status).toBe(201);
});

test('the role may send as no other address, and the account is made all the same', async () => {
  const editTemplate = (template) => {
    template.Resources = JSON.parse(JSON.stringify(template.Resources).replace('<hello@', '<other@'));
  };
  const other = await startSite({ props, editTemplate });
  onTestFinished(other.stack.stop);
  await other.user();
  expect(await lastMail(other)).toBeUndefined();
  expect(other.stack.lines.join('\n')).toMatch(
    /an email could not be sent[\s\S]*not authorized to perform: ses:SendEmail/,
  );
});

test('a listed page may send credentials and tracing headers, and gets the cookie through the edge', async () => {
  const headers = { origin: 'https://app.example' };
  const preflight = await site.edge('/auth/refresh', { method: 'OPTIONS', headers });
  expect([preflight.status, preflight.headers.get('access-control-allow-credentials')]).toEqual([204, 'true']);
  expect(preflight.headers.get('access-control-allow-headers')).toMatch(/Idempotency-Key,X-Requested-With,traceparent/);
  const login = await site.edge('/auth/login', { json: { ...site.stack.admin, cookie: true }, headers });
  const cookie = login.headers.get('set-cookie').split(';')[0];
  expect((await site.edge('/auth/refresh', { method: 'POST', headers: { ...headers, cookie } })).status).toBe(200);
});

test('freshet users import names bad rows, writes nothing in a dry run, and can be run again', async () => {
  const folder = mkdtempSync(join(tmpdir(), 'freshet-users-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  const hashes = [
    '$2y$04$AOFqYrv.eWFMyDFI5oVGeewqo4.HdpqsTLzI8INrh49/NO4cXriRO',
    '$argon2i$v=19$m=256,t=1,p=1$c29tZXNhbHR2YWx1ZQ$DhnpkI57kCjU7g6IDEHtu92CFiMEH4pDnr3augkTpFM',
  ];
  const rows = Array.from({ length: 120 }, (_, index) => `moved${index}@example.com;${hashes[index % 2]};`);
  const file = join(folder, 'users.csv');
  writeFileSync(
    file,
    ['Email;Password hash;Roles', 'nobody;;', 'x@example.com;;ghost', `admin@example.com;${hashes[0]};`, ...rows].join(
      '\r\n',
    ),
  );
  const mails = await lastMail();
  for (const [flags, summary] of [
    [['--dry-run'], '120 would be created, 1 already there'],
    [[], '120 created, 1 already there'],
    [[], '0 created, 121 already there'],
  ]) {
    const { code, stdout, stderr } = await freshet(site.stack, ['users', 'import', file, ...flags]);
    expect([code, stderr.includes('122/122'), ...stdout.trim().split('\n')]).toEqual([
      1,
      true,
      'line 2: email must be an email address',
      'line 3 (x@example.com): roles must be empty: auth.roles has none',
      `${summary}, 2 refused.`,
    ]);
  }
  for (const index of [118, 119]) {
    await site.must(200, '/auth/login', { json: { email: `moved${index}@example.com`, password: 'tide and time' } });
  }
  expect(await lastMail()).toEqual(mails);
});
