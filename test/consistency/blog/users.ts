import assert from 'node:assert/strict';
import { decodeJwt } from 'jose';
import { createAuthApp } from '../../../functions/auth/app.ts';
import { ensureAdmin } from '../../../functions/auth/users/ensure-admin.ts';
import { DEFAULT_AUTH_SETTINGS } from '../../../shared/auth/settings.ts';
import { Table } from '../../../shared/dynamo/table.ts';
import { SILENT, SITE, type World } from '../world.ts';

export interface User {
  id: string;
  admin: boolean;
  token: string;
}

/** Tokens last until days are made to pass, and one key for the whole run, since making either is slow. */
const settings = { ...DEFAULT_AUTH_SETTINGS, accessSeconds: 86_400, keyRotationSeconds: Number.MAX_SAFE_INTEGER };
const password = 'correct horse battery staple';
const scryptCost = { N: 2, r: 1, p: 1 };

/** Makes an admin and three authors. The function that it resolves to signs them in afresh, the admin first. */
export async function createUsers({ tables, time: clock }: World): Promise<() => Promise<User[]>> {
  const table = new Table(async (operation, input) => tables.call(operation, input), 'tokens', clock);
  const loadSecret = async () => 'the sealing secret';
  const app = createAuthApp({
    table,
    clock,
    log: SILENT,
    issuer: SITE,
    settings,
    loadSecret,
    scryptCost,
  });
  let address = 0;

  async function call(method: string, path: string, json: object, token?: string) {
    const headers = {
      'content-type': 'application/json',
      'cloudfront-viewer-address': `10.0.${++address >> 8}.${address & 255}:443`,
      ...(token && { authorization: `Bearer ${token}` }),
    };
    const response = await app.request(path, { method, headers, body: JSON.stringify(json) });
    assert(response.ok, `${method} ${path} answered ${response.status}`);
    return (await response.json()) as { access_token: string };
  }

  async function enter(path: string, email: string): Promise<User> {
    const { access_token: token } = await call('POST', path, { email, password });
    return { id: decodeJwt(token).sub as string, admin: email === emails[0], token };
  }

  const emails = ['admin', 'ann', 'bob', 'cat'].map((name) => `${name}@example.com`) as [string, ...string[]];
  await ensureAdmin(table, { email: emails[0], password }, { clock, scryptCost });
  const admin = await enter('/auth/login', emails[0]);
  for (const email of emails.slice(1)) {
    const { id } = await enter('/auth/register', email);
    await call('PATCH', `/admin/users/${id}`, { role: 'author' }, admin.token);
  }

  return async () => {
    const users = [];
    for (const email of emails) users.push(await enter('/auth/login', email));
    return users;
  };
}
