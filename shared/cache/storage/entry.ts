import type { Key } from '../../dynamo/writes.ts';
import type { OwnHeaders } from '../../http/headers.ts';
import type { RulesMark } from '../purging/rules.ts';
import type { Subject } from '../purging/subject.ts';

/** Up to here the body lives in the head, which then still costs one read unit. */
export const MAX_INLINE_BYTES = 2048;

/** An item holds 400 KB, and an entry's head lists its tags. */
export const MAX_TAG_BYTES = 380_000;

export interface StoredResponse {
  status: number;
  headers: OwnHeaders;
  /** The fingerprints of the inputs that its handler used. A request that would give it something else is no hit. */
  given: Partial<Record<string, string>>;
  /** The names of the variables that its handler set. */
  variables?: string[];
  /** Its handler gave the body in base64. */
  base64?: boolean;
  /** The names of the headers that its handler did not give in lower case. */
  spellings?: string[];
  /** It depends on nothing, and so is cached only briefly. */
  noDependency?: boolean;
  edgeTags: string[];
  /** The limit of a second `cached()`, which a hit does not reach. */
  edgeSeconds?: number;
  /** For `Last-Modified`, in epoch seconds. */
  modified?: number;
}

/** All that is known of a cached value or response, except its bytes. Times are epoch milliseconds. */
export interface Entry {
  digest: string;
  size: number;
  stamps: [tag: string, stamp: string][];
  mark: RulesMark;
  storedAt: number;
  freshUntil: number;
  /** Past `freshUntil` only for an entry that may be served stale. */
  usableUntil: number;
  /** It read a global index. */
  indexed?: boolean;
  /** That index may have lagged, so nothing may use it after `freshUntil`. */
  provisional?: boolean;
  /** Until when one of its tags is busy. Each lookup reads that anew. */
  busyUntil?: number;
  /** The budget's era in which its rows say that an edge may hold it. */
  announced?: number;
  /** The latest `Last-Modified` that was given out under its key, in epoch seconds. */
  dated?: number;
  /** Its head's `id`. */
  storeId?: string;
  /** Whether there is a body item. Without one or `body` or `number`, only function memory has the bytes. */
  separate?: boolean;
  subject?: Subject;
  response?: StoredResponse;
}

/** An entry's main item. It also holds the lease of whoever is filling the entry. */
export interface Head extends Key {
  /** New with every store. */
  id?: string;
  /** The `Entry`, as JSON, without its `storeId` and `busyUntil`. */
  entry?: string;
  body?: Uint8Array;
  /** In place of `body` for a whole number, so that DynamoDB can add to it. */
  number?: number;
  /** A fill may store only while this is the id that it began with. Any other write removes it. */
  fill?: string;
  lease_until?: number;
  /** Who took the lease, so that a retry of that write finds it its own. */
  holder?: string;
  /** The last fill was not stored. Until this time callers expect the same, and do not wait for each other. */
  pass_until?: number;
  /** Meanwhile, for `inspect`: the `Unstored` of a response that changes too often to be stored, as JSON. */
  unstored?: string;
  expires_at: number;
}

export interface Unstored {
  subject?: Subject;
  tags: string[];
}

export interface Cached {
  entry: Entry;
  bytes: Buffer;
}

export function entryOf(head: Head | undefined): Entry | undefined {
  return head?.entry ? { ...JSON.parse(head.entry), storeId: head.id } : undefined;
}

/** The room that an entry's tags and their stamps take in its head. */
export function tagBytes({ stamps }: Pick<Entry, 'stamps'>): number {
  return Buffer.byteLength(JSON.stringify(stamps));
}
