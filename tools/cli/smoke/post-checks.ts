import { CACHE_TAG_HEADER } from '../../../shared/http/edge.ts';
import { hasStatus } from '../errors.ts';
import { type Check, deleteAfterwards, ensure, NotCheckable, type Run } from './check.ts';
import { cachedCopy, edgeSeconds, readOk, requireConditional } from './copies.ts';
import { requireStatus } from './probe.ts';

export const FIRST_TITLE = 'Freshet smoke test';
/** Left to its default, CloudFront keeps a 404 for 10 s. */
const NOT_FOUND_GRACE_MS = 2000;

/** CloudFront keys on `cursor` and a post ignores it, so each name gives its own copy, with the post's tags. */
export function variant({ path }: Run, name: string | number): string {
  return `${path}?cursor=${name}`;
}

export const publish: Check = {
  name: 'publish',
  async run(run) {
    const { api, probe, slug, path } = run;
    run.wasMissing = (await probe(path)).status === 404;
    deleteAfterwards(run, `the post ${path}`, path);
    const body = {
      slug,
      title: FIRST_TITLE,
      // Long enough for CloudFront to compress it, and so to weaken its ETag.
      body: 'This post checks the caches, and is deleted within minutes.\n\n'.repeat(20),
      status: 'published',
      // Keeps it from the top of lists and of the feed.
      published_at: '1970-01-01',
    };
    await api.request('POST', '/posts', { body });
    return `published ${path}`;
  },
};

export const notFoundEnds: Check = {
  name: 'not-found-ends',
  needs: 'publish',
  async run({ probe, path, pause, wasMissing }) {
    if (!wasMissing) throw new NotCheckable('the URL was not a 404 before it was published');
    const deadline = performance.now() + NOT_FOUND_GRACE_MS;
    let reply = await probe(path);
    while (reply.status === 404 && reply.sentAt < deadline) {
      await pause(200);
      reply = await probe(path);
    }
    ensure(reply.status !== 404, 'the 404 from before publishing was still served, so errors are being cached');
    requireStatus(reply, 200, `GET ${path}`);
    return 'a URL that had just been a 404 gave the new post';
  },
};

export const missThenHit: Check = {
  name: 'miss-then-hit',
  needs: 'publish',
  async run(run) {
    const path = variant(run, 'first');
    const { edge } = await readOk(run, path);
    ensure(edge !== undefined, 'the response has no X-Cache, so it did not come through CloudFront');
    ensure(
      edge === 'Miss',
      `the first read of ${path} was a ${edge}, so the query string is not in CloudFront's cache key`,
    );
    const { reply } = await cachedCopy(run, path);
    return `CloudFront missed, then hit, and caches the post for ${edgeSeconds(reply)} s`;
  },
};

export const notModified: Check = {
  name: 'not-modified',
  needs: 'publish',
  run: (run) => requireConditional(run, run.path),
};

export const tagHeaderHidden: Check = {
  name: 'tag-header-hidden',
  needs: 'miss-then-hit',
  async run(run) {
    const path = variant(run, 'tags');
    for (const { headers, edge } of [await readOk(run, path), (await cachedCopy(run, path)).reply]) {
      ensure(!headers.has(CACHE_TAG_HEADER), `${CACHE_TAG_HEADER} reached the client on a ${edge}`);
    }
    return `no ${CACHE_TAG_HEADER} on a miss or a hit`;
  },
};

export const ifMatchArrives: Check = {
  name: 'if-match-arrives',
  needs: 'publish',
  async run({ api, path }) {
    try {
      // It changes nothing, so it costs no purge even if it gets through.
      await api.request('PATCH', path, { body: { title: FIRST_TITLE }, headers: { 'if-match': '"x"' } });
    } catch (error) {
      if (hasStatus(error, 412)) return 'an edit with the wrong ETag got 412';
      throw error;
    }
    throw new Error('an edit with the wrong ETag was accepted, so If-Match does not reach the function');
  },
};
