import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import * as doc from '@aws-sdk/lib-dynamodb';
import { afterAll, beforeAll, beforeEach, expect, test, vi } from 'vitest';
import { recordCalls, tablesOf, when } from '../support/faults.ts';
import { type Site, startSite } from '../support/site.ts';

let site: Site;
/** Knows nothing of Freshet. */
let db: doc.DynamoDBDocumentClient;
let TableName: string;

const TEA = { pk: 'product', sk: 'tea' };
const PAGES = ['/', '/products/tea', '/products/cake', '/categories/green', '/categories/black', '/categories/sweet'];
const put = (Item) => db.send(new doc.PutCommand({ TableName, Item }));
const set = (name, value) => ({
  TableName,
  Key: TEA,
  UpdateExpression: 'SET #n = :v',
  ExpressionAttributeNames: { '#n': name },
  ExpressionAttributeValues: { ':v': value },
});

beforeAll(async () => {
  site = await startSite({ app: 'examples/shop/app.ts', indexLagMs: 1800, alwaysPurge: true });
  db = doc.DynamoDBDocumentClient.from(new DynamoDBClient({ endpoint: site.stack.dynamo.endpoint }));
  TableName = (await site.edge('/_local/state')).body.tables.Shop;
  await put({ pk: 'product', sk: 'cake', name: 'Cake', cents: 300, category: 'sweet' });
});
afterAll(() => site.stack.stop());

beforeEach(async () => {
  await put({ ...TEA, name: 'Tea', cents: 450, category: 'green' });
  await site.stack.streams.drain();
  // An index's pages go to the edge only once its lag has passed.
  const atEdge = async (path) => expect((await site.edge(path)).edgeHit, path).toBe(true);
  await vi.waitFor(() => Promise.all(PAGES.map(atEdge)), { timeout: 60_000, interval: 200 });
});

const TEA_PAGES = ['/', '/products/tea', '/categories/green'];
const tracked = () =>
  site.must(204, '/products/tea', { method: 'PUT', json: { name: 'Sencha', cents: 450, category: 'green' } });

test.each([
  ['a write through the tracked client', tracked, TEA_PAGES],
  [
    'an insert',
    () => put({ pk: 'product', sk: 'assam', name: 'Assam', category: 'black' }),
    ['/', '/categories/black'],
  ],
  ['an update', () => db.send(new doc.UpdateCommand(set('name', 'Matcha'))), TEA_PAGES],
  ['a delete', () => db.send(new doc.DeleteCommand({ TableName, Key: TEA })), TEA_PAGES],
  [
    'a TTL expiry',
    () =>
      db
        .send(new doc.UpdateCommand(set('expires_at', Math.floor(Date.now() / 1000) - 1)))
        .then(site.stack.dynamo.expire),
    TEA_PAGES,
  ],
  [
    'a transaction',
    () => db.send(new doc.TransactWriteCommand({ TransactItems: [{ Update: set('name', 'Gyokuro') }] })),
    TEA_PAGES,
  ],
])('%s goes fresh at both layers, and other pages stay at the edge', async (_, write, changed) => {
  const read = (layer) => Promise.all(PAGES.map((path) => site[layer](path)));
  const before = await read('edge');
  await write();
  await site.stack.streams.drain();
  await vi.waitFor(async () => {
    for (const layer of ['origin', 'edge']) {
      const after = await read(layer);
      expect(PAGES.filter((_path, at) => after[at].text !== before[at].text)).toEqual(changed);
    }
  }, 60_000);
  const others = (await read('edge')).filter((_page, at) => !changed.includes(PAGES[at]));
  expect(others.map(({ headers }) => headers.get('x-request-id'))).toEqual(
    before.filter((_page, at) => !changed.includes(PAGES[at])).map(({ headers }) => headers.get('x-request-id')),
  );
});

test('a move between partitions of the index reaches both, though the index lags', async () => {
  await db.send(new doc.UpdateCommand(set('category', 'black')));
  const ids = async (path) => (await site.edge(path)).body.map(({ id }) => id);
  await vi.waitFor(async () => {
    expect([await ids('/categories/green'), await ids('/categories/black')]).toEqual([
      [],
      expect.arrayContaining(['tea']),
    ]);
  }, 60_000);
  expect((await site.edge('/categories/sweet')).edgeHit).toBe(true);
});

test('the origin shows a tracked write at once, however far the stream lags', async () => {
  site.stack.streams.pause();
  await tracked();
  const pages = [await site.origin('/'), await site.origin('/products/tea')];
  site.stack.streams.resume();
  expect(pages.map(({ text }) => text)).toEqual(Array(2).fill(expect.stringContaining('Sencha')));
});

test('inspect says what a page depends on', async () => {
  const { tags, depends_on } = await site.must(200, '/admin/cache/entry?url=/categories/green', {});
  expect([tags, depends_on]).toEqual([[], [`table ${TableName}, index byCategory, partition category = "green"`]]);
});

test('10,000 writes to what nothing has read bill nothing, and write only statistics', async () => {
  const { dynamo, streams, tables } = site.stack;
  const recorder = recordCalls();
  const billed = await site.billed(async () => {
    dynamo.intercept = when((call) => tablesOf(call).includes(tables.cache), recorder);
    streams.pause();
    for (let start = 0; start < 10_000; start += 25) {
      const request = (_, at) => ({ PutRequest: { Item: { pk: { S: `log ${start}` }, sk: { S: `${at}` } } } });
      await dynamo.call('BatchWriteItem', { RequestItems: { [TableName]: Array.from({ length: 25 }, request) } });
    }
    streams.resume();
  });
  dynamo.intercept = undefined;
  const writes = recorder.calls.filter(({ operation }) => operation !== 'BatchGetItem');
  expect([billed, new Set(writes.map(({ input }) => input.Key?.pk.S))]).toEqual([0, new Set(['billing'])]);
  expect((await site.must(200, '/admin/cache/stats', {})).cloudfront.skipped_items).toBeGreaterThan(0);
});
