import { CachePolicy, type CfnDistribution } from 'aws-cdk-lib/aws-cloudfront';
import type { IConstruct } from 'constructs';
import { matchesWildcard } from '../../shared/wildcard.ts';
import { warn } from '../checks.ts';
import { isWithin, patternsOf } from '../gateway/gateway.ts';
import { type ReadRoute, type Reads, segmentsOf, type Target } from './api-routes.ts';

type Behaviour = CfnDistribution.CacheBehaviorProperty;
type Association = { eventType?: string };

export interface GuardOptions extends Target {
  trustCacheControl: boolean;
  /** The function that runs `PATH_CHECK`. */
  pathCheckArn: string;
}

const REMEDY =
  'To cache it at CloudFront too, see trustCacheControl in docs/reference/freshet-cache.md in the freshet package';

/**
 * Returns the behaviours that replace `cached`, so that CloudFront never serves a guarded route from its cache. A
 * guarded route needs an authorizer, IAM or an API key. Its handler may not use Freshet, and may send a `max-age`.
 */
export function withoutGuardedRoutes(
  scope: IConstruct,
  cached: Behaviour,
  { path, trustCacheControl, pathCheckArn, reads }: GuardOptions & { reads: Reads | string },
): Behaviour[] {
  const uncached = (pathPattern: string): Behaviour => ({
    ...cached,
    pathPattern,
    cachePolicyId: CachePolicy.CACHING_DISABLED.cachePolicyId,
  });
  const giveUp = (why: string): Behaviour[] => {
    warn(scope, 'addBehavior', `caches ${path} in DynamoDB alone: ${why}. ${REMEDY}`);
    return [uncached(cached.pathPattern)];
  };

  if (typeof reads === 'string') {
    return trustCacheControl ? [cached] : giveUp(`Freshet cannot see which routes need an authorizer, since ${reads}`);
  }
  const needsCheck = reads.hasGuard && !trustCacheControl;
  if (needsCheck && hasOwnFunction(cached)) {
    return giveUp(
      'some routes need an authorizer or an API key, and your edge function prevents Freshet from checking which ' +
        'route a request will reach',
    );
  }

  const { patterns, swallowed } = guardedBelow(path, reads.routes);
  for (const each of swallowed) warnOfUncachedRoutes(scope, path, each);
  const own = (cached.functionAssociations ?? []) as Association[];
  const functionAssociations = [...own, { eventType: 'viewer-request', functionArn: pathCheckArn }];
  return [
    ...patterns.filter((pattern) => covers(cached.pathPattern, pattern)).map(uncached),
    needsCheck ? { ...cached, functionAssociations } : cached,
  ];
}

/**
 * Whether the user's own edge function rules out the path check. A function on a request event may rewrite the path.
 * CloudFront also allows only one function for each event, and does not mix CloudFront Functions with Lambda@Edge on
 * viewer events.
 */
function hasOwnFunction({ functionAssociations = [], lambdaFunctionAssociations = [] }: Behaviour): boolean {
  return (
    (functionAssociations as Association[]).some(({ eventType }) => eventType !== 'viewer-response') ||
    (lambdaFunctionAssociations as Association[]).some(({ eventType }) => eventType !== 'origin-response')
  );
}

function warnOfUncachedRoutes(scope: IConstruct, path: string, { by, paths }: Guarded['swallowed'][number]): void {
  const guarded = by.path === '/{proxy+}' ? `the catch-all route (${by.path} or $default)` : by.path;
  const why =
    `a CloudFront path pattern cannot separate it from ${guarded} of ${by.construct}, ` +
    'which needs an authorizer or an API key';
  const remedy = `To cache it at CloudFront too, move that protected route to a prefix outside ${path}`;
  warn(scope, 'addBehavior', `caches ${paths.join(', ')} in DynamoDB alone: ${why}. ${remedy}`);
}

/** The patterns below a cached path that must cache nothing, or CloudFront could respond without the authorizer. */
interface Guarded {
  patterns: string[];
  /** The public routes that CloudFront cannot tell from a guarded one. */
  swallowed: { by: ReadRoute; paths: string[] }[];
}

/** Whether every path that matches `inner` matches `outer` too. A pattern need not start with its slash. */
export function covers(outer: unknown, inner: unknown): boolean {
  const [wide, narrow] = [outer, inner].map((pattern) => `${pattern}`.replace(/^\/?/, '/')) as [string, string];
  return matchesWildcard(wide, narrow) && (!narrow.endsWith('*') || wide.endsWith('*'));
}

export function guardedBelow(path: string, all: ReadRoute[]): Guarded {
  const routes = all.map((route) => ({ ...route, patterns: patternsBelow(path, route.path) }));
  const guarded = routes.filter(({ isGuarded }) => isGuarded);
  const open = routes.filter((route) => !route.isGuarded && isWithin(route.path, path));
  const swallowed = guarded.flatMap((by) => {
    const alike = open.filter((route) => by.patterns.some((pattern) => covers(pattern, route.patterns[0])));
    return alike.length > 0 ? { by, paths: alike.map((route) => route.path) } : [];
  });
  return { patterns: guarded.flatMap(({ patterns }) => patterns), swallowed };
}

/** The patterns that match whatever a route may answer at or below `path`. */
function patternsBelow(path: string, route: string): string[] {
  const [own, parts] = [segmentsOf(path), segmentsOf(route)];
  for (const [index, segment] of own.entries()) {
    const part = parts[index] ?? '';
    // A greedy route covers the whole path, public routes too: CloudFront matches `/a//b` as `/a/b`, but forwards it
    // unchanged.
    if (part.endsWith('+}')) return patternsOf(path);
    if (part !== segment && !part.startsWith('{')) return [];
  }
  const pattern = `/${[...own, ...parts.slice(own.length)].join('/')}`.replace(/\{.*?\}/g, '*');
  // A REST API takes a slash at the end too.
  return pattern.endsWith('*') ? [pattern] : [pattern, pattern.replace(/\/?$/, '/')];
}
