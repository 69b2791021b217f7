import { randomUUID } from 'node:crypto';
import type { Tokens } from '../../../shared/api/auth.ts';
import type { StackParts } from '../../../shared/api/stack.ts';
import { type Account, bearer, sessionOf } from '../api/sessions.ts';
import { createTransport } from '../api/transport.ts';
import { ApiError, hasStatus } from '../errors.ts';
import { type Check, deleteAfterwards, ensure, NotCheckable, type Run } from './check.ts';
import { requireStatus } from './probe.ts';

/** A route that demands a token, for each of Freshet's functions that has one. */
export function guardedPaths({ content, auth }: StackParts): string[] {
  return [
    ...(auth === 'own' ? ['/auth/me'] : []),
    ...(auth === 'none' ? [] : ['/admin/cache/stats']),
    ...(content ? ['/me/dashboard'] : []),
  ];
}

/** Those, and one behind a cached behaviour that checks a token if it gets one. */
function checkingPaths(parts: StackParts): string[] {
  return [...guardedPaths(parts), ...(parts.content ? ['/posts?limit=1'] : [])];
}

export const authorizationArrives: Check = {
  name: 'authorization-arrives',
  requires: ['tokens'],
  async run({ probe, parts }) {
    const paths = checkingPaths(parts);
    for (const path of paths) {
      // Only a function that was given the header can call it invalid rather than missing.
      const { status, text } = await probe(path, { headers: { authorization: 'Bearer smoke' } });
      ensure(status === 401 && text.includes('"invalid_token"'), `${path} did not see a bad token (HTTP ${status})`);
    }
    return `a bad token reached the function and was rejected at ${paths.join(', ')}`;
  },
};

export const challengeKeepsItsName: Check = {
  name: 'www-authenticate',
  requires: ['tokens'],
  async run({ probe, parts }) {
    for (const path of guardedPaths(parts)) {
      const { headers } = requireStatus(await probe(path), 401, `${path} without a token`);
      const renamed = [...headers.keys()].find((name) => name.endsWith('-www-authenticate'));
      ensure(
        headers.get('www-authenticate')?.startsWith('Bearer'),
        `the 401 of ${path} has ${renamed ? `${renamed} in place of` : 'no'} WWW-Authenticate`,
      );
    }
    return "each function's 401 has a WWW-Authenticate header that API Gateway did not rename";
  },
};

export const deleteBodyArrives: Check = {
  name: 'delete-body-arrives',
  requires: ['own-sign-in', 'admin'],
  async run({ api }) {
    // With no password this deletes nothing. A body that was dropped on the way would be 400 or 415.
    const refusal = await api.request('DELETE', '/auth/me', { body: {} }).catch((error: unknown) => error);
    if (!(refusal instanceof ApiError)) throw refusal;
    ensure(hasStatus(refusal, 422), `DELETE /auth/me did not receive its request body: ${refusal.message}`);
    return 'DELETE /auth/me received its request body';
  },
};

/** A second device, so that the first can still clean up. */
async function secondDevice(run: Run, url: string, { email, password }: Account): Promise<Tokens> {
  const device_id = `smoke-${randomUUID()}`;
  deleteAfterwards(run, `the device ${device_id}`, `/auth/devices/${device_id}`);
  try {
    return (await createTransport(url)('POST', '/auth/login', { body: { email, password, device_id } })).body as Tokens;
  } catch (error) {
    if (!(error instanceof ApiError) || error.code !== 'mfa_required') throw error;
    throw new NotCheckable('this check signs in again, which would need another MFA code. Sign in as an OAuth client');
  }
}

export const revoke: Check = {
  name: 'revoke',
  requires: ['own-sign-in', 'admin'],
  async run(run) {
    const { account, parts, probe } = run;
    if (!account) throw new NotCheckable('this check would revoke FRESHET_TOKEN. Give --email and --password');
    const paths = checkingPaths(parts);
    const session = sessionOf(account, account.url, createTransport(account.url));
    const tokens = await ('email' in account ? secondDevice(run, account.url, account) : session.open());
    const headers = bearer(tokens);
    for (const path of paths) requireStatus(await probe(path, { headers }), 200, `${path} with a live token`);
    await session.end(tokens);
    for (const path of paths) requireStatus(await probe(path, { headers }), 401, `${path} with a revoked token`);
    return 'after signing out, the next request to each function got 401';
  },
};
