import type { TableProperties } from '../../../tools/local/dynamodb/index.ts';

const keys = (hash: string, range: string) => [
  { AttributeName: hash, KeyType: 'HASH' },
  { AttributeName: range, KeyType: 'RANGE' },
];

export function table(TableName: string, others: Record<string, string> = {}): TableProperties {
  const types = Object.entries({ pk: 'S', sk: 'S', ...others });
  return {
    TableName,
    KeySchema: keys('pk', 'sk'),
    AttributeDefinitions: types.map(([AttributeName, AttributeType]) => ({ AttributeName, AttributeType })),
    TimeToLiveSpecification: { AttributeName: 'expires_at', Enabled: true },
  };
}

const StreamSpecification = { StreamViewType: 'NEW_AND_OLD_IMAGES' };
const Projection = { ProjectionType: 'ALL' };

/** A user's own table, which knows nothing of Freshet. */
export const SHOP: TableProperties = {
  ...table('shop', { price: 'N', colour: 'S' }),
  StreamSpecification,
  LocalSecondaryIndexes: [{ IndexName: 'by-price', KeySchema: keys('pk', 'price'), Projection }],
  GlobalSecondaryIndexes: [{ IndexName: 'by-colour', KeySchema: keys('colour', 'price'), Projection }],
};

export const DEFINITIONS: TableProperties[] = [
  table('tokens'),
  table('cache'),
  { ...table('content'), StreamSpecification },
  { ...table('purges'), StreamSpecification },
  SHOP,
];

export const INDEX_LAG = 2000;
export const WATCHED = { shop: INDEX_LAG };
