import { canonicalPath, parsePathOrUrl } from '../../http/path.ts';
import { invalidField, Problem } from '../../http/problem.ts';
import { EVERYTHING, edgeItemsByHand, edgeTag, edgeTagsOfPath, folders, isTag, userTag } from '../tags.ts';
import type { Rule } from './rules.ts';
import type { Subject } from './subject.ts';

/** What to purge. `url`, `path` and `prefix` each take a path or a full URL. CloudFront may drop more than you select. */
export type Selector =
  | {
      /** One path with one query string. */
      url: string;
    }
  | {
      /** One path, with any query string. */
      path: string;
      /** Only the variant with these values of the route's `vary` headers. */
      headers?: Record<string, string>;
    }
  | {
      /** Every path that starts with this. */
      prefix: string;
    }
  | {
      /** Every response of the cached route with this `name`. */
      route: string;
      /** Only the responses with these path parameters. */
      params?: Record<string, string>;
    }
  | {
      /** Every response and value that has one of these tags. At most 1000. */
      tags: readonly string[];
    }
  | {
      /** A user's id. Purges that user's `scope: 'user'` responses and `forDevice()` values. */
      user: string;
    }
  | {
      /** Every response and every value, including values that survive deployments. */
      all: true;
    };

/** What to purge from the DynamoDB cache, and which invalidations to send to CloudFront. */
interface PurgePlan {
  origin: { rule: Rule } | { tags: string[] } | 'everything';
  edge: string[];
}

/**
 * The edge tags through which any selector can find this response. Tags reach every query string and
 * header variant, which paths do only with a wildcard, and CloudFront takes one wildcard a second.
 */
export function edgeTagsOfSubject({ path, route, params }: Subject): string[] {
  return [...edgeTagsOfPath(path), routeTag(route), ...Object.entries(params).map((param) => routeTag(route, param))];
}

/** Of a whole route, or of its pages with one parameter's value. */
function routeTag(route: string, param: string[] = []): string {
  return edgeTag('route', [route, ...param].join(' '));
}

export function parseLocation(location: string, field: string): { path: string; search: string } {
  const url = parsePathOrUrl(location.trimStart());
  if (!url) throw invalidField(field, 'must be a path that starts with / or a full URL');
  // An encoded slash reaches a route only where API Gateway has decoded it.
  const path = canonicalPath(url.pathname.replace(/%2f/gi, '/'));
  if (!path) throw invalidField(field, 'must not contain // or a backslash, since no route matches such a path');
  return { path, search: url.search };
}

type Fields = Partial<
  Record<'url' | 'path' | 'prefix' | 'route' | 'user', string> &
    Record<'headers' | 'params', Record<string, string>> & { tags: readonly string[]; all: true }
>;

const isText = (value: unknown): boolean => typeof value === 'string' && value.trim() !== '' && value.isWellFormed();
const isNames = (value: unknown): boolean =>
  typeof value === 'object' && value !== null && Object.values(value).every((each) => typeof each === 'string');
const TEXT: Check = [isText, 'must be a string that is not empty'];
const NAMES: Check = [isNames, 'must be an object of strings'];

type Check = [holds: (value: unknown) => boolean, rule: string];

const CHECKS: Record<keyof Fields, Check> = {
  url: TEXT,
  path: TEXT,
  prefix: TEXT,
  route: TEXT,
  user: TEXT,
  headers: NAMES,
  params: NAMES,
  tags: [
    (value) => Array.isArray(value) && value.length > 0 && value.length <= 1000 && value.every(isTag),
    'must be a list of 1 to 1000 strings of 1 to 1000 characters',
  ],
  all: [(value) => value === true, 'must be true'],
};

/** Without a schema library, which a function that only caches would otherwise have to load. */
function checked(selector: unknown): Fields {
  for (const [name, value] of Object.entries(selector ?? {})) {
    if (!Object.hasOwn(CHECKS, name)) throw invalidField(name, 'is not a known field');
    const [holds, rule] = CHECKS[name as keyof Fields];
    if (value !== undefined && !holds(value)) throw invalidField(name, rule);
  }
  return selector ?? {};
}

/** Throws a 422 for anything but exactly one selector. */
export function planPurge(selector: unknown): PurgePlan {
  const { headers, params, ...chosen } = checked(selector);
  const given = Object.entries(chosen).flatMap(([name, value]) => (value === undefined ? [] : name));
  if (given.length !== 1) {
    const detail = `Give one of url, path, prefix, route, tags, user or all, not ${given.join(' and ') || 'none'}`;
    throw new Problem(422, 'invalid_selector', detail);
  }
  const { url, path, prefix, route, tags, user } = chosen;
  if (headers && !path) throw invalidField('headers', 'goes only with path');
  if (params && !route) throw invalidField('params', 'goes only with route');
  const byRule = (rule: Rule, tag?: string): PurgePlan => ({ origin: { rule }, edge: [tag ? `#${tag}` : EVERYTHING] });

  if (url) {
    const rule = parseLocation(url, 'url');
    return byRule(rule, edgeTag('path', rule.path));
  }
  if (path) {
    const variant =
      headers && Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value]));
    const rule = { path: parseLocation(path, 'path').path, headers: variant };
    return byRule(rule, edgeTag('path', rule.path));
  }
  if (prefix) {
    // CloudFront's own spelling of a prefix ends in a star.
    const start = prefix.replace(/\*$/, '');
    const whole = parseLocation(start, 'prefix').path;
    const rule = { prefix: whole !== '/' && start.endsWith('/') ? `${whole}/` : whole };
    const folder = folders(rule.prefix).at(-1);
    return byRule(rule, folder && edgeTag('prefix', folder));
  }
  if (route) {
    const pairs = Object.entries(params ?? {}).map(([name, value]) => [name, value.normalize()]);
    return byRule({ route, params: Object.fromEntries(pairs) }, routeTag(route, pairs[0]));
  }
  if (tags) return { origin: { tags: [...tags] }, edge: edgeItemsByHand(tags) };
  if (user) return { origin: { tags: [userTag(user)] }, edge: [] };
  return { origin: 'everything', edge: [EVERYTHING] };
}
