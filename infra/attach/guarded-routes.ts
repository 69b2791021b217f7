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
 * The behaviours to put in place of `cached`, so that CloudFront never answers for a route with an authorizer or an API
 * key. Its handler may know nothing of Freshet, and send a `max-age`.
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
 * A function for requests may rewrite the path. And CloudFront runs one function for an event, and does not mix the two
 * kinds in viewer events.
 */
function hasOwnFunction({ functionAssociations = [], lambdaFunctionAssociations = [] }: Behaviour): boolean {
  return (
    (functionAssociations as Association[]).some(({ eventType }) => eventType !== 'viewer-response') ||
    (lambdaFunctionAssociations as Association[]).some(({ eventType }) => eventType !== 'origin-response')
  );
}

function warnOfUncachedRoutes(scope: IConstruct, path: string, { by, paths }: Guarded['swallowed'][number]): void {
  const guarded = by.path === '/{proxy+}' ? `the catch-all route (${by.path} or $default)` : by.path;
  const why = `a CloudFront path pattern cannot separate it from ${guarded} of ${by.construct}, which needs an authorizer or an API key`;
  const remedy = `To cache it at CloudFront too, move that protected route to a prefix outside ${path}`;
  warn(scope, 'addBehavior', `caches ${paths.join(', ')} in DynamoDB alone: ${why}. ${remedy}`);
}

/**
 * Which patterns below a cached path must cache nothing. A handler behind an authorizer may send its own `max-age`, and
 * the edge would then answer without asking the authorizer.
 */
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
    // No pattern can spare a public route from this one: CloudFront reads `/a//b` as `/a/b`, and sends it on as it was.
    if (part.endsWith('+}')) return patternsOf(path);
    if (part !== segment && !part.startsWith('{')) return [];
  }
  const pattern = `/${[...own, ...parts.slice(own.length)].join('/')}`.replace(/\{.*?\}/g, '*');
  // A REST API takes a slash at the end too.
  return pattern.endsWith('*') ? [pattern] : [pattern, pattern.replace(/\/?$/, '/')];
}
