import { SendMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import { DeleteCommand, DynamoDBDocumentClient, GetCommand, PutCommand, QueryCommand } from '@aws-sdk/lib-dynamodb';
import { mockClient } from 'aws-sdk-client-mock';
import { accountChange, type EventOptions, startFreshet, streamRecord } from 'freshet/testing';
import { afterAll, beforeEach, expect, test } from 'vitest';

const db = mockClient(DynamoDBDocumentClient);
const sqs = mockClient(SQSClient);
const freshet = await startFreshet({
  roles: ['support'],
  environment: { SHOP_TABLE: 'shop', REFUNDS_QUEUE: 'refunds' },
  tables: { shop: { partitionKey: 'pk', sortKey: 'sk', globalIndexes: { byCategory: 'category' } } },
});
const { handler } = await import('./src/api.js');
const customers = await import('./src/customers.js');
const nightly = await import('./src/nightly.js');
afterAll(freshet.stop);

const admin = await freshet.signIn({ role: 'admin' });
const support = await freshet.signIn({ roles: ['support'] });
const customer = await freshet.signIn({ name: 'Ada', data: { tenant: 'acme' } });

const request = (path: string, options?: EventOptions) => handler(freshet.event(path, options));
const isHit = async (path: string, options?: EventOptions) =>
  (await request(path, options)).headers?.['cache-status'] === 'freshet; hit';
const stock = (name: string) => request('/products/tea', { ...admin, method: 'PUT', json: { name, cents: 450 } });
const order = () => request('/orders', { ...customer, method: 'POST', json: { product: 'tea' } });

beforeEach(async () => {
  const items = new Map<string, Record<string, unknown>>();
  db.on(PutCommand).callsFake(({ Item }) => items.set(Item.pk + Item.sk, Item));
  db.on(DeleteCommand).callsFake(({ Key }) => items.delete(Key.pk + Key.sk));
  db.on(GetCommand).callsFake(({ Key }) => ({ Item: items.get(Key.pk + Key.sk) }));
  db.on(QueryCommand).callsFake(({ IndexName, ExpressionAttributeValues }) => ({
    Items: [...items.values()].filter(
      (item) => item[IndexName ? 'category' : 'pk'] === ExpressionAttributeValues[':value'],
    ),
  }));
  await freshet.clearCache();
  await stock('Tea');
});

test('the page is cached, and shows a change at once, as text', async () => {
  expect([await isHit('/'), await isHit('/')]).toEqual([false, true]);
  await stock('<b>Tea</b>');
  expect((await request('/')).body).toContain('&lt;b&gt;Tea');
});

test("another writer's change reaches the pages that show it, through the stream", async () => {
  const pages = ['/categories/green', '/categories/black', '/products/tea'];
  for (const page of pages) await request(page);
  await freshet.deliver(streamRecord({ after: { pk: 'product', sk: 'sencha', category: 'green' } }));
  expect(await Promise.all(pages.map((page) => isHit(page)))).toEqual([false, true, true]);
});

test('the nightly worker purges the page and nothing else', async () => {
  await Promise.all([request('/'), request('/products/tea')]);
  await nightly.handler();
  expect([await isHit('/'), await isHit('/products/tea')]).toEqual([false, true]);
});

test('the Express report is cached for support and admins alone, until the next order', async () => {
  expect([await isHit('/reports/sales', support), await isHit('/reports/sales', admin)]).toEqual([false, true]);
  expect((await request('/reports/sales', customer)).statusCode).toBe(403);
  await order();
  expect((await request('/reports/sales', support)).body).toBe('{"orders":1,"cents":450}');
});

test("a customer's row comes and goes with their account", async () => {
  const listed = async () => JSON.parse((await request('/admin/customers', support)).body ?? '');
  await customers.handler(accountChange('created', customer.user));
  expect(await listed()).toEqual([{ id: customer.user.id, name: 'Ada', email: customer.user.email }]);
  await customers.handler(accountChange('deleted', customer.user));
  expect(await listed()).toEqual([]);
});

test("an order is billed to the customer's tenant", async () => {
  expect(JSON.parse((await order()).body ?? '').tenant).toBe('acme');
});

test('only support can queue a refund', async () => {
  const { id } = JSON.parse((await order()).body ?? '');
  const refund = async (token: string) =>
    (await request(`/admin/orders/${id}/refund`, { method: 'POST', token })).statusCode;
  expect([await refund(customer.token), await refund(support.token)]).toEqual([403, 202]);
  const sent = sqs.commandCalls(SendMessageCommand).map(({ args }) => args[0].input);
  expect(sent).toEqual([{ QueueUrl: 'refunds', MessageBody: expect.stringContaining(id) }]);
});
