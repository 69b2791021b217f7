import type { Table } from '../../dynamo/table.ts';
import { identity, type Key } from '../../dynamo/writes.ts';
import { DAY, epochSeconds } from '../../time.ts';
import type { CacheContext } from '../context.ts';
import type { Subject } from '../purging/subject.ts';
import { pathPartition } from '../storage/layout.ts';
import { MAX_LIFETIME } from '../storage/stamps.ts';

/**
 * Records a route's name, or that a path is cached for each user. `inspect` and manual purges need these, and cannot get
 * them from the entries, whose keys are digests. No request depends on a marker.
 */
export interface RouteMarker extends Key {
  /** Only at a path that is cached for each user. */
  per_user_route?: string;
  expires_at: number;
}

/** On a miss, starts to write any markers that this instance has not written yet. Returns a function that waits for them. */
export type WriteRouteMarkers = (subject: Subject) => (() => Promise<unknown>) | undefined;

const ROUTES = 'routes';
/** Bounds the memory of an instance that serves many paths. */
const MAX_REMEMBERED = 1000;

export function createRouteMarkers({ table, allowance, build, clock }: CacheContext): WriteRouteMarkers {
  const written = new Set<string>();

  return ({ route, path, user }) => {
    // It outlasts the entries that this instance stores, and their copies at an edge.
    const expires_at = epochSeconds(clock.now() + MAX_LIFETIME + 2 * DAY);
    const wanted: RouteMarker[] = [{ pk: ROUTES, sk: route, expires_at }];
    if (user) wanted.push({ pk: pathPartition(build, path), sk: 'per-user', per_user_route: route, expires_at });
    const missing = wanted.filter((each) => !written.has(identity(each)));
    if (missing.length === 0) return undefined;
    return allowance.start(async () => {
      await table.putMany(missing);
      if (written.size >= MAX_REMEMBERED) written.clear();
      for (const each of missing) written.add(identity(each));
    });
  };
}

/** Every route that a cache may hold a response of. */
export async function readRouteNames(table: Table): Promise<string[]> {
  return (await table.list({ pk: ROUTES })).map(({ sk }) => sk);
}
