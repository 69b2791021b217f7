import type { IConstruct } from 'constructs';
import { type EdgePolicy, ORIGIN_SECRET_HEADER, querySpellings } from '../../shared/http/edge.ts';
import { check, matching, warn } from '../checks.ts';

/** CloudFront handles these itself, or they would break the origin or the cache. */
const RESERVED_HEADERS = ['authorization', 'host', 'cookie', 'accept-encoding', 'cache-control'];

/** CloudFront refuses a cache policy that names one of these. */
const REFUSED_HEADERS = /^(?:cloudfront-viewer-(?:address|asn|tls|ja[34]-fingerprint)$|x-edge-)/;

/** These belong to one connection, are removed on the way, or are ones that CloudFront says it cannot cache on. */
const DOUBTFUL_HEADERS = [
  ...['connection', 'keep-alive', 'te', 'trailer', 'transfer-encoding', 'upgrade', 'proxy-authenticate'],
  ...['proxy-authorization', 'proxy-connection', 'content-length', 'max-forwards', 'pragma', 'request-range'],
  ...['x-amz-cf-id', 'x-amz-content-sha256', 'x-forwarded-proto', 'x-real-ip', ORIGIN_SECRET_HEADER],
];

/** Printable ASCII, less what divides a query or is decoded in it. */
const QUERY_NAME = /^(?:(?![&=#%+])[!-~])+$/;

/** Checks that a cache policy can hold these names. Headers are in lower case. */
export function checkCacheKey(scope: IConstruct, { query, headers, cookies = [] }: EdgePolicy): void {
  for (const name of query)
    matching(name, 'query', QUERY_NAME, 'contain only names in printable ASCII, with no space or &=#%+');
  for (const name of headers) {
    const allowed = /^[a-z\d-]+$/.test(name) && !RESERVED_HEADERS.includes(name);
    check(allowed, 'headers', `contain only header names other than ${RESERVED_HEADERS.join(', ')}`, name);
    check(!REFUSED_HEADERS.test(name), 'headers', 'contain only names that CloudFront allows in a cache policy', name);
    if (DOUBTFUL_HEADERS.includes(name))
      warn(scope, 'headers', `has ${name}, which CloudFront may reject or leave out of the cache key`);
  }
  for (const name of cookies) matching(name, 'cookies', /^[\w!#$%&'+.^`|~-]+$/, 'contain only complete cookie names');
  check(cookies.length <= 10, 'cookies', 'have at most 10 names', cookies);
  for (const [prop, names] of Object.entries({ query, headers, cookies })) {
    const repeated = names.find((name, index) => names.indexOf(name) < index);
    if (repeated) warn(scope, prop, `has ${repeated} more than once, which CloudFront may reject`);
  }

  const spellings = querySpellings(query);
  check(
    spellings.length <= 10,
    'query',
    'have at most 10 names (a name that needs percent-encoding counts as two)',
    query,
  );
  check(headers.length <= 9, 'headers', 'have at most 9 names', headers);
  const { length } = ['authorization', ...headers, ...spellings, ...cookies].join('');
  check(length <= 1024, 'query and headers', 'have at most 1024 characters in total, including Authorization', length);
}
