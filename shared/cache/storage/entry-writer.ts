import { gzipSync } from 'node:zlib';
import { ConditionFailed, succeeded } from '../../dynamo/errors.ts';
import { assign, type Expressions } from '../../dynamo/expressions.ts';
import { randomId } from '../../ids.ts';
import { epochSeconds } from '../../time.ts';
import type { CacheContext } from '../context.ts';
import { reachesEdge } from '../tags.ts';
import { type Cached, type Head, MAX_INLINE_BYTES } from './entry.ts';
import { bodyKey, headKey } from './layout.ts';
import { writeEntryRows } from './rows.ts';

/** Compressed. An item holds 400 KB. */
const MAX_BODY_BYTES = 384 * 1024;

export interface StoreOptions extends Expressions {
  /** Throw rather than keep the bytes in this instance's memory alone. */
  mustFit?: boolean;
  /** The head's `id`, for a caller that must know its own write again. */
  storeId?: string;
}

/** Stores an entry. Resolves to false if the condition on its head did not hold. */
export async function store(
  context: CacheContext,
  id: string,
  { entry, bytes }: Cached,
  { mustFit, storeId = entry.storeId ?? randomId(), ...condition }: StoreOptions,
): Promise<boolean> {
  const { table, memory } = context;
  const expires_at = Math.max(epochSeconds(entry.usableUntil), entry.dated ?? 0) + 1;
  const inline = bytes.length <= MAX_INLINE_BYTES;
  const packed = inline ? undefined : gzipSync(bytes, { level: 3 });
  const separate = packed !== undefined && packed.length <= MAX_BODY_BYTES;
  if (packed && !separate && mustFit) {
    throw new RangeError(
      `A cached value may compress to at most ${MAX_BODY_BYTES} bytes, and this one compresses to ${packed.length}`,
    );
  }

  const number = entry.response ? undefined : wholeNumber(bytes);
  const body = inline && number === undefined && bytes.length > 0 ? bytes : undefined;
  const stored = { ...entry, separate: separate || undefined, storeId };
  const json = JSON.stringify({ ...stored, storeId: undefined, busyUntil: undefined });
  const head: Head = { ...headKey(id), id: storeId, entry: json, body, number, expires_at };

  const putBody = async (): Promise<void> => {
    if (separate) await table.put({ ...bodyKey(id, entry.digest), id: storeId, gzip: packed, expires_at });
  };
  const putHead = (): Promise<boolean> => succeeded(table.put(head, condition));
  const putRows = async (): Promise<void> => {
    // The rows of a copy at the edge serve as well.
    if (!entry.announced || !entry.stamps.some(([tag]) => reachesEdge(tag))) await writeEntryRows(context, id, stored);
  };
  if (entry.response) {
    // A head that is read before its body has landed costs a miss. For a value, which may be state, that is too much.
    const [done] = await Promise.all([putHead(), putBody(), putRows()]);
    if (!done) return false;
  } else {
    await putBody();
    if (!(await putHead())) return false;
    await putRows();
  }
  memory.set(id, { entry: stored, bytes });
  return true;
}

/** The number that a value's JSON spells, if it is whole and a double holds it exactly. */
function wholeNumber(bytes: Buffer): number | undefined {
  return bytes.length <= 16 && /^-?\d{1,15}$/.test(String(bytes)) ? Number(bytes) : undefined;
}

/** The condition that nothing has been stored since `head` was read. */
export function unchanged(head: Head | undefined): Required<Expressions> {
  return { condition: head?.id ? '#id = :seen' : 'attribute_not_exists(#id)', values: { seen: head?.id } };
}

/** The condition that no store, delete or purge has come between a fill's start and now. */
export function stillFilling(fill: string): Required<Expressions> {
  return { condition: '#fill = :fill', values: { fill } };
}

/** Takes the right to fill an entry. Resolves to the fill's id, or undefined if another got there first. */
export async function takeLease(
  { table, clock }: CacheContext,
  id: string,
  head: Head | undefined,
  duration: number,
): Promise<string | undefined> {
  const now = clock.now();
  if ((head?.lease_until ?? 0) > now) return undefined;
  const seen = unchanged(head);
  const until = now + duration;
  const expiry = Math.max(head?.expires_at ?? 0, epochSeconds(until) + 3600);
  try {
    const leased = await table.update<Head>(headKey(id), {
      // Taking over keeps the fill's id, so a holder that is only slow can still store what it loads.
      update:
        'SET #fill = if_not_exists(#fill, :fill), #holder = :holder, #lease_until = :until, #expires_at = :expiry',
      condition: `${seen.condition} AND (attribute_not_exists(#lease_until) OR #lease_until <= :now OR #holder = :holder)`,
      values: { ...seen.values, fill: randomId(), holder: randomId(), until, expiry, now },
    });
    return leased.fill;
  } catch (error) {
    if (error instanceof ConditionFailed) return undefined;
    throw error;
  }
}

export async function dropLease(
  { table }: CacheContext,
  id: string,
  fill: string,
  pass: Pick<Head, 'pass_until' | 'unstored'>,
): Promise<void> {
  const { condition, values } = stillFilling(fill);
  const update = assign({ lease_until: undefined, ...pass });
  await succeeded(table.update(headKey(id), { update, condition, values: { ...values, ...pass } }));
}
