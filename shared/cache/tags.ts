import { nodeCrypto } from '../crypto.ts';
import { digest } from '../ids.ts';

/**
 * A tag reads `family:member#detail`, and each part is optional. The DynamoDB cache tells all tags apart. CloudFront,
 * where purges are billed, ignores the detail. So a tag that starts with `#` is purged there only by a manual purge.
 */

const MAX_TAG_LENGTH = 1000;

/** On an item of a watched table: the tags that a change to it makes stale. */
export const TAGS_ATTRIBUTE = 'cache_tags';
/** A write that gives this a new value is ignored: another item of its transaction carries the tags. */
export const COVERED_ATTRIBUTE = 'cache_covered_by';
/** Invalidation items to pass to CloudFront as they are. This is how a manual purge travels. */
export const EDGE_ITEMS_ATTRIBUTE = 'cache_edge_items';

/** Tags to purge at the edge alone. This is how `cache.invalidate` travels. */
export const EDGE_TAGS_ATTRIBUTE = 'cache_edge_tags';
/** Tags whose stamps `cache.invalidate` could not replace. */
export const ORIGIN_TAGS_ATTRIBUTE = 'cache_origin_tags';

/** Begins the tags that Freshet derives from DynamoDB's keys. */
export const DERIVED_PREFIX = 'dynamodb/';

export const EVERYTHING = '/*';

/** CloudFront drops an object's tags past this many, and a purge would then miss it. */
export const MAX_EDGE_TAGS = 50;
const PREFIX_DEPTH = 3;
/** A response with more tags that start with `#` carries `MANY` in their place, which leaves the room to the others. */
const MAX_ORIGIN_ONLY = 3;
const MANY = '#';

/** CloudFront accepts 150 items a second. */
const MAX_EDGE_ITEMS = 150;
/** From this many members on, one purge of their family is cheaper than the refetches that it causes. */
const MANY_OF_A_FAMILY = 10;
const MAX_FAMILY_NAME = 100;

export function isTag(tag: unknown): tag is string {
  return typeof tag === 'string' && tag.length > 0 && tag.length <= MAX_TAG_LENGTH;
}

export function isDerived(tag: string): boolean {
  return tag.startsWith(DERIVED_PREFIX) && /^[^:]+:[\w-]{22}#/.test(tag);
}

export function checkTags(tags: readonly string[]): readonly string[] {
  if (!Array.isArray(tags) || !tags.every(isTag)) {
    throw new TypeError(`tags must be a list of strings of 1 to ${MAX_TAG_LENGTH} characters`);
  }
  return tags;
}

/** Whether a tag was built from a value that is missing, and not from a request that spells the word itself. */
export function lacksValue(tags: readonly string[], url: () => string): boolean {
  const isMissing = (text: unknown): boolean => /\bundefined\b/.test(`${text}`);
  return !!tags?.some?.(isMissing) && !isMissing(url());
}

/** On every entry that belongs to one user. */
export function userTag(id: string): string {
  return `#user:${id}`;
}

/** On no entry. Its stamp says when this caller last wrote to a table that has a global index. */
export function callerTag(authorization: string): string {
  return `#caller:${digest(authorization)}`;
}

export function namespaceTag(name: string[]): string {
  return `#namespace:${digest(JSON.stringify(name))}`;
}

/** No stream carries these, so the invalidator never looks for their entries. */
export function isOwnTag(tag: string): boolean {
  return tag.startsWith('#user:') || tag.startsWith('#namespace:');
}

/** Short, lower-case ASCII whatever the name is. A collision only purges something needlessly. */
export function edgeTag(kind: 'tag' | 'family' | 'path' | 'prefix' | 'route', name: string): string {
  return nodeCrypto.hash('sha256', `${kind} ${name}`, 'hex').slice(0, 12);
}

/** `/a/b/c` lies in `/a/` and `/a/b/`. */
export function folders(path: string): string[] {
  const names = path.split('/').slice(1, -1).slice(0, PREFIX_DEPTH);
  return names.map((_, index) => `/${names.slice(0, index + 1).join('/')}/`);
}

/** The edge tags through which a purge by URL, path or prefix finds a response. */
export function edgeTagsOfPath(path: string): string[] {
  return [edgeTag('path', path), ...folders(path).map((folder) => edgeTag('prefix', folder))];
}

export function reachesEdge(tag: string): boolean {
  return tag !== '' && !tag.startsWith('#');
}

function atEdge(tag: string): { name: string; family?: string } | undefined {
  if (!reachesEdge(tag)) return undefined;
  const [name = ''] = tag.split('#', 1);
  const colon = name.indexOf(':');
  return { name, family: colon > 0 ? name.slice(0, colon) : undefined };
}

/**
 * The tags that switch to 5-second copies together: those of one table, those with one name before a colon, or all
 * that have no colon.
 */
export interface Family {
  /** For people, and to tell apart two with one `item`. Of a derived tag it has the table, and no key. */
  name: string;
  /** The invalidation item that purges all of them. */
  item: string;
}

export const ALL_FAMILIES: Family = { name: 'all tables and tags', item: EVERYTHING };
/** No one edge tag reaches these. */
const NO_FAMILY: Family = { name: 'the tags that have no colon', item: EVERYTHING };

export function isSameFamily(one: Family, other: Family): boolean {
  return one.item === other.item && one.name === other.name;
}

/** Undefined for a tag that does not reach the edge. */
export function familyOf(tag: string): Family | undefined {
  const part = atEdge(tag);
  if (!part?.family) return part && NO_FAMILY;
  const { family } = part;
  const name = isDerived(tag) ? `the table ${family.slice(DERIVED_PREFIX.length)}` : `the tags ${family}:*`;
  return { name: name.slice(0, MAX_FAMILY_NAME).toWellFormed(), item: `#${edgeTag('family', family)}` };
}

/** What an edge object with these tags must carry. */
export function edgeTagsOf(tags: Iterable<string>): string[] {
  const carried = new Set<string>();
  const originOnly = new Set<string>();
  for (const tag of tags) {
    const part = atEdge(tag);
    if (part) carried.add(edgeTag('tag', part.name));
    else if (tag) originOnly.add(edgeTag('tag', tag));
    if (part?.family) carried.add(edgeTag('family', part.family));
  }
  return [...carried, ...(originOnly.size > MAX_ORIGIN_ONLY ? [edgeTag('tag', MANY)] : originOnly)].sort();
}

/** `edgeItems`, for a purge by hand, which also reaches the copies that have a tag that starts with `#`. */
export function edgeItemsByHand(tags: readonly string[]): string[] {
  const originOnly = tags.filter((tag) => !reachesEdge(tag));
  const items = (originOnly.length > 0 ? [...originOnly, MANY] : []).map((tag) => `#${edgeTag('tag', tag)}`);
  return edgeItems(tags, items);
}

/** The fewest invalidation items that purge these tags and the `given` items. */
export function edgeItems(tags: Iterable<string>, given: Iterable<string> = []): string[] {
  const items = new Set(given);
  const families = new Map<string, Set<string>>();
  for (const tag of tags) {
    const part = atEdge(tag);
    if (part?.family) families.set(part.family, (families.get(part.family) ?? new Set<string>()).add(part.name));
    else if (part) items.add(`#${edgeTag('tag', part.name)}`);
  }
  for (const [family, members] of families) {
    if (members.size >= MANY_OF_A_FAMILY) items.add(`#${edgeTag('family', family)}`);
    else for (const member of members) items.add(`#${edgeTag('tag', member)}`);
  }
  return items.has(EVERYTHING) || items.size > MAX_EDGE_ITEMS ? [EVERYTHING] : [...items];
}
