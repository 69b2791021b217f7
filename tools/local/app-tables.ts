import {
  DynamoDbError,
  type DynamoDbRequest,
  type LocalDynamoDb,
  type WireItem,
  type WireJson,
} from './dynamodb/index.ts';
import type { Index, TableProperties, TableShape } from './dynamodb/schema.ts';
import { singleCalls } from './iam/dynamodb-access.ts';
import type { Roles } from './iam/roles.ts';
import { SETTINGS_FILE } from './settings.ts';
import { freshetOf } from './template/assembly.ts';
import type { Resource, Resources } from './template/resources.ts';

/** The names of a Freshet's own tables. */
export type TableNames = Partial<Record<'tokens' | 'content' | 'cache', string>>;

export interface AppTables {
  own: TableNames;
  /** Every table's name: keyed by its purpose if it is Freshet's, by its name if imported, or else by construct id. */
  names: Record<string, string>;
  /** By table name. */
  defined: Map<string, TableProperties>;
  /** Imported tables whose keys nobody has given. */
  unknown: Omit<TableProperties, keyof TableShape>[];
}

/** Sees a call before DynamoDB does, and may return a response in its place. */
export type KeyLearner = (request: DynamoDbRequest) => Promise<WireJson | undefined>;

const TABLE_ARN = /^arn:[\w-]+:dynamodb:[^:]*:[^:]*:table\/([\w.-]{3,})(?:$|\/)/;
/** An item does not say which of its attributes are the key. These common names are tried in turn. */
const USUAL_KEYS = [['pk', 'sk'], ['PK', 'SK'], ['pk'], ['PK'], ['id']];
const SORT_KEY = /^(sk|sort_?key|range_?key)$/i;

export function tableNameOf(arn: string): string | undefined {
  return TABLE_ARN.exec(arn)?.[1];
}

/** The app's tables. An imported table appears in a template only as an ARN in a policy or a stream mapping. */
export function readTables(resources: Resources, roles: Roles, described: Record<string, TableShape> = {}): AppTables {
  const tables = resources.ofType<TableProperties>('AWS::DynamoDB::Table', 'AWS::DynamoDB::GlobalTable');
  const own: TableNames = !freshetOf(resources.assembly.stacks[0])
    ? {}
    : {
        tokens: ownTable(resources, tables, 'TokensTableName'),
        content: ownTable(resources, tables, 'ContentTableName'),
        cache: ownTable(resources, tables, 'CacheTableName'),
      };
  const app: AppTables = { own, names: { ...own }, defined: new Map(), unknown: [] };

  for (const table of tables.toSorted((a, b) => Number(b.own) - Number(a.own))) {
    const TableName = table.attributes.Ref;
    if (app.defined.has(TableName)) continue;
    app.defined.set(TableName, runnable(resources, { ...table.properties, TableName }, table.name));
    if (Object.values(own).includes(TableName)) continue;
    const label = table.own ? table.name.toLowerCase() : table.name;
    app.names[label in app.names ? table.path : label] = TableName;
  }

  const streamed = resources
    .ofType<{ EventSourceArn?: string }>('AWS::Lambda::EventSourceMapping')
    .map(({ properties }) => tableNameOf(properties.EventSourceArn ?? ''));
  const mentioned = [...streamed, ...roles.resources.map(tableNameOf), ...Object.keys(described)];
  for (const TableName of new Set(mentioned.sort())) {
    if (!TableName || app.defined.has(TableName)) continue;
    const stream = streamed.includes(TableName) ? { StreamViewType: 'NEW_AND_OLD_IMAGES' } : undefined;
    const table = { TableName, StreamSpecification: stream };
    const shape = described[TableName];
    if (shape) app.defined.set(TableName, runnable(resources, { ...shape, ...table }, TableName));
    else app.unknown.push(table);
    app.names[TableName in app.names ? `imported/${TableName}` : TableName] = TableName;
    resources.notes.add('Imported tables, which start empty locally', TableName);
  }
  return app;
}

function ownTable(resources: Resources, tables: Resource<TableProperties>[], output: string): string {
  const isOwn = (name: string): boolean => tables.some(({ own, attributes }) => own && attributes.Ref === name);
  const name = resources.outputs(output).find(isOwn);
  if (name === undefined) throw new Error(`The stack has no ${output} output.`);
  return name;
}

/** dynalite knows no index key of several attributes, and refuses capacity on a table that is billed by request. */
function runnable({ notes }: Resources, table: TableProperties, name: string): TableProperties {
  const isPlain = ({ IndexName, KeySchema }: Index): boolean => {
    const plain = new Set(KeySchema.map(({ KeyType }) => KeyType)).size === KeySchema.length;
    if (!plain) notes.leaveOut(`${name}/${IndexName}`, 'an index with a multi-attribute key');
    return plain;
  };
  const indexes = table.GlobalSecondaryIndexes?.filter(isPlain).map(({ IndexName, KeySchema, Projection }) => ({
    IndexName,
    KeySchema,
    Projection,
  }));
  const keys = [table, ...(indexes ?? []), ...(table.LocalSecondaryIndexes ?? [])].flatMap(
    ({ KeySchema }) => KeySchema,
  );
  return {
    ...table,
    AttributeDefinitions: table.AttributeDefinitions.filter(({ AttributeName }) =>
      keys.some((key) => key.AttributeName === AttributeName),
    ),
    GlobalSecondaryIndexes: indexes?.length ? indexes : undefined,
  };
}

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
      // A query may leave the sort key out, so it does not show the whole key.
      if (operation === 'Query' || operation === 'Scan') return { Items: [], Count: 0, ScannedCount: 0 };
      const key = Key ?? (Item && usualKey(TableName, Item));
      if (!key) continue;
      const shape = shapeOf(key);
      await dynamo.ensureTable({ ...shape, ...table });
      if (!open.delete(TableName)) continue;
      const names = shape.KeySchema.map(({ AttributeName }) => AttributeName).join(' and ');
      print(
        `Guessed that the key of the imported table ${TableName} is ${names}. If that is wrong, describe the table under "tables" in ${SETTINGS_FILE}.`,
      );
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
