import type { AppTables } from './app-tables.ts';
import {
  DynamoDbError,
  type DynamoDbRequest,
  type LocalDynamoDb,
  type WireItem,
  type WireJson,
} from './dynamodb/index.ts';
import type { TableShape } from './dynamodb/schema.ts';
import { singleCalls } from './iam/dynamodb-access.ts';
import { SETTINGS_FILE } from './settings.ts';

/** An item does not say which of its attributes are the key. These names do. */
const USUAL_KEYS = [['pk', 'sk'], ['PK', 'SK'], ['pk'], ['PK'], ['id']];
const SORT_KEY = /^(sk|sort_?key|range_?key)$/i;

/** Sees a call before DynamoDB does, and may answer it. */
export type KeyLearner = (request: DynamoDbRequest) => Promise<WireJson | undefined>;

/**
 * Makes the imported tables whose keys are unknown. Each has a stand-in key while it is empty, and takes its real
 * one from the first call that shows it.
 */
export async function createUnknownTables(
  tables: AppTables['unknown'],
  dynamo: LocalDynamoDb,
  print: (line: string) => void,
): Promise<KeyLearner> {
  const open = new Map<string, AppTables['unknown'][number]>();
  const { TableNames } = await dynamo.call<{ TableNames: string[] }>('ListTables', {});
  for (const table of tables) {
    const { TableName } = table;
    const isUsed = TableNames.includes(TableName) && (await dynamo.call('Scan', { TableName, Limit: 1 })).Count !== 0;
    if (isUsed) {
      const { Table } = await dynamo.call<{ Table: TableShape }>('DescribeTable', { TableName });
      await dynamo.ensureTable({ ...Table, ...table });
    } else {
      await dynamo.ensureTable({ ...shapeOf({ pk: { S: '' } }), ...table });
      open.set(TableName, table);
    }
  }

  return async ({ operation, input }) => {
    if (open.size === 0) return undefined;
    for (const [, { TableName = '', Key, Item }] of singleCalls(operation, input)) {
      const table = open.get(TableName);
      if (!table) continue;
      // With no key to go by, a tracked read depends on the whole table.
      if (operation === 'DescribeTable') return { Table: { TableName } };
      // A query may leave the sort key out, so it teaches nothing.
      if (operation === 'Query' || operation === 'Scan') return { Items: [], Count: 0, ScannedCount: 0 };
      const key = Key ?? (Item && usualKey(TableName, Item));
      if (!key) continue;
      const shape = shapeOf(key);
      await dynamo.ensureTable({ ...shape, ...table });
      if (!open.delete(TableName)) continue;
      const names = shape.KeySchema.map(({ AttributeName }) => AttributeName).join(' and ');
      print(`Took the key of ${TableName} to be ${names}. If it is not, describe the table in ${SETTINGS_FILE}.`);
    }
    return undefined;
  };
}

function usualKey(tableName: string, item: WireItem): WireItem {
  const names = USUAL_KEYS.find((each) => each.every((name) => name in item));
  if (names) return Object.fromEntries(names.map((name) => [name, item[name] ?? {}]));
  throw new DynamoDbError(
    'ValidationException',
    `The local stack does not know the key of the imported table ${tableName}. Describe it under "tables" in ${SETTINGS_FILE}.`,
  );
}

/** People write the partition key first. */
function shapeOf(key: WireItem): TableShape {
  const parts = Object.entries(key).sort(([a], [b]) => Number(SORT_KEY.test(a)) - Number(SORT_KEY.test(b)));
  return {
    KeySchema: parts.map(([AttributeName], index) => ({ AttributeName, KeyType: index === 0 ? 'HASH' : 'RANGE' })),
    AttributeDefinitions: parts.map(([AttributeName, value]) => ({
      AttributeName,
      AttributeType: Object.keys(value)[0] ?? 'S',
    })),
  };
}
