import type { Context } from 'hono';
import { ABSENT } from '../../../shared/dynamo/expressions.ts';
import type { Write } from '../../../shared/dynamo/writes.ts';
import type { AppEnv } from '../../../shared/hono/app.ts';
import { keyReused, RECEIPT_SECONDS, receiptKey, receiptNames } from '../../../shared/hono/idempotency.ts';
import { digest } from '../../../shared/ids.ts';
import { epochSeconds } from '../../../shared/time.ts';
import type { Store } from './find-post.ts';

export const RECEIPT_TAKEN = 'receipt';

interface Receipt {
  /** The digest of what was asked for. */
  input: string;
  /** What was made, as JSON. */
  made: string;
  /** The tags that it made stale. */
  tags: string[];
  /** The table's TTL attribute. No other item has this name, so nothing else can expire. */
  receipt_expires_at: number;
}

/** Gives the receipt to write in the transaction that makes something, or nothing for a request with no key. */
export type WriteReceipt<Made> = (made: Made, tags: string[]) => Write[];

/**
 * Creates something once for an `Idempotency-Key`. It and its receipt are one transaction, so of requests that come
 * together one wins, and the rest start again and find the receipt. `create` is also run again if it loses another race.
 */
export function createOnce<Made>(
  { table, cache }: Store,
  c: Context<AppEnv>,
  { input, now }: { input: object; now: number },
  create: (writeReceipt: WriteReceipt<Made>) => Promise<Made>,
): Promise<Made> {
  const names = receiptNames(c);
  if (!names) return table.optimistically(() => create(() => []));
  const [key, asked, seconds] = [receiptKey(...names), digest(JSON.stringify(input)), epochSeconds(now)];

  const writeReceipt: WriteReceipt<Made> = (made, tags) => {
    const receipt_expires_at = seconds + RECEIPT_SECONDS;
    const receipt: Receipt = { input: asked, made: JSON.stringify(made), tags, receipt_expires_at };
    const condition = `${ABSENT} OR #receipt_expires_at <= :seconds`;
    return [{ put: { ...key, ...receipt }, condition, values: { seconds }, label: RECEIPT_TAKEN }];
  };

  return table.optimistically(async () => {
    const receipt = await table.get<Receipt>(key);
    if (!receipt || receipt.receipt_expires_at <= seconds) return create(writeReceipt);
    if (receipt.input !== asked) throw keyReused();
    // The first request may have died between its commit and its stamps.
    await cache.invalidate(receipt.tags, { edge: false });
    return JSON.parse(receipt.made);
  });
}
