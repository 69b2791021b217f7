import { type Expiring, unexpired } from '../../shared/auth/items.ts';
import { PRESENT } from '../../shared/dynamo/expressions.ts';
import type { Key, Write } from '../../shared/dynamo/writes.ts';
import { digest, randomId } from '../../shared/ids.ts';
import { epochSeconds } from '../../shared/time.ts';
import type { AuthContext } from './context.ts';

// A ticket is a random text that works once, for one purpose and a short time. The table has only its digest.

export type Purpose = 'reset' | 'proof' | 'release' | 'mfa' | 'passkey' | 'provider';

export type Ticket<Content> = Content & Expiring;

/** The item of the ticket whose text has this digest. */
export function ticketKey(purpose: Purpose, name: string): Key {
  return { pk: `${purpose}#${name}`, sk: purpose };
}

/** The text to hand out, and the item to store for it. */
export function newTicket<Content>(
  { clock }: AuthContext,
  purpose: Purpose,
  seconds: number,
  content: Content,
): { token: string; item: Ticket<Content> } {
  const token = randomId() + randomId();
  const expires_at = epochSeconds(clock.now()) + seconds;
  return { token, item: { ...content, ...ticketKey(purpose, digest(token)), expires_at } };
}

/** Finds it by the digest of its text, and spends nothing. */
export async function findTicket<Content>(
  { table, clock }: AuthContext,
  purpose: Purpose,
  name: string,
): Promise<Ticket<Content> | undefined> {
  return unexpired(await table.get<Ticket<Content>>(ticketKey(purpose, name)), clock.now());
}

export function spendTicket(ticket: Expiring): Write {
  return { delete: ticket, condition: PRESENT };
}
