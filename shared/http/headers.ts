import { ONCE_HEADER } from './edge.ts';

/** Headers by their names in lower case. */
export type HeaderMap = Record<string, string>;

/** What a handler did to the response's headers: those that it set, and null for those that it dropped. */
export type OwnHeaders = Record<string, string | null>;

/** The `Cache-Control` that keeps a response out of every cache. */
export const PRIVATE = 'private, no-store';

/** Without this, CloudFront may answer with a private or expired response while the origin is failing. */
export const NEVER_STALE = 'stale-if-error=0';

const HOP_BY_HOP = /^(?:connection|keep-alive|proxy-.*|te|trailer|transfer-encoding|upgrade)$/;

const ORDINARY = new RegExp(
  '^(?:accept(?:-.+)?|user-agent|referer|cache-control|pragma|priority|dnt|sec-.+|upgrade-insecure-requests|te|' +
    'connection|x-requested-with|traceparent|tracestate|baggage|sentry-trace|via|forwarded|' +
    `x-forwarded-(?:for|port|proto)|x-amz-cf-id|x-amzn-(?:trace-id|tls-.+)|cloudfront-.+|${ONCE_HEADER})$`,
);

/** Whether a request's header, in lower case, is one that browsers, tracing or AWS add without being asked. */
export function isOrdinary(name: string): boolean {
  return ORDINARY.test(name);
}

/** The members of a header such as `Vary`, in lower case. */
export function members(header: string | null | undefined): string[] {
  return header?.toLowerCase().match(/[^\s,]+/g) ?? [];
}

/** Whether a header, in lower case, is about one connection only. `connection` is the value of that header. */
export function isHopByHop(name: string, connection: string | null | undefined): boolean {
  return HOP_BY_HOP.test(name) || members(connection).includes(name);
}

/** Whether a `Cache-Control` forbids a shared cache to answer with the response. */
export function forbidsSharing(cacheControl: string | null | undefined): boolean {
  return /(?:^|[\s,])(?:private|no-store|no-cache)(?:[\s,=]|$)/i.test(cacheControl ?? '');
}

/** A `Cache-Control` that says the same to browsers, and keeps shared caches out. */
export function asPrivate(cacheControl: string | null | undefined): string {
  const replaced = /^(?:public$|private|s-maxage=|stale-if-error=)/;
  return ['private', ...members(cacheControl).filter((directive) => !replaced.test(directive)), NEVER_STALE].join(', ');
}

/** The seconds of a `Cache-Control` directive such as `max-age`. What cannot be read counts as 0. */
export function directiveSeconds(cacheControl: string | undefined, name: string): number | undefined {
  const directive = members(cacheControl).find((each) => each === name || each.startsWith(`${name}=`));
  return directive === undefined ? undefined : Number(/^[^=]+="?(\d{1,10})\d*"?$/.exec(directive)?.[1] ?? 0);
}

/** The seconds that a response gives shared caches, if it says. */
export function ownSeconds({ 'cache-control': control, expires }: HeaderMap, now: number): number | undefined {
  const seconds = directiveSeconds(control, 's-maxage') ?? directiveSeconds(control, 'max-age');
  if (seconds !== undefined || expires === undefined) return seconds;
  return Math.max(0, Math.floor((parseHttpDate(expires) - now) / 1000) || 0);
}

/** Whether a response's header describes one sending of it, and so is never stored. */
export function isPerSending(name: string, connection: string | null | undefined): boolean {
  return ['content-length', 'date', 'age'].includes(name) || isHopByHop(name, connection);
}

/** Epoch milliseconds, or NaN unless it is a date as HTTP writes it. `Date.parse` alone finds one in most text. */
export function parseHttpDate(text: string | null | undefined): number {
  const time = Date.parse(text ?? '');
  return new Date(time).toUTCString() === text ? time : Number.NaN;
}
