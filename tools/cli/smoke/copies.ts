import { type Copy, ensure, NotCheckable, type Run } from './check.ts';
import { type Reply, requireStatus } from './probe.ts';

/** An edge location has many cache servers, so one miss does not show a fault, nor one fresh read a purge. */
const TRIES_FOR_A_HIT = 30;
const FRESH_IN_A_ROW = 10;
const POLL_MS = 200;

export function edgeSeconds({ headers }: Reply): number {
  return Number(/s-maxage=(\d+)/.exec(headers.get('cache-control') ?? '')?.[1] ?? 0);
}

export function copyOf(path: string, reply: Reply): Copy {
  // Age is rounded down.
  const left = edgeSeconds(reply) - Number(reply.headers.get('age') ?? 0) - 1;
  return { path, reply, expiresAt: reply.sentAt + left * 1000 };
}

export async function readOk({ probe }: Run, path: string): Promise<Reply> {
  return requireStatus(await probe(path), 200, `GET ${path}`);
}

export async function requireConditional(run: Run, path: string): Promise<string> {
  const etag = (await readOk(run, path)).headers.get('etag');
  ensure(etag, `${path} has no ETag`);
  requireStatus(await run.probe(path, { headers: { 'if-none-match': etag } }), 304, 'a read with its ETag');
  requireStatus(await run.probe(path, { headers: { 'if-none-match': '"x"' } }), 200, 'a read with another ETag');
  return 'If-None-Match got 304 with the current ETag, and 200 with another';
}

/** Reads until CloudFront responds from its cache. */
export async function cachedCopy(run: Run, path: string): Promise<Copy> {
  for (let tries = 1; ; tries++) {
    const reply = await readOk(run, path);
    if (reply.edge === 'Hit') return copyOf(path, reply);
    const seen = `X-Cache: ${reply.headers.get('x-cache')}; Cache-Control: ${reply.headers.get('cache-control')}`;
    ensure(tries < TRIES_FOR_A_HIT, `no CloudFront hit in ${tries} reads of ${path} (${seen})`);
    await run.pause(tries > 1 ? POLL_MS : 0);
  }
}

/** Tells a copy from its replacement when their content is the same, by the request that fetched it. */
export function sameFetchAs(copy: Copy): (reply: Reply) => boolean {
  const idOf = ({ headers }: Reply): string | null => headers.get('x-request-id');
  let id = idOf(copy.reply);
  if (!id) throw new NotCheckable('responses have no X-Request-Id to tell one copy from the next');
  return (reply) => {
    // CloudFront may revalidate a purged copy, and keep its headers.
    if (reply.edge === 'RefreshHit' && idOf(reply) === id) id = 'revalidated';
    return idOf(reply) === id;
  };
}

/** Waits until CloudFront has stopped serving a copy. Resolves to how long after `since` that was, in words. */
export async function untilPurged(
  run: Run,
  { path, expiresAt }: Copy,
  isOld: (reply: Reply) => boolean,
  since: number,
): Promise<string> {
  let fresh: Reply[] = [];
  while (fresh.length < FRESH_IN_A_ROW) {
    const reply = await readOk(run, path);
    fresh = isOld(reply) ? [] : [...fresh, reply];
    ensure(
      fresh.length > 0 || reply.sentAt - since < run.timeoutSeconds * 1000,
      `CloudFront still served the old ${path} after ${run.timeoutSeconds} s. See the invalidator's log and alarms`,
    );
    await run.pause(fresh.length > 0 ? 0 : POLL_MS);
  }
  const freshAt = fresh[0]?.sentAt ?? since;
  if (freshAt >= expiresAt) {
    throw new NotCheckable(
      `the copy of ${path} may have expired by itself, so this does not show that a purge removed it`,
    );
  }
  return `${(Math.max(0, freshAt - since) / 1000).toFixed(1)} s`;
}
