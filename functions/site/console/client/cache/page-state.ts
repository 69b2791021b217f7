import type { EntryReport } from '../../../../../shared/api/cache-reports.ts';
import { directiveSeconds, forbidsSharing } from '../../../../../shared/http/headers.ts';
import { fetchAsVisitor, get } from '../api.ts';

export interface LastPurge {
  /** If it was of one URL. */
  url?: string;
  /** When its reply came. */
  at: number;
  /** CloudFront is not known to have it yet. */
  isPending: boolean;
}

/** What the nearest CloudFront location returns to a visitor with this browser. */
export interface EdgeResponse {
  status: number;
  /** Of the copy that it had, in seconds. */
  age?: number;
  edgeSeconds: number;
  browserSeconds: number;
  /** From `Cache-Status`. */
  detail?: string;
}

export interface PageState {
  url: string;
  /** The DynamoDB cache's entry before CloudFront was probed. A probe that misses caches the page. */
  origin: EntryReport;
  /** The entry after the probe, so that a page which was not cached has details too. */
  facts: EntryReport;
  /** Missing if CloudFront was not probed. */
  edge?: EdgeResponse;
  /** This URL was purged, and CloudFront has not been seen without its old copy yet. */
  awaitsEdge: boolean;
  isPurged?: boolean;
}

export function inspect(url: string): Promise<EntryReport> {
  return get(`/admin/cache/entry?${new URLSearchParams({ url })}`);
}

export async function readPageState(url: string, last?: LastPurge): Promise<PageState> {
  const origin = await inspect(url);
  if (origin.per_user) return { url, origin, facts: origin, awaitsEdge: false };
  const purge = last?.url === url ? last : undefined;
  // This CloudFront location may never have had a copy, and would call the page gone while others still serve it.
  if (last?.isPending) return { url, origin, facts: origin, awaitsEdge: true };
  const edge = await probeEdge(url);
  const isOld = !!purge && edge.age !== undefined && edge.age * 1000 >= performance.now() - purge.at;
  return {
    url,
    origin,
    facts: origin.cached ? origin : await inspect(url),
    edge,
    awaitsEdge: isOld,
    isPurged: !!purge,
  };
}

/** CloudFront has no API for what it has cached, but its response headers show it. */
async function probeEdge(url: string): Promise<EdgeResponse> {
  const { pathname, search } = new URL(url, location.origin);
  const { status, headers } = await fetchAsVisitor(pathname + search, 'HEAD');
  const control = headers.get('cache-control') ?? undefined;
  const browserSeconds = directiveSeconds(control, 'max-age') ?? 0;
  return {
    status,
    age: /^(?:Refresh)?Hit/.test(headers.get('x-cache') ?? '') ? Number(headers.get('age')) : undefined,
    edgeSeconds: forbidsSharing(control) ? 0 : (directiveSeconds(control, 's-maxage') ?? browserSeconds),
    browserSeconds,
    detail: /detail=([\w-]+)/.exec(headers.get('cache-status') ?? '')?.[1],
  };
}
