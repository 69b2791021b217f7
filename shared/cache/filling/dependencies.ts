import { AsyncLocalStorage } from 'node:async_hooks';
import type { CacheContext } from '../context.ts';
import { currentRequest, type RequestState } from '../request-state.ts';
import { readStamps, type Stamped, type StampItems, type Stamps } from '../storage/stamps.ts';
import { checkTags, isDerived } from '../tags.ts';

/** What something that is cached, or is being made, has relied on. */
export interface Used {
  stamps?: Iterable<[string, string]>;
  /** Until when one of those tags is busy. */
  busyUntil?: number;
  /** The earliest expiry among the cached values that went into it. */
  freshUntil?: number;
  /** It read a global index. */
  indexed?: boolean;
  /** That index may have lagged, so nothing may use it after `freshUntil`. */
  provisional?: boolean;
  /** False once a stamp could not be read, or was seen to change. The result must then not be cached. */
  sound?: boolean;
  /** A table that it read, and whose changes nothing reports. */
  unwatched?: string;
  /** A table that it wrote to, which a hit would not. */
  written?: string;
  /** A table that it failed to read, wholly or in part. */
  failedRead?: string;
}

/** What stands for a table's name when `users.get()` has read it. */
export const USERS_TABLE = 'of users';

/** One attempt to make a response or value, and what it depends on. It opens before the cache lookup. */
export interface Fill extends Used {
  stamps: Stamps;
  freshUntil: number;
  sound: boolean;
  /** The longest that its result can be used. */
  lifetime: number;
  /** Whether the app gave it tags. The app must then invalidate them when an unwatched table changes. */
  tagged: boolean;
  request?: RequestState;
  /** Whether its loader has been called. */
  started?: boolean;
  /** Stamps that its lookup brought, and that a read need not wait for. */
  prefetched?: StampItems;
  /** The derived tags that its reads have asked for, each with the wait for its stamp. */
  asked: Map<string, Promise<Stamped | undefined>>;
  /** The keys that a batch left unprocessed and that have not been read since, each with its table. */
  unprocessed: Map<string, string>;
  /** The fill whose loader asked for it. */
  outer?: Fill;
  /** The reads under way of its loader, and of the loaders within that. */
  reading: Set<{ table: string }>;
  /** Called when it has gained stamps. */
  onStamps?(): void;
}

const filling = new AsyncLocalStorage<Fill>();
const openFills = new Set<Fill>();

export async function withFill<Result>(
  { lifetime, tagged }: Pick<Fill, 'lifetime' | 'tagged'>,
  work: (fill: Fill) => Promise<Result>,
): Promise<Result> {
  const fill: Fill = {
    stamps: new Map(),
    freshUntil: Number.POSITIVE_INFINITY,
    sound: true,
    lifetime,
    tagged,
    request: currentRequest(),
    asked: new Map(),
    unprocessed: new Map(),
    outer: currentFill(),
    reading: new Set(),
  };
  openFills.add(fill);
  try {
    return await work(fill);
  } finally {
    openFills.delete(fill);
  }
}

/** Runs a loader. Whatever it takes from the cache or a tracked table is added to its fill. */
export async function runLoader<Result>(fill: Fill, load: () => Promise<Result>): Promise<Result> {
  fill.started = true;
  try {
    return await filling.run(fill, load);
  } finally {
    if (fill.tagged) fill.unwatched = undefined;
    // A loader that has not waited for a read, as in a race with a timer, has made do without its result.
    fill.failedRead = failedReadOf(fill) ?? fill.reading.values().next().value?.table;
    // Also if the loader failed, since the enclosing fill may catch the error and cache a result.
    inherit(fill);
  }
}

export function failedReadOf({ failedRead, unprocessed }: Fill): string | undefined {
  return failedRead ?? unprocessed.values().next().value;
}

/** Runs a read of a tracked table, and lets the calling loader and those around it know that it is under way. */
export async function whileReading<Result>(table: string, read: () => Promise<Result>): Promise<Result> {
  const [mark, fills] = [{ table }, [] as Fill[]];
  for (let fill = currentFill(); fill; fill = fill.outer) fills.push(fill);
  for (const { reading } of fills) reading.add(mark);
  try {
    return await read();
  } finally {
    for (const { reading } of fills) reading.delete(mark);
  }
}

/** The fill whose loader is calling. */
export function currentFill(): Fill | undefined {
  return filling.getStore();
}

/**
 * Every fill that could get the result of a read made from here. Loaders share reads through DataLoaders and
 * promises, which cannot be seen, so that is all of them but those known to be another request's.
 */
export function fillsInReach(): Fill[] {
  const request = currentRequest();
  return [...openFills].filter((fill) => !request || !fill.request || fill.request === request);
}

/** Hands dependencies to a fill: by default the one whose loader is calling, if there is one. */
export function inherit(used: Used, fill = currentFill()): void {
  if (!fill) return;
  const { size } = fill.stamps;
  for (const [tag, stamp] of used.stamps ?? []) {
    if ((fill.stamps.get(tag) ?? stamp) === stamp) fill.stamps.set(tag, stamp);
    else fill.sound = false;
  }
  fill.freshUntil = Math.min(fill.freshUntil, used.freshUntil ?? fill.freshUntil);
  if (used.busyUntil) fill.busyUntil = Math.max(fill.busyUntil ?? 0, used.busyUntil);
  fill.indexed ||= used.indexed;
  fill.provisional ||= used.provisional;
  fill.unwatched ??= used.unwatched;
  fill.written ??= used.written;
  fill.failedRead ??= used.failedRead;
  if (used.sound === false) fill.sound = false;
  if (fill.stamps.size > size) fill.onStamps?.();
}

/** Hands what a read has used to every fill that could get its result. */
export function share(used: Used[]): void {
  const isAnsweredFor = currentFill()?.tagged;
  for (const fill of fillsInReach()) {
    for (const each of used) if (!(each.unwatched && isAnsweredFor)) inherit(each, fill);
  }
}

/** Adds tags to the fill in progress. Their stamps are read now, so call it before reading their data. */
export async function dependOn(context: CacheContext, tags: readonly string[]): Promise<void> {
  const fill = currentFill();
  const unread = checkTags(tags).filter((tag) => !fill?.stamps.has(tag));
  if (fill && tags.length > 0) fill.tagged = true;
  if (!fill?.sound || unread.length === 0) return;
  inherit((await context.allowance.optional(() => readStamps(context, unread))) ?? { sound: false });
}

/** Counts a read of a tracked table, if no fill's loader made it. */
export function noteLooseRead(): void {
  const request = currentRequest();
  if (request && !currentFill()) request.looseReads++;
}

/** A cached value that was made from a tracked table is as much a read of it. */
export function noteUseOf(stamps: [string, string][]): void {
  if (stamps.some(([tag]) => isDerived(tag))) noteLooseRead();
}
