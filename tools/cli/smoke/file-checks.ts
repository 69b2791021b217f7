import { STACK_PATH } from '../../../shared/api/stack.ts';
import { CACHE_TAG_HEADER } from '../../../shared/http/edge.ts';
import { type Check, ensure } from './check.ts';
import { cachedCopy, edgeSeconds, requireConditional, sameFetchAs, untilPurged } from './copies.ts';
import { requireStatus } from './probe.ts';
import { purge } from './purge-checks.ts';

// Where no post can be written, these read a file that is Freshet's on every stack.

const TOKEN_READS = 5;

export const fileIsKept: Check = {
  name: 'file-is-kept',
  async run(run) {
    const { reply } = await cachedCopy(run, STACK_PATH);
    ensure(!reply.headers.has(CACHE_TAG_HEADER), `${CACHE_TAG_HEADER} reached the client`);
    return `CloudFront served ${STACK_PATH} from its cache, caches it for ${edgeSeconds(reply)} s, and hides its tags`;
  },
};

export const fileNotModified: Check = {
  name: 'file-not-modified',
  run: (run) => requireConditional(run, STACK_PATH),
};

export const tokenIsNotKept: Check = {
  name: 'token-is-not-kept',
  needs: 'file-is-kept',
  async run({ probe }) {
    for (let reads = 0; reads < TOKEN_READS; reads++) {
      const reply = await probe(STACK_PATH, { headers: { authorization: 'Bearer smoke' } });
      const { edge } = requireStatus(reply, 200, `GET ${STACK_PATH}`);
      ensure(edge === 'Miss', `a read with a token was a ${edge} at CloudFront`);
    }
    return `${TOKEN_READS} reads of ${STACK_PATH} with a token all bypassed CloudFront's cache`;
  },
};

export const purgeReachesEdge: Check = {
  name: 'purge-reaches-edge',
  requires: ['admin'],
  needs: 'file-is-kept',
  async run(run) {
    const copy = await cachedCopy(run, STACK_PATH);
    const isOld = sameFetchAs(copy);
    const since = performance.now();
    await purge(run, STACK_PATH);
    return `a tag purge removed ${STACK_PATH} from CloudFront in ${await untilPurged(run, copy, isOld, since)}`;
  },
};
