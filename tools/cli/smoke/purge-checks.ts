import { STACK_PATH } from '../../../shared/api/stack.ts';
import { SHORT_SECONDS } from '../../../shared/cache/purging/short.ts';
import { type Check, type Copy, ensure, NotCheckable, type Run } from './check.ts';
import { cachedCopy, copyOf, edgeSeconds, readOk, sameFetchAs, untilPurged } from './copies.ts';
import { FIRST_TITLE, variant } from './post-checks.ts';
import type { Reply } from './probe.ts';

const EDITED_TITLE = `${FIRST_TITLE}, edited`;
const MAX_RACING_READS = 8;
export const BURST = 5;
/** The one route that CloudFront caches for at most a minute, whatever the stack's lifetimes. */
const SHORT_LIVED = '/posts?sort=popular&limit=1';
const REVALIDATION_TIMEOUT_MS = 130_000;
/** For CloudFront's clock, which counts whole seconds. */
const EXPIRY_GRACE_SECONDS = 1.5;

function isUnedited({ text }: Reply): boolean {
  return !text.includes(EDITED_TITLE);
}

export async function purge({ api }: Run, url: string): Promise<void> {
  await api.request('POST', '/admin/cache/purge', { body: { url } });
}

/** Makes CloudFront fetch the post again and again until `edit` ends. Resolves to the old copies that it cached. */
async function readDuring(run: Run, edit: Promise<unknown>): Promise<Copy[]> {
  let ended = false;
  const settled = Promise.allSettled([edit]).then(() => {
    ended = true;
  });
  const copies: Copy[] = [];
  try {
    while (!ended && copies.length < MAX_RACING_READS) {
      const path = variant(run, copies.length);
      copies.push(copyOf(path, await readOk(run, path)));
    }
  } finally {
    await settled;
  }
  return copies.filter(({ reply }) => isUnedited(reply) && edgeSeconds(reply) > 0);
}

export const editGoesFresh: Check = {
  name: 'edit-goes-fresh',
  needs: 'miss-then-hit',
  async run(run) {
    const copy = await cachedCopy(run, run.path);
    const headers = { 'if-match': copy.reply.headers.get('etag') ?? '*' };
    const since = performance.now();
    const edit = run.api.request('PATCH', run.path, { body: { title: EDITED_TITLE }, headers });
    run.racing = await readDuring(run, edit);
    await edit;
    return `a tag purge replaced the cached post ${await untilPurged(run, copy, isUnedited, since)} after the edit`;
  },
};

export const racingReadsGoFresh: Check = {
  name: 'racing-reads-go-fresh',
  needs: 'edit-goes-fresh',
  async run(run) {
    const { racing = [] } = run;
    if (racing.length === 0) throw new NotCheckable("no read during the edit put the old post in CloudFront's cache");
    const since = performance.now();
    await Promise.all(racing.map((copy) => untilPurged(run, copy, isUnedited, since)));
    return `the old copies fetched during the edit (${racing.length}) were purged too`;
  },
};

/** CloudFront has two tiers of caches. If each kept a copy for its whole lifetime, a short one would last twice as long. */
export const shortCopyExpires: Check = {
  name: 'short-copy-expires',
  needs: 'edit-goes-fresh',
  async run(run) {
    const path = variant(run, 'short');
    const reply = await readOk(run, path);
    const since = performance.now();
    if (edgeSeconds(reply) > SHORT_SECONDS) throw new NotCheckable('the edited post still gets long-lived copies');
    const isFirst = sameFetchAs(copyOf(path, reply));
    let lasted = 0;
    while (performance.now() - since < 2000 * SHORT_SECONDS) {
      const later = await readOk(run, path);
      if (isFirst(later)) lasted = (later.sentAt - since) / 1000;
      await run.pause(200);
    }
    const seen = `a copy for ${edgeSeconds(reply)} s was last served after ${lasted.toFixed(1)} s`;
    ensure(
      lasted <= SHORT_SECONDS + EXPIRY_GRACE_SECONDS,
      `${seen}, so pages that change often are staler than promised`,
    );
    if (lasted === 0) throw new NotCheckable('CloudFront never served the 5-second copy from its cache');
    return seen;
  },
};

export const purgeBurst: Check = {
  name: 'purge-burst',
  // If one purge does not arrive, five tell no more.
  needs: 'edit-goes-fresh',
  async run(run) {
    // Freshet's own files, as the edited post now gets 5-second copies.
    const first = await cachedCopy(run, STACK_PATH);
    const last = await cachedCopy(run, '/console/icon.svg');
    const between = Array.from({ length: BURST - 2 }, (_, index) => `${run.path}-${index}`);
    const since = performance.now();
    for (const url of [first.path, ...between, last.path]) await purge(run, url);
    await untilPurged(run, first, sameFetchAs(first), since);
    const took = await untilPurged(run, last, sameFetchAs(last), since);
    return `${BURST} purges in a row were accepted, and the first and last took effect within ${took}`;
  },
};

export const purgeAfterRevalidation: Check = {
  name: 'purge-after-304',
  async run(run) {
    if (!run.slow)
      throw new NotCheckable('give --slow to run this check, which waits about a minute for a copy to expire');
    const deadline = performance.now() + REVALIDATION_TIMEOUT_MS;
    await cachedCopy(run, SHORT_LIVED);
    while ((await readOk(run, SHORT_LIVED)).edge !== 'RefreshHit') {
      if (performance.now() > deadline) {
        throw new NotCheckable(`CloudFront was not seen to revalidate ${SHORT_LIVED}, which may change too often`);
      }
      await run.pause(1000);
    }
    const copy = await cachedCopy(run, SHORT_LIVED);
    const since = performance.now();
    await purge(run, SHORT_LIVED);
    return `a tag purge removed a copy renewed by a 304 in ${await untilPurged(run, copy, sameFetchAs(copy), since)}`;
  },
};
