import assert from 'node:assert/strict';
import { CACHE_TAG_HEADER } from '../../shared/http/edge.ts';
import type { Behaviour, EdgeConfig } from '../../tools/local/edge/config.ts';
import { createEdge, type Edge } from '../../tools/local/edge/edge.ts';
import { lifetimeOf } from '../../tools/local/edge/lifetime.ts';
import type { HttpRequest, HttpResponse } from '../../tools/local/http.ts';
import { EDGE_POLICY, type Origin } from './origin.ts';
import type { World } from './world.ts';

const BEHAVIOUR: Behaviour = {
  pathPattern: '/*',
  allowedMethods: ['GET'],
  compress: false,
  originHeaders: {},
  cache: {
    minTtl: 0,
    defaultTtl: 0,
    maxTtl: EDGE_POLICY.maxSeconds,
    headers: ['authorization'],
    query: (name) => EDGE_POLICY.query.includes(name),
    encodings: [],
  },
  forward: { headers: () => false, query: () => false, cookies: false, viewerAddress: false },
  response: { remove: [CACHE_TAG_HEADER], add: [] },
};

export const EDGE_CONFIG: EdgeConfig = {
  distributionId: 'test',
  aliases: [],
  behaviours: [BEHAVIOUR],
  tagHeader: CACHE_TAG_HEADER,
  errorTtls: { 404: 0, 500: 0, 502: 0, 503: 0, 504: 0 },
};

/** Tells the oracle when the edge asked the origin for a copy. */
export const FETCHED_HEADER = 'x-fetched';

/** The longest that a response takes from the function to the edge. The edge's promise rests on it. */
const MAX_TRANSIT = 1000;

/** The local edge. It stores a response whatever was purged while that was on its way. */
export function createTestEdge(world: World, origin: Origin): Edge {
  async function fetchFromOrigin(request: HttpRequest): Promise<HttpResponse> {
    const fetched = JSON.stringify({ began: world.time.tick(), beganAt: world.time.now() });
    const response = await origin(request);
    response.headers[FETCHED_HEADER] = fetched;
    const isSlow = world.stalls(0.1);
    if (isSlow) world.count('fault: response slow to reach the edge');
    await world.time.sleep(isSlow ? world.upTo(MAX_TRANSIT) : 3 * world.random());

    if (!lifetimeOf(response, BEHAVIOUR.cache, EDGE_CONFIG.errorTtls)) {
      // The edge keeps its copy on a 304, unless the 304 forbids it.
      if (response.status !== 304 || response.headers['cache-control']?.includes('no-store')) return response;
    }
    assert(!request.headers.authorization, `PRIVATE: the edge may store a signed-in answer to ${request.url}`);
    assert(!response.body.includes('"status":"draft"'), `PRIVATE: the edge may store a draft from ${request.url}`);
    if (response.status === 304) world.count('edge objects revalidated');
    return response;
  }

  return createEdge({ config: () => EDGE_CONFIG, origin: fetchFromOrigin, now: world.time.now });
}
