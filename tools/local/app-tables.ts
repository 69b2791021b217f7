import type { Index, TableProperties, TableShape } from './dynamodb/schema.ts';
import type { Roles } from './iam/roles.ts';
import { freshetOf } from './template/assembly.ts';
import type { Resource, Resources } from './template/resources.ts';

/** Those of a Freshet. */
export type TableNames = Partial<Record<'tokens' | 'content' | 'cache', string>>;

export interface AppTables {
  own: TableNames;
  /** Every table's name: Freshet's under their jobs, a user's under its construct id, an imported one under itself. */
  names: Record<string, string>;
  /** By table name. */
  defined: Map<string, TableProperties>;
  /** Imported tables whose keys nobody has given. */
  unknown: Omit<TableProperties, keyof TableShape>[];
}

const TABLE_ARN = /^arn:[\w-]+:dynamodb:[^:]*:[^:]*:table\/([\w.-]{3,})(?:$|\/)/;

export function tableNameOf(arn: string): string | undefined {
  return TABLE_ARN.exec(arn)?.[1];
}

/** The app's tables. One that it only imports shows in a template as an ARN in a policy or a stream mapping. */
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
    resources.notes.add('Imported tables, which start empty here', TableName);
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
