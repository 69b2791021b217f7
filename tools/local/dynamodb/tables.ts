import { isDeepStrictEqual } from 'node:util';
import { indexEntries, indexPrefix, itemPrefix, validate } from './dynalite.ts';
import { DynamoDbError, type WireItem } from './protocol.ts';
import type { Index, KeyElement, Table, TableProperties } from './schema.ts';
import type { Draft, Storage } from './storage.ts';

const TABLES = 'table~';

export function keyOf(table: Table, item: WireItem): WireItem {
  return Object.fromEntries(table.KeySchema.map(({ AttributeName: name }) => [name, item[name] ?? {}]));
}

function describeKey(table: Table, schema: KeyElement[]): string {
  const typeOf = (name: string): string | undefined =>
    table.AttributeDefinitions.find((attribute) => attribute.AttributeName === name)?.AttributeType;
  return schema.map(({ AttributeName: name }) => `${name} (${typeOf(name)})`).join(', ');
}

function indexesOf(table: Table): Index[] {
  return [...(table.GlobalSecondaryIndexes ?? []), ...(table.LocalSecondaryIndexes ?? [])];
}

async function rebuildIndexes(draft: Draft, before: Table, after: Table): Promise<void> {
  for (const index of indexesOf(before)) {
    for (const key of await draft.keys(indexPrefix(before.TableName, index.IndexName))) draft.set(key, undefined);
  }
  for (const index of indexesOf(after)) {
    const prefix = indexPrefix(after.TableName, index.IndexName);
    const attributes = after.AttributeDefinitions.filter(({ AttributeName: name }) =>
      index.KeySchema.some((element) => element.AttributeName === name),
    );
    for await (const item of draft.values<WireItem>(itemPrefix(after.TableName))) {
      // As in a backfill, an item whose attribute has the wrong type stays out of the index.
      if (!attributes.every(({ AttributeName: name, AttributeType: type }) => type in (item[name] ?? {}))) continue;
      for (const entry of indexEntries(after, index, item)) draft.set(prefix + entry.key, entry.item);
    }
  }
}

/** The definitions of the tables. */
export class Tables {
  readonly #storage: Storage;
  readonly #byName: Map<string, Table> = new Map();

  private constructor(storage: Storage) {
    this.#storage = storage;
  }

  static async load(storage: Storage): Promise<Tables> {
    const tables = new Tables(storage);
    for await (const table of storage.read().values<Table>(TABLES)) tables.#byName.set(table.TableName, table);
    return tables;
  }

  all(): Table[] {
    return [...this.#byName.values()];
  }

  readonly get = (name: string): Table => {
    const table = this.#byName.get(name);
    if (table) return table;
    throw new DynamoDbError('ResourceNotFoundException', `Requested resource not found: Table: ${name} not found`);
  };

  async ensure(properties: TableProperties): Promise<void> {
    const { TableName, KeySchema, AttributeDefinitions, GlobalSecondaryIndexes, LocalSecondaryIndexes } = properties;
    const shape = { TableName, KeySchema, AttributeDefinitions, GlobalSecondaryIndexes, LocalSecondaryIndexes };
    validate('CreateTable', { ...structuredClone(shape), BillingMode: 'PAY_PER_REQUEST' });
    const table: Table = structuredClone({
      ...shape,
      TimeToLiveSpecification: properties.TimeToLiveSpecification,
      StreamSpecification: properties.StreamSpecification,
      TableArn: `arn:aws:dynamodb:us-east-1:000000000000:table/${TableName}`,
      TableStatus: 'ACTIVE',
    });
    await this.#storage.write(async (draft) => {
      const before = this.#byName.get(TableName) ?? table;
      const [stored, wanted] = [describeKey(before, before.KeySchema), describeKey(table, KeySchema)];
      if (stored !== wanted && (await draft.keys(itemPrefix(TableName))).length > 0) {
        throw new Error(
          `The key schema of table ${TableName} changed from ${stored} to ${wanted}. ` +
            'Restore the old key, or delete the data folder (.freshet by default) to start with empty tables.',
        );
      }
      const layout = (of: Table): unknown => [indexesOf(of), of.AttributeDefinitions];
      if (!isDeepStrictEqual(layout(before), layout(table))) await rebuildIndexes(draft, before, table);
      draft.set(TABLES + TableName, table);
      draft.afterCommit.push(() => this.#byName.set(TableName, table));
    });
  }
}
