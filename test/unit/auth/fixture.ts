import { decodeJwt } from 'jose';
import { expect } from 'vitest';
import { createAuthApp } from '../../../functions/auth/app.ts';
import { ensureAdmin } from '../../../functions/auth/users/ensure-admin.ts';
import { createAuthenticate } from '../../../shared/auth/authenticate.ts';
import { type AuthSettings, DEFAULT_AUTH_SETTINGS } from '../../../shared/auth/settings.ts';
import { throughSdk } from '../../../shared/dynamo/sdk.ts';
import { Table } from '../../../shared/dynamo/table.ts';
import { testClock } from '../../support/clock.ts';
import { mockDynamoDb } from '../../support/dynamodb.ts';
import { compose, laggingReads, transactionConflicts, unprocessedBatches } from '../../support/faults.ts';
import { testLog } from '../../support/log.ts';
import { seeded } from '../../support/random.ts';

export const ISSUER = 'https://freshet.example';
export const PASSWORD = 'correct horse battery staple';
export const NEW_PASSWORD = 'a different long password';
export const CHEAP = { N: 2, r: 1, p: 1 };
export const SECOND = 1000;
export const DAY = 86_400_000;

export interface CallOptions {
  token?: string;
  json?: unknown;
  form?: Record<string, string> | string;
  from?: string;
  headers?: Record<string, string>;
}

export const times = <T>(count: number, make: (index: number) => Promise<T>) =>
  Promise.all(Array.from({ length: count }, (_, index) => make(index)));

export const statuses = (replies: { status: number }[]) => replies.map(({ status }) => status).sort();

export type Fixture = Awaited<ReturnType<typeof authFixture>>;

/** An auth function over an empty table. `instance` starts another one on the same table. */
export async function authFixture(defaults: Partial<AuthSettings> = {}, context: object = {}) {
  const clock = testClock();
  const log = testLog();
  const { client, dynamo, close } = await mockDynamoDb({ tokens: {} }, { now: clock.now });
  const table = new Table(throughSdk(client), 'tokens', clock);
  let serial = 0;
  const newEmail = () => `person${++serial}@example.com`;
  const newAddress = () => `10.0.${++serial >> 8}.${serial & 255}:443`;

  function instance(settings: Partial<AuthSettings> = {}, options: object = {}) {
    const app = createAuthApp({
      table,
      clock,
      log,
      issuer: ISSUER,
      settings: { ...DEFAULT_AUTH_SETTINGS, ...defaults, ...settings },
      loadSecret: async () => 'the sealing secret',
      scryptCost: CHEAP,
      corsOrigins: [],
      ...context,
      ...options,
    });

    async function call(route: string, { token, json, form, from = newAddress(), headers }: CallOptions = {}) {
      const [method, path] = route.split(' ');
      const response = await app.request(path, {
        method,
        body: form ? new URLSearchParams(form) : JSON.stringify(json),
        headers: {
          'cloudfront-viewer-address': from,
          ...(json !== undefined && { 'content-type': 'application/json' }),
          ...(token && { authorization: `Bearer ${token}` }),
          ...headers,
        },
      });
      const text = await response.text();
      return { status: response.status, headers: response.headers, body: text ? JSON.parse(text) : undefined };
    }

    async function enter(route: string, status: number, json: { email: string }, options?: CallOptions) {
      const reply = await call(route, { json: { password: PASSWORD, ...json }, ...options });
      expect(reply, reply.body.detail).toMatchObject({ status });
      return { ...reply.body, email: json.email, id: decodeJwt(reply.body.access_token).sub };
    }

    const login = (email: string, fields = {}, options?: CallOptions) =>
      enter('POST /auth/login', 200, { email, ...fields }, options);
    const me = (tokens) => call('GET /auth/me', { token: tokens.access_token });
    const refresh = (tokens) => call('POST /auth/refresh', { json: { refresh_token: tokens.refresh_token } });

    return {
      app,
      call,
      login,
      me,
      refresh,
      register: (fields = {}, options?: CallOptions) =>
        enter('POST /auth/register', 201, { email: newEmail(), ...fields }, options),
      tryLogin: (email: string, password: string, from?: string) =>
        call('POST /auth/login', { json: { email, password }, from }),
      async admin() {
        const email = newEmail();
        await ensureAdmin(table, { email, password: PASSWORD }, { clock, scryptCost: CHEAP });
        return login(email);
      },
      async expectEnded(...pairs) {
        for (const tokens of pairs) {
          expect((await me(tokens)).status).toBe(401);
          expect((await refresh(tokens)).status).toBe(401);
        }
      },
    };
  }

  return {
    ...instance(),
    instance,
    clock,
    log,
    table,
    dynamo,
    close,
    newEmail,
    /** What another function has: a verifier that has seen nothing yet. */
    verifier: (options = {}) => createAuthenticate({ table, issuer: ISSUER, clock, log, ...options }),
    scan: async () => (await dynamo.call('Scan', { TableName: 'tokens', ConsistentRead: true })).Items,
    injectFaults(seed: number) {
      const random = seeded(seed);
      dynamo.intercept = compose(
        transactionConflicts(random),
        unprocessedBatches(random),
        laggingReads(dynamo, random, 1),
      );
    },
    /** Holds the first call that matches, before or after it runs, until `release`. */
    hold(matches: (request) => boolean, when: 'before' | 'after' = 'before') {
      let release: () => void;
      let reach: () => void;
      const released = new Promise<void>((resolve) => {
        release = resolve;
      });
      const reached = new Promise<void>((resolve) => {
        reach = resolve;
      });
      dynamo.intercept = async (request, next) => {
        if (!matches(request)) return next();
        dynamo.intercept = undefined;
        const output = when === 'after' ? await next() : undefined;
        reach();
        await released;
        return output ?? next();
      };
      return { reached, release: () => release() };
    },
  };
}
