import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import type { MiddlewareHandler } from 'hono';
import { type Tracker, trackers } from '../../shared/cache/tracking/tracker.ts';
import { createHandler } from '../../shared/hono/handler.ts';
import { createServices } from '../../shared/services.ts';
import { EDGE_POLICY, SECRET } from '../consistency/origin.ts';
import { SITE } from '../consistency/world.ts';
import { seeded } from '../support/random.ts';
import { type Connection, SOURCES } from './account.ts';

/** `edge` is CloudFront alone, with a lifetime of 5 s. */
export type Caching = 'freshet' | 'none' | 'edge';

export interface AppOptions {
  caching: Caching;
  purgeBudget?: number;
}

export const WATCHED = Object.fromEntries(SOURCES.map((name) => [name, 2000]));

/** 4 KB that compress about as well as prose does. */
const TEXT = (() => {
  const random = seeded(1);
  const words = Array.from({ length: 250 }, () =>
    random()
      .toString(36)
      .slice(2, 5 + 6 * random()),
  );
  return Array.from({ length: 1000 }, () => words[Math.floor(words.length * random())])
    .join(' ')
    .slice(0, 4000);
})();

/**
 * A Hono app whose pages each take one read of up to 4 KB. An item lies in one list, and a page shows how often its
 * data has been written. The pages below `/tagged` have theirs from `elsewhere`, and have a tag that is invalidated by hand.
 */
export function startApp(
  { caching, purgeBudget }: AppOptions,
  connection: Connection,
  random: () => number,
  elsewhere: (url: string) => number,
) {
  const tableNames = { cache: 'cache', purges: 'purges' };
  const settings = { tableNames, watched: WATCHED, url: SITE, build: 'test', edge: EDGE_POLICY, purgeBudget, random };
  const services = createServices({ ...connection, ...settings });
  const { app, cache } = services;
  const client = cache.track({ middlewareStack: { add() {} } } as unknown as DynamoDBClient);
  const tracker = trackers.get(client.middlewareStack) as Tracker;
  const call = (operation, input) => connection.dynamoDb(operation, input);
  const send = (operation, input) =>
    caching === 'freshet'
      ? tracker(`${operation}Command`, input, (sent) => call(operation, sent))
      : call(operation, input);
  const plain: MiddlewareHandler = (c, next) => {
    if (caching === 'edge') c.header('cache-control', 'public, s-maxage=5');
    return next();
  };
  const cached = (options) => (caching === 'freshet' ? services.cached(options) : plain);
  const page = (items) => ({ version: items.reduce((sum, { n }) => sum + Number(n.N), 0), text: TEXT });
  const keyOf = ({ table, list, item }) => ({ TableName: table, Key: { pk: { S: list }, sk: { S: item } } });

  app.get('/stats', async (c) => c.json(await cache.stats()));
  app.get('/tagged/:tag', cached({ name: 'tagged', tags: (c) => [c.req.param('tag')] }), (c) =>
    c.json({ version: elsewhere(c.req.path), text: TEXT }),
  );
  app.post('/tagged/:tag', (c) => cache.invalidate([c.req.param('tag')]).then(() => c.body(null, 204)));

  app.get('/:table/:list', cached({ name: 'list' }), async (c) => {
    const { table: TableName, list } = c.req.param();
    const query = { KeyConditionExpression: 'pk = :pk', ExpressionAttributeValues: { ':pk': { S: list } } };
    return c.json(page((await send('Query', { TableName, ...query })).Items));
  });
  app.get('/:table/:list/:item', cached({ name: 'item' }), async (c) => {
    const { Item } = await send('GetItem', keyOf(c.req.param()));
    return c.json(page(Item ? [Item] : []));
  });
  app.post('/:table/:list/:item', async (c) => {
    const update = { UpdateExpression: 'ADD n :one', ExpressionAttributeValues: { ':one': { N: '1' } } };
    await send('UpdateItem', { ...keyOf(c.req.param()), ...update });
    return c.body(null, 204);
  });
  return createHandler(app, { ...services, originSecrets: [SECRET] });
}
