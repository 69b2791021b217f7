import { join } from 'node:path';
import { marshall } from '@aws-sdk/util-dynamodb';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { BUDGET_KEY } from '../../shared/cache/storage/layout.ts';
import { ALL_FAMILIES } from '../../shared/cache/tags.ts';
import { startTestStack, testAssembly } from '../support/stack.ts';
import { sameAccount, travelTo } from './account.ts';
import { callsOn } from './calls.ts';
import { recordings } from './releases.ts';
import { restoreOtherTables, restoreOwnTables } from './tables.ts';

// Today's code reads no page here, so only the release's stamps and rows can tell it what an edge may hold.
describe.each(recordings().filter(({ version }) => version !== '0.1.0'))('the shop of $version', (recording) => {
  const { time, secrets, tables, token, pages } = recording.tracked;
  let stack: Awaited<ReturnType<typeof startTestStack>>;

  beforeAll(async () => {
    const app = join(recording.folder, 'shop/app.ts');
    const assembly = await testAssembly({ app });
    const keepAccount = sameAccount({ ...secrets }, travelTo(time + 60_000));
    let deployments = 0;
    function editTemplate(template) {
      keepAccount(template);
      // A changed property makes each deployment an update, as a new build does.
      const { Properties } = Object.values(template.Resources).find(({ Type }) => Type === 'Custom::FreshetDeployment');
      Properties.Number = ++deployments;
    }
    stack = await startTestStack({ app, editTemplate });

    // The items first, or their stream records would use up the rows.
    await restoreOtherTables(stack, tables);
    await stack.streams.drain();
    await stack.streams.pause();
    await restoreOwnTables(stack, tables);
    await stack.reload(assembly);
    await stack.streams.drain();
    expect(stack.invalidations.at(-1).items, 'the purge of the deployment').toEqual(['/*']);
  });
  afterAll(() => stack?.stop());

  /** For each item that `write` makes the invalidator buy, the pages that the release sent with that tag. */
  async function purgedBy(write: () => Promise<unknown>) {
    const before = stack.invalidations.length;
    await write();
    await stack.streams.drain();
    const items = stack.invalidations.slice(before).flatMap(({ items }) => items);
    return items.map((item) => Object.keys(pages).filter((path) => pages[path].includes(item.slice(1)))).sort();
  }

  test('a tracked write purges the pages of its item, its partition and its index, by the tags that they carried', async () => {
    const json = { name: 'Sencha', cents: 500, category: 'green' };
    const write = () => callsOn(stack).must('/products/tea', { token, method: 'PUT', json });
    expect(await purgedBy(write)).toEqual([['/'], ['/categories/green'], ['/products/tea']]);
  });

  test("another writer's change purges its pages too, but for the one that is purged already, even when all is short", async () => {
    const spenders = [
      { ...ALL_FAMILIES, used: 50, short: { era: 2, at: Date.now(), reference: 'sent', purged: true } },
    ];
    const Item = marshall({ ...BUDGET_KEY, size: 200, era: 2, spent: 200, spenders });
    await stack.dynamo.call('PutItem', { TableName: stack.tables.cache, Item });
    const TableName = Object.keys(tables).find((name) => name.startsWith('Shop'));
    const write = () =>
      stack.dynamo.call('DeleteItem', { TableName, Key: { pk: { S: 'product' }, sk: { S: 'cake' } } });
    expect(await purgedBy(write)).toEqual([['/categories/sweet'], ['/products/cake']]);
  });
});
