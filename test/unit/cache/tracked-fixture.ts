import { CloudFrontClient } from '@aws-sdk/client-cloudfront';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { DynamoDBDocumentClient } from '@aws-sdk/lib-dynamodb';
import { mockClient } from 'aws-sdk-client-mock';
import { invalidate } from '../../../functions/invalidator/invalidate.ts';
import { describeTable } from '../../../shared/cache/tracking/schemas.ts';
import { throughSdk } from '../../../shared/dynamo/sdk.ts';
import { cacheFixture } from './fixture.ts';

export const keyed = (partition: string, sort?: string) => [
  { AttributeName: partition, KeyType: 'HASH' },
  ...(sort ? [{ AttributeName: sort, KeyType: 'RANGE' }] : []),
];
export const index = (IndexName: string, KeySchema: object[]) => ({
  IndexName,
  KeySchema,
  Projection: { ProjectionType: 'ALL' },
});
export const typed = (types: Record<string, string>) =>
  Object.entries(types).map(([AttributeName, AttributeType]) => ({ AttributeName, AttributeType }));

export const SHOP = {
  KeySchema: keyed('pk', 'sk'),
  AttributeDefinitions: typed({ pk: 'S', sk: 'N', colour: 'S', cents: 'N' }),
  LocalSecondaryIndexes: [index('byPrice', keyed('pk', 'cents'))],
  GlobalSecondaryIndexes: [index('byColour', keyed('colour'))],
};

/**
 * The watched table `shop`, a real SDK client for it on loopback, since a mock would skip the middleware, and the
 * invalidator. `edge` holds the tags of each response that CloudFront was allowed to keep and has not been told to drop.
 */
export async function trackedFixture(shop: object = SHOP, indexLag = 2000, purgeBudget?: number) {
  const base = await cacheFixture();
  const { dynamo, clock, log } = base;
  const StreamSpecification = { StreamViewType: 'NEW_AND_OLD_IMAGES' };
  await dynamo.ensureTable({ TableName: 'shop', StreamSpecification, ...shop } as never);
  const connect = () => new DynamoDBClient({ endpoint: dynamo.endpoint, maxAttempts: 1 });
  const stranger = connect();
  const tracking = {
    watched: { shop: indexLag },
    purgeBudget,
    describe: (name) => describeTable(throughSdk(stranger), name),
  };
  const site = base.instance({ watched: tracking.watched, purgeBudget });
  const client = connect();
  // Made before its client is tracked.
  const db = DynamoDBDocumentClient.from(client);
  site.cache.track(client);

  const records = [];
  for (const table of ['shop', 'purges']) {
    const eventSourceARN = `arn:aws:dynamodb:us-east-1:1:table/${table}/stream/now`;
    dynamo.stream(table).onRecord((record) => records.push({ ...record, eventSourceARN }));
  }
  const edge = new Map<string, string[]>();
  const billed: string[] = [];
  const refusals: Error[] = [];
  const references = new Set<string>();
  const cloudFront = new CloudFrontClient();
  const cloudFrontMock = mockClient(cloudFront).callsFake(({ InvalidationBatch: { CallerReference, Paths } }) => {
    if (refusals.length > 0) throw refusals.shift();
    if (references.has(CallerReference)) return;
    references.add(CallerReference);
    billed.push(...Paths.Items);
    for (const [path, tags] of edge) {
      if (Paths.Items.some((item) => item === '/*' || tags.includes(item.slice(1)))) edge.delete(path);
    }
  });
  const options = { ...tracking, cache: base.table, cloudFront, distributionId: 'E', clock, log };

  async function get(path: string, headers = {}) {
    const response = await site.get(path, headers);
    if (response.headers.get('cache-control')?.startsWith('public')) {
      edge.set(path, response.headers.get('cache-tag')?.split(',') ?? []);
    }
    return response;
  }

  return {
    ...base,
    ...site,
    client,
    db,
    /** Knows nothing of Freshet. */
    other: DynamoDBDocumentClient.from(stranger),
    stranger,
    edge,
    billed,
    records,
    cloudFrontMock,
    /** CloudFront answers its next calls with these. */
    refusals,
    get,
    status: async (path: string, headers = {}) => (await get(path, headers)).headers.get('cache-status'),
    /** A cached route that answers with what `read` gives. */
    route: (path: string, read, options = {}) =>
      site.app.get(path, site.cached({ name: 'page', ...options }), async (c) => c.json({ data: await read(c) })),
    drain: (Records = records.splice(0)) => invalidate({ Records }, options),
  };
}
