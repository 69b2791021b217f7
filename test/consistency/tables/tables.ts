import assert from 'node:assert/strict';
import { isDeepStrictEqual } from 'node:util';
import type { Delete, KeysAndAttributes, Put, QueryInput, Update, WriteRequest } from '@aws-sdk/client-dynamodb';
import type { Attributes } from '../../../shared/dynamo/expressions.ts';
import { DynamoDbError } from '../../../tools/local/dynamodb/protocol.ts';
import type { TableProperties } from '../../../tools/local/dynamodb/schema.ts';
import { transactionCanceled } from '../../../tools/local/dynamodb/transactions.ts';
import { conditionOf, updateOf } from './expressions.ts';
import { Items, keyOf } from './items.ts';

/** What a write did to an item of a table that has a stream. */
export interface Change {
  table: string;
  Keys: Attributes;
  OldImage?: Attributes;
  NewImage?: Attributes;
}

type Write = Partial<Put & Update & Delete>;
type Batch<Request> = { RequestItems: Record<string, Request> };

/**
 * DynamoDB as far as the simulation needs it, with no waiting and no copying, which is most of what the local
 * engine costs. `tables.test.ts` holds the two to the same answers.
 */
export class Tables {
  readonly #tables: Map<string | undefined, Items>;
  readonly #changes: Change[] = [];

  constructor(definitions: TableProperties[]) {
    this.#tables = new Map(definitions.map((definition) => [definition.TableName, new Items(definition)]));
  }

  items(table: string | undefined): Items {
    return this.#tables.get(table) ?? assert.fail(`There is no table ${table}`);
  }

  /** Those since the last time that it was asked. */
  takeChanges(): Change[] {
    return this.#changes.splice(0);
  }

  /** Takes and returns what the SDK does. Throws `DynamoDbError` where DynamoDB would refuse. */
  call(operation: string, input: object): object {
    const one = input as Write;
    switch (operation) {
      case 'DescribeTable':
        return { Table: this.items(one.TableName).definition };
      case 'GetItem':
        return { Item: this.items(one.TableName).get(one.Key as Attributes) };
      case 'Query':
        return this.items(one.TableName).query(input as QueryInput);
      case 'Scan':
        return { Items: this.items(one.TableName).all() };
      case 'BatchGetItem': {
        const found = Object.entries((input as Batch<KeysAndAttributes>).RequestItems).map(([table, { Keys = [] }]) => [
          table,
          Keys.map((key) => this.items(table).get(key)).filter(Boolean),
        ]);
        return { Responses: Object.fromEntries(found), UnprocessedKeys: {} };
      }
      case 'PutItem':
      case 'UpdateItem':
      case 'DeleteItem': {
        if (!this.#allows(one)) throw new DynamoDbError('ConditionalCheckFailedException', 'The condition failed');
        const item = this.#write(one);
        return Reflect.get(input, 'ReturnValues') === 'ALL_NEW' ? { Attributes: item } : {};
      }
      case 'BatchWriteItem':
        for (const [TableName, requests] of Object.entries((input as Batch<WriteRequest[]>).RequestItems)) {
          for (const each of requests) this.#write({ TableName, ...(each.PutRequest ?? each.DeleteRequest) });
        }
        return { UnprocessedItems: {} };
      case 'TransactWriteItems': {
        const { TransactItems } = input as { TransactItems: Record<string, Write>[] };
        const writes = TransactItems.flatMap(({ Put, Update, Delete }) => Put ?? Update ?? Delete ?? []);
        const reasons = TransactItems.flatMap(Object.values).map((write) => ({
          Code: this.#allows(write) ? 'None' : 'ConditionalCheckFailed',
        }));
        if (reasons.some(({ Code }) => Code !== 'None')) throw transactionCanceled(reasons);
        for (const write of writes) this.#write(write);
        return {};
      }
      default:
        return assert.fail(`The simulation's tables have no ${operation}`);
    }
  }

  /** Deletes those items past their TTL that `isReached` picks: DynamoDB takes its time over it. */
  expire(TableName: string, epochSeconds: number, isReached: () => boolean): Attributes[] {
    const all = this.items(TableName).all();
    const expired = all.filter(({ expires_at }) => Number(expires_at?.N) < epochSeconds && isReached());
    for (const Key of expired) this.#write({ TableName, Key });
    return expired;
  }

  #allows(write: Write): boolean {
    const { TableName, Key, Item, ConditionExpression: condition } = write;
    return !condition || conditionOf(condition)(this.items(TableName).get((Key ?? Item) as Attributes) ?? {}, write);
  }

  #write(write: Write): Attributes | undefined {
    const { TableName: table = '', Key, Item, UpdateExpression } = write;
    const items = this.items(table);
    const Keys = keyOf((Key ?? Item) as Attributes);
    const OldImage = items.get(Keys);
    const NewImage = UpdateExpression ? updateOf(UpdateExpression)(OldImage ?? Keys, write) : Item;
    items.set(Keys, NewImage);
    if (items.definition.StreamSpecification && !isDeepStrictEqual(OldImage, NewImage)) {
      this.#changes.push({ table, Keys, OldImage, NewImage });
    }
    return NewImage;
  }
}
