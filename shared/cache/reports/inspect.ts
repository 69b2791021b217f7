import type { EntryReport } from '../../api/cache-reports.ts';
import type { CacheContext } from '../context.ts';
import { parseLocation } from '../purging/selectors.ts';
import { whyShort } from '../purging/short.ts';
import { abbreviate, canonicalQuery, type Subject } from '../purging/subject.ts';
import { type Entry, entryOf, type Head, type Unstored } from '../storage/entry.ts';
import { lookUp } from '../storage/entry-reader.ts';
import { idOfHead, pathPartition } from '../storage/layout.ts';
import { createMemory } from '../storage/memory.ts';
import { ALL, readState } from '../storage/stamps.ts';
import { isDerived } from '../tags.ts';
import { inWords } from '../tracking/derived-tags.ts';
import type { RouteMarker } from './route-markers.ts';

/** What the DynamoDB cache holds for a URL of any function. Of several header variants, it reports the newest. */
export async function inspect(context: CacheContext, url: string): Promise<EntryReport> {
  const { path, search } = parseLocation(url, 'url');
  const isForUrl = (subject?: Subject): boolean =>
    !!subject && subject.query === abbreviate(canonicalQuery(subject.declared, search));
  const heads = await context.table.list<Head & RouteMarker>({ pk: pathPartition(context.build, path) });
  const wanted = heads.flatMap((head) => (isForUrl(entryOf(head)?.subject) ? { id: idOfHead(head), tags: [] } : []));
  const lookups = wanted.length > 0 ? await lookUp({ ...context, memory: createMemory() }, wanted) : [];
  const now = context.clock.now();
  const [entry] = lookups
    .map(({ valid }) => valid)
    .filter((valid): valid is Entry => !!valid && valid.freshUntil > now)
    .sort((a, b) => b.storedAt - a.storedAt);
  if (entry) {
    const tags = entry.stamps.map(([tag]) => tag).filter((tag) => tag !== ALL);
    return {
      cached: true,
      route: entry.subject?.route ?? null,
      status: entry.response?.status ?? null,
      per_user: false,
      ...(await describeTags(context, tags)),
      age: Math.max(0, Math.floor((now - entry.storedAt) / 1000)),
      expires_in: Math.ceil((entry.freshUntil - now) / 1000),
      bytes: entry.size,
    };
  }

  const unstored = heads
    .map((head): Unstored | undefined => (head.unstored ? JSON.parse(head.unstored) : undefined))
    .find((each) => isForUrl(each?.subject));
  const perUserRoute = heads.find((head) => head.per_user_route)?.per_user_route;
  return {
    cached: false,
    route: perUserRoute ?? (unstored ?? lookups[0]?.stored)?.subject?.route ?? null,
    status: null,
    per_user: perUserRoute !== undefined,
    ...(await describeTags(context, unstored?.tags ?? [])),
    age: null,
    expires_in: null,
    bytes: null,
  };
}

async function describeTags(
  context: CacheContext,
  tags: string[],
): Promise<Pick<EntryReport, 'tags' | 'depends_on' | 'short'>> {
  const state = await readState(context, tags);
  return {
    tags: tags.filter((tag) => !isDerived(tag)),
    depends_on: tags.filter(isDerived).map(inWords),
    short: whyShort(context, state, state.budget) ?? null,
  };
}
