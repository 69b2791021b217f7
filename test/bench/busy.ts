import { setTimeout as sleep } from 'node:timers/promises';
import { read } from '../support/site.ts';
import { startTestStack } from '../support/stack.ts';
import { rounded } from './statistics.ts';

const SECONDS = 60;
const POLL_MS = 100;
const PATIENCE_MS = 20_000;

/** For a minute, on the whole local stack with default settings, likes pages that have just been read. */
async function likeFor(perSecond: number, pageOf: (index: number) => string) {
  const stack = await startTestStack({ app: 'test/e2e/busy-app/app.ts' });
  const call = (page: string, method = 'GET') => read(fetch(`${stack.url}/likes/${page}`, { method }));
  const seen = { slowest: 0, quietMisses: 0 };

  async function like(page: string): Promise<void> {
    await call(page);
    const { likes } = (await call(page, 'POST')).body;
    const acknowledged = performance.now();
    while ((await call(page)).body.likes < likes && performance.now() - acknowledged < PATIENCE_MS)
      await sleep(POLL_MS);
    seen.slowest = Math.max(seen.slowest, performance.now() - acknowledged);
    if (!(await call('quiet/page')).edgeHit) seen.quietMisses++;
  }

  try {
    await call('quiet/page');
    const started = performance.now();
    const running = [];
    for (let index = 0; index < SECONDS * perSecond; index++) {
      await sleep(Math.max(0, started + (index * 1000) / perSecond - performance.now()));
      running.push(like(pageOf(index)));
    }
    await Promise.all(running);
    await stack.streams.drain();
    return {
      writes: running.length,
      billed_items: stack.invalidations.flatMap(({ items }) => items).length,
      slowest_fresh_ms: rounded(seen.slowest),
      quiet_page_misses: seen.quietMisses,
    };
  } finally {
    await stack.stop();
  }
}

export async function busy() {
  const counter = await likeFor(2, () => 'busy/counter');
  const table = await likeFor(3, (index) => `busy/${index}`);
  return { details: { busy: { counter, table } } };
}
