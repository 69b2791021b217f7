import assert from 'node:assert/strict';
import type { Edge } from '../../tools/local/edge/edge.ts';
import type { User } from './blog/users.ts';
import { FETCHED_HEADER } from './edge.ts';
import { DIED, type Origin, request } from './origin.ts';
import type { World } from './world.ts';

export type Layer = 'origin' | 'edge';

export interface Answer {
  user?: User;
  /** Whose promise applies. A signed-in read gets the origin's, even through the edge. */
  promise: Layer;
  /** When the read began, as a tick and as a time. */
  began: number;
  beganAt: number;
  status: number;
  text: string;
}

/** A URL, and the oracle's opinion of answers to it. */
export interface Page {
  /** Names it in the counts. */
  kind: string;
  url: string;
  /** Says what is wrong with an answer, if anything. */
  judge(answer: Answer): string | undefined;
  /** The page that an answer's cursor leads to. */
  next?(answer: Answer): Page | undefined;
}

export type Read = (layer: Layer, page: Page, user?: User) => Promise<{ hit: boolean; isShort?: boolean; next?: Page }>;

/** Every answer goes before the oracle. */
export function createReader({ time }: World, origin: Origin, edge: Edge): Read {
  return async (layer, page, user) => {
    const [began, beganAt] = [time.tick(), time.now()];
    const sent = request('GET', page.url, user);
    const { status, headers, body } = await (layer === 'edge' ? edge.handle(sent) : origin(sent, 0.002));
    if (status === DIED && layer === 'origin') return { hit: false };
    const hit = layer === 'edge' ? headers['x-cache']?.startsWith('Hit') : headers['cache-status']?.includes('; hit');
    const answer = { user, promise: user ? 'origin' : layer, began, beganAt, status, text: body.toString() };
    const isShort = layer === 'edge' && /s-maxage=[1-5], stale-if-error=0$/.test(headers['cache-control'] ?? '');
    // A short copy is promised to be what the origin had to show when the edge asked for it.
    if (isShort) Object.assign(answer, { promise: 'origin' }, JSON.parse(headers[FETCHED_HEADER] ?? ''));
    const wrong = page.judge(answer);
    if (wrong)
      assert.fail(`${wrong}. GET ${page.url} at the ${layer} (${hit ? 'hit' : 'miss'}) gave ${status} ${body}`);
    return { hit: !!hit, isShort, next: page.next?.(answer) };
  };
}
