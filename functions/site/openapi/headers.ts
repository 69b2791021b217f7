import type { HeaderName } from '../../../shared/api/openapi.ts';
import type { ApiResponse, Header } from './model.ts';

const DESCRIPTIONS: Record<HeaderName, string> = {
  ETag: 'For `If-None-Match` and `If-Match`. Weak when CloudFront has compressed the body.',
  'Last-Modified': 'For `If-Modified-Since`.',
  'Cache-Control': '`public` with `s-maxage` for anonymous requests, and `private, no-store` with a token.',
  'Cache-Status':
    'RFC 9211, for the DynamoDB cache: `freshet; hit`, `freshet; fwd=miss` or `freshet; fwd=bypass`. A `detail` says why the response was not cached. `detail=short` means that CloudFront caches it for only 5 seconds.',
  'X-Cache':
    'Whether CloudFront served it from its cache: `Hit from cloudfront`, `Miss from cloudfront` or `RefreshHit from cloudfront`.',
  Location: 'The path of what was created.',
  'Retry-After': 'How many seconds to wait.',
  'WWW-Authenticate': 'The challenge, with the cause if a token was refused.',
};

export function headersUsedBy(part: object): Record<string, Header> {
  const json = JSON.stringify(part);
  const used = Object.entries(DESCRIPTIONS).filter(([name]) => json.includes(`"#/components/headers/${name}"`));
  return Object.fromEntries(used.map(([name, description]) => [name, { description, schema: { type: 'string' } }]));
}

export function headerRefs(names: HeaderName[]): ApiResponse['headers'] {
  if (names.length === 0) return undefined;
  return Object.fromEntries(names.map((name) => [name, { $ref: `#/components/headers/${name}` }]));
}
