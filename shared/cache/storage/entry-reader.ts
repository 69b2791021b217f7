import { gunzipSync } from 'node:zlib';
import type { Key } from '../../dynamo/writes.ts';
import type { CacheContext } from '../context.ts';
import type { BudgetItem } from '../purging/budget.ts';
import { epochOf, markOf, purgedSince, type RulesMark } from '../purging/rules.ts';
import type { Subject } from '../purging/subject.ts';
import { type Cached, type Entry, entryOf, type Head } from './entry.ts';
import { bodyKey, headKey, stampKey } from './layout.ts';
import {
  ALL,
  busyUntilOf,
  type Stamped,
  type StampItem,
  type StampItems,
  type Stamps,
  stampHolds,
  stampOf,
} from './stamps.ts';

export interface Wanted {
  id: string;
  /** The tags known before the data is read. */
  tags: readonly string[];
  /** Tags that a fill is likely to need. Unless this instance has seen the entry, their stamps come with the lookup. */
  likelyTags?: readonly string[];
  subject?: Subject;
  /** Kept across builds, and so beyond the reach of the rules. */
  lasting?: boolean;
}

/** Its `stamps` are those of the wanted tags, from before any fill that follows. */
export interface Lookup extends Stamped {
  head?: Head;
  /** The entry in the head, usable or not. */
  stored?: Entry;
  /** The entry, if nothing has invalidated it and it is still usable. It may be past `freshUntil`. */
  valid?: Entry;
  /** That entry with its bytes, unless they were too large to store and this instance has no copy. */
  cached?: Cached;
  /** Every stamp that was read. */
  items: StampItems;
  mark: RulesMark;
  budget: BudgetItem;
  /** When the first stamps were asked for. */
  checkedAt: number;
}

/**
 * Reads entries and judges them by their stamps. One round trip, if this instance has seen them before;
 * otherwise a second for the tags that were found while filling and for a large body. It reads the stamps of `also` too.
 */
export async function lookUp(context: CacheContext, wanted: Wanted[], also: string[] = []): Promise<Lookup[]> {
  const { clock, memory } = context;
  const checkedAt = clock.now();
  const items: StampItems = new Map();
  const firstTags = [...also];
  for (const { id, tags, likelyTags = [] } of wanted) {
    const seen = memory.get(id)?.entry;
    firstTags.push(...tags, ...(seen ? tagsOf(seen) : likelyTags));
  }
  const headKeys = wanted.map(({ id }) => headKey(id));
  const [rules = {}, budget = {}, ...heads] = await readWithStamps(items, firstTags, (stampKeys) =>
    context.hot.readWith<(Head | undefined)[]>([...headKeys, ...stampKeys]),
  );

  const now = clock.now();
  const isRead = (tag: string): boolean => tag === ALL || items.has(tag);
  const stampNow = (tag: string): string => (tag === ALL ? epochOf(rules, 'stamp') : stampOf(tag, items.get(tag), now));
  const holdsSoFar = ({ stamps }: Entry): boolean =>
    stamps.every(([tag, stamp]) => !isRead(tag) || stampHolds(tag, stamp, stampNow(tag)));

  const found = wanted.map(({ id, tags, subject, lasting }, index) => {
    const head = heads[index];
    const copy = memory.get(id);
    const stored = head?.id && head.id === copy?.entry.storeId ? copy.entry : entryOf(head);
    const subjects = [subject, stored?.subject].filter((candidate) => candidate !== undefined);
    const live = stored && stored.usableUntil > now && (lasting || !purgedSince(stored.mark, rules, subjects));
    const entry = live && holdsSoFar(stored) ? stored : undefined;
    return { id, tags, subject, head, stored, entry, bytes: head && entry && bytesAtHand(head, entry, copy) };
  });

  if (found.some((one) => lacksBody(one) || one.entry?.stamps.some(([tag]) => !isRead(tag)))) {
    await readRest(context, items, found);
  }

  return found.map(({ id, tags, subject, head, stored, entry, bytes }) => {
    const valid = entry && holdsSoFar(entry) ? entry : undefined;
    // As they are now, or a fill that takes them on could not tell an expired stamp from a changed one.
    if (valid) valid.stamps = valid.stamps.map(([tag]) => [tag, stampNow(tag)]);
    if (valid) valid.busyUntil = busyUntilOf(tagsOf(valid), items);
    const cached = valid && bytes && { entry: valid, bytes };
    if (cached) memory.set(id, cached);
    const stamps: Stamps = new Map([ALL, ...tags].map((tag) => [tag, stampNow(tag)]));
    const [busyUntil, mark] = [busyUntilOf(tags, items), markOf(rules, subject !== undefined)];
    return { head, stored, valid, cached, stamps, busyUntil, items, mark, budget, checkedAt };
  });
}

/** An entry as far as the first round trip tells. */
interface Found {
  id: string;
  entry?: Entry;
  bytes?: Buffer;
}

function lacksBody(one: Found): one is Found & { entry: Entry } {
  return !!one.entry?.separate && !one.bytes;
}

/** The second round trip. It adds to `items`, and gives each entry its bytes. */
async function readRest({ table }: CacheContext, items: StampItems, found: Found[]): Promise<void> {
  const lacking = found.filter(lacksBody);
  const bodyKeys = lacking.map(({ id, entry }) => bodyKey(id, entry.digest));
  const storedTags = found.flatMap(({ entry }) => tagsOf(entry));
  const bodies = await readWithStamps(items, storedTags, (stampKeys) =>
    table.getMany<({ gzip: Uint8Array } | undefined)[]>([...bodyKeys, ...stampKeys]),
  );
  for (const [index, one] of lacking.entries()) {
    const body = bodies[index];
    if (body) one.bytes = gunzipSync(body.gzip);
  }
}

function tagsOf(entry: Entry | undefined): string[] {
  return entry?.stamps.map(([tag]) => tag) ?? [];
}

/** The head alone says what is current. A copy in memory only saves reading the same bytes again. */
function bytesAtHand(head: Head, entry: Entry, copy: Cached | undefined): Buffer | undefined {
  if (head.number !== undefined) return Buffer.from(String(head.number));
  if (head.body) return Buffer.from(head.body);
  if (entry.size === 0) return Buffer.alloc(0);
  return copy?.entry.digest === entry.digest ? copy.bytes : undefined;
}

/** Has `read` fetch, after its own items, those stamps of `tags` that `stamps` lacks. Resolves to its own. */
async function readWithStamps<Items extends (object | undefined)[]>(
  stamps: StampItems,
  tags: string[],
  read: (stampKeys: Key[]) => Promise<Items>,
): Promise<Items> {
  const unread = [...new Set(tags)].filter((tag) => tag !== ALL && !stamps.has(tag));
  const items = await read(unread.map(stampKey));
  const found = items.splice(items.length - unread.length) as (StampItem | undefined)[];
  for (const [index, tag] of unread.entries()) stamps.set(tag, found[index]);
  return items;
}
