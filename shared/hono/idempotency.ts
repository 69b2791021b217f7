/**
 * A request with an `Idempotency-Key` leaves a receipt, which holds its response for a day. A retry gets that response
 * and changes nothing, so a caller who missed the first response can safely send the request again.
 */
import type { Context, Next } from 'hono';
import { succeeded } from '../dynamo/errors.ts';
import { ABSENT } from '../dynamo/expressions.ts';
import type { Table } from '../dynamo/table.ts';
import type { Key } from '../dynamo/writes.ts';
import { invalidField, Problem } from '../http/problem.ts';
import { digest, randomId } from '../ids.ts';
import type { Log } from '../log.ts';
import { seal, unseal } from '../sealing.ts';
import { type Clock, epochSeconds } from '../time.ts';
import type { AppEnv } from './app.ts';

export const RECEIPT_SECONDS = 86_400;
/** No function of Freshet's runs longer, so a request that has not answered by then never will. */
const RUNNING_SECONDS = 30;

export function idempotencyKey(header: string | undefined): string | undefined {
  if (header && header.length > 255) throw invalidField('Idempotency-Key', 'must be at most 255 characters');
  return header || undefined;
}

export function receiptKey(...names: string[]): Key {
  return { pk: `receipt#${digest(JSON.stringify(names))}`, sk: 'receipt' };
}

/** What names a request's receipt, if it has a key. Each caller has their own keys for each method and path. */
export function receiptNames(c: Context<AppEnv>): string[] | undefined {
  const key = idempotencyKey(c.req.header('idempotency-key'));
  return key ? [c.get('user').id, c.req.method, c.req.path, key] : undefined;
}

export function keyReused(): Problem {
  return new Problem(422, 'idempotency_key_reused', 'This Idempotency-Key was used with another body. Send a new key');
}

/** Writes a receipt with no answer yet. Resolves to false if another request has. */
export function claimReceipt(table: Table, clock: Clock, key: Key): Promise<boolean> {
  const now = epochSeconds(clock.now());
  // The SDK repeats a write whose reply was lost, which must find the claim its own.
  const holder = randomId();
  const condition = `${ABSENT} OR #expires_at <= :now OR #holder = :holder`;
  const claim = { ...key, holder, expires_at: now + RUNNING_SECONDS };
  return succeeded(table.put(claim, { condition, values: { now, holder } }));
}

interface Answer {
  status: number;
  headers: [string, string][];
  text: string;
}

interface Store {
  table: Table;
  clock: Clock;
  log: Log;
  /** Needed where an answer can hold a secret, since a caller may choose a key that can be guessed. */
  loadSecret?: () => Promise<string>;
}

/**
 * Goes after `authorize`. Only a success is stored. The receipt is written after the change, so a function that
 * dies between the two lets a repeat through 30 s later. A change that is one transaction can do better, as posts do.
 */
export function idempotent({
  table,
  clock,
  log,
  loadSecret,
}: Store): (c: Context<AppEnv>, next: Next) => Promise<void> {
  return async (c, next) => {
    const names = ['GET', 'HEAD'].includes(c.req.method) ? undefined : receiptNames(c);
    if (!names) return next();
    const key = receiptKey(...names);
    // Only the same body can decrypt the response. The body itself is not stored, since it may hold a password.
    const body = digest(new Uint8Array(await c.req.arrayBuffer()));
    const secret = async (): Promise<string> => JSON.stringify([await loadSecret?.(), ...names, body]);

    if (!(await claimReceipt(table, clock, key))) {
      const { sealed } = (await table.get<{ sealed?: string }>(key)) ?? {};
      if (!sealed) throw new Problem(409, 'request_in_progress', 'This request is still running. Try again shortly');
      const json = unseal(sealed, await secret(), key.pk);
      if (!json) throw keyReused();
      const { text, ...init }: Answer = JSON.parse(json);
      c.res = new Response(text || null, init);
      return;
    }

    await next();
    try {
      if (!c.res.ok) return await table.delete(key);
      const answer: Answer = { status: c.res.status, headers: [...c.res.headers], text: await c.res.clone().text() };
      const sealed = seal(JSON.stringify(answer), await secret(), key.pk);
      await table.put({ ...key, sealed, expires_at: epochSeconds(clock.now()) + RECEIPT_SECONDS });
    } catch (error) {
      log.warn('the receipt for an Idempotency-Key could not be written', { error });
    }
  };
}
