import { expect, test } from 'vitest';
import { whyShort } from '../../../shared/cache/purging/short.ts';
import { ALL } from '../../../shared/cache/storage/stamps.ts';

test.each([
  [[], undefined],
  [['#slug:hello'], undefined],
  [['product:7#price'], 'cache.purgeBudget is 0'],
])('with no budget, only a copy that a change would purge is short: the tags %j', (tags, reason) => {
  const stamps = [ALL, ...tags].map((tag) => [tag, '']);
  expect(whyShort({ purgeBudget: 0 }, { stamps }, {})).toBe(reason);
});
