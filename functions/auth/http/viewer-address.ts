import { isIP, isIPv4 } from 'node:net';
import type { Context } from 'hono';
import { bearerToken } from '../../../shared/auth/rejection.ts';
import type { Verify } from '../../../shared/auth/verifier.ts';
import { invalidField, Problem } from '../../../shared/http/problem.ts';

const PASSED_ON = 'X-Visitor-Address';

/** The IP address to rate limit. A front-end server that signs in as a client may pass on its visitor's instead. */
export async function visitorAddress(c: Context, verify: Verify): Promise<string> {
  const named = c.req.header(PASSED_ON);
  if (named === undefined) return viewerAddress(c);
  const { profile } = await verify(bearerToken(c.req.header('authorization')), 'access');
  if (profile.kind !== 'client') throw new Problem(403, 'not_a_client', `Only a client may send ${PASSED_ON}`);
  if (!isAddress(named)) throw invalidField(PASSED_ON, 'must be one IP address, with no port');
  return isIPv4(named) ? named : network(named);
}

function isAddress(text: string): boolean {
  return isIP(text) !== 0 && !text.includes('%');
}

/**
 * Whom to throttle: the viewer's IPv4 address, or the /64 of an IPv6 one, since one subscriber has
 * all of it. CloudFront sets this header itself, whereas a viewer can write to `X-Forwarded-For`.
 */
export function viewerAddress(c: Context): string {
  const header = c.req.header('cloudfront-viewer-address') ?? '';
  // AWS documents `ip:port`, but not whether an IPv6 address gets brackets.
  const candidates = [header.replace(/:\d+$/, ''), header].map((text) => text.replace(/^\[|\]$/g, ''));
  const ip = candidates.find(isAddress);
  if (!ip) return 'unknown';
  return isIPv4(ip) ? ip : network(ip);
}

function network(ipv6: string): string {
  const canonical = new URL(`http://[${ipv6}]`).hostname.slice(1, -1);
  const [head = [], tail = []] = canonical.split('::').map((part) => (part ? part.split(':') : []));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  if (groups.slice(0, 6).join(':') !== '0:0:0:0:0:ffff') return `${groups.slice(0, 4).join(':')}::/64`;
  // An IPv4 address in IPv6 form. All of those share one /64.
  const halves = groups.slice(6).map((group) => Number.parseInt(group, 16));
  return halves.flatMap((half) => [half >> 8, half & 255]).join('.');
}
