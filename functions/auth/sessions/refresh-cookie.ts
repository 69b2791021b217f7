import type { Context } from 'hono';
import { deleteCookie, getCookie, setCookie } from 'hono/cookie';
import { type CookieOptions, parse } from 'hono/utils/cookie';
import type { Tokens } from '../../../shared/api/auth.ts';
import { parseJwt } from '../../../shared/auth/jwt.ts';
import { Problem } from '../../../shared/http/problem.ts';
import { digest } from '../../../shared/ids.ts';
import { epochSeconds } from '../../../shared/time.ts';
import type { AuthContext } from '../context.ts';
import { isTrustedOrigin } from '../http/trusted-origins.ts';
import type { Services } from '../services.ts';
import { tryVerify } from './sessions.ts';

const PREFIX = '__Secure-freshet-refresh';
/** Each is under 1 KB, and API Gateway takes 10 KB of headers. */
const MAX_COOKIES = 5;

function namesSent(c: Context): string[] {
  return Object.keys(getCookie(c)).filter((name) => name.startsWith(PREFIX));
}

/**
 * A browser has one jar for the API, but each origin's pages keep their own session, so each has its own cookie.
 * A program that is not a browser sends no `Origin` header.
 */
function cookieName(c: Context): string {
  const origin = c.req.header('origin');
  const own = origin ? `${PREFIX}-${digest(origin).slice(0, 8)}` : PREFIX;
  const sent = namesSent(c);
  return sent.includes(own) ? own : (sent.find((name) => !origin || name === PREFIX) ?? own);
}

/** A browser sends the cookie whichever page asks, so only the stack's own pages and `corsOrigins` may use it. */
export function checkOrigin(context: AuthContext, c: Context): void {
  const [origin, site] = [c.req.header('origin'), c.req.header('sec-fetch-site')];
  const isBrowser = origin !== undefined || site !== undefined;
  if (!isBrowser || site === 'same-origin' || isTrustedOrigin(context, origin ?? '')) return;
  throw new Problem(
    403,
    'origin_not_allowed',
    "The refresh cookie works only on the stack's own pages and on origins listed in corsOrigins",
  );
}

/** The tokens in the cookies of this name, or of any origin. One name can come twice, as after a change of domain. */
export function refreshCookies(c: Context, name?: string): string[] {
  const pairs = (c.req.header('cookie') ?? '').split(';').flatMap((pair) => Object.entries(parse(pair)));
  const wanted = pairs.filter(([each, token]) => token && (name ? each === name : each.startsWith(PREFIX)));
  return wanted.slice(-2 * MAX_COOKIES).map(([, token]) => token);
}

/** The tokens in the cookies of the requesting page's origin. */
export function ownRefreshCookies(context: AuthContext, c: Context): string[] {
  if (namesSent(c).length > 0) checkOrigin(context, c);
  return refreshCookies(c, cookieName(c));
}

/** Of several, the newest that a refresh would take. One that was spent long ago would count as theft. */
export async function liveRefreshCookie(services: Services, c: Context, key?: string): Promise<string | undefined> {
  const tokens = ownRefreshCookies(services, c);
  if (tokens.length < 2) return tokens[0];
  const found = await Promise.all(tokens.map(async (jwt) => ({ jwt, grant: await tryVerify(services.verify, jwt) })));
  const newestFirst = found.reverse().sort((a, b) => (b.grant?.claims.iat ?? 0) - (a.grant?.claims.iat ?? 0));
  return (newestFirst.find(({ grant }) => grant && services.sessions.canRefresh(grant, key)) ?? newestFirst[0])?.jwt;
}

/** Whether this device keeps its refresh token in the cookie. Its next one must then go there too. */
export function cookieIsOfDevice(context: AuthContext, c: Context, deviceId: string): boolean {
  return ownRefreshCookies(context, c).some((token) => {
    try {
      return parseJwt(token).claims.device_id === deviceId;
    } catch {
      return false;
    }
  });
}

export function clearRefreshCookie(c: Context): void {
  deleteCookie(c, cookieName(c), attributesFor(c));
}

/** With `asCookie`, the refresh token goes where no script can read it. */
export function tokenResponse(
  { clock }: AuthContext,
  c: Context,
  tokens: Tokens,
  { asCookie, status = 200 }: { asCookie?: boolean; status?: 200 | 201 },
): Response {
  if (!asCookie) return c.json(tokens, status);
  const { refresh_token, ...others } = tokens;
  const maxAge = parseJwt(refresh_token).claims.exp - epochSeconds(clock.now());
  const name = cookieName(c);
  setCookie(c, name, refresh_token, { ...attributesFor(c), maxAge });
  // Browsers send the oldest first.
  const rivals = namesSent(c).filter((other) => other !== name);
  for (const oldest of rivals.slice(0, 1 - MAX_COOKIES)) deleteCookie(c, oldest, attributesFor(c));
  return c.json(others, status);
}

/** The path keeps it from users' functions and origins. Another site gets a cookie that is kept for that site alone. */
function attributesFor(c: Context): CookieOptions {
  const common = { path: '/auth', httpOnly: true, secure: true };
  const isOtherSite = c.req.header('sec-fetch-site') === 'cross-site';
  return isOtherSite ? { ...common, sameSite: 'None', partitioned: true } : { ...common, sameSite: 'Strict' };
}
