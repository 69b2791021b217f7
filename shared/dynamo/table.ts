import type { TransactionCanceledException, WriteRequest } from '@aws-sdk/client-dynamodb';
import { unmarshall } from '@aws-sdk/util-dynamodb';
import { type Clock, systemClock } from '../time.ts';
import { ConditionFailed, StoreUnavailable } from './errors.ts';
import { type Attributes, type Expressions, placeholders } from './expressions.ts';
import type { DynamoDb } from './operations.ts';
import {
  deleteInput,
  identity,
  joinChecks,
  type Key,
  keyAttributes,
  putInput,
  transactItem,
  type UpdateExpressions,
  updateInput,
  type Write,
} from './writes.ts';

export interface Query {
  pk: string;
  /** Only sort keys that begin with this. */
  prefix?: string;
  /** Only sort keys from this one upwards. Not together with `prefix`. */
  from?: string;
  /** Start past this sort key, in the direction of travel. */
  after?: string;
  descending?: boolean;
  /** How many items one call reads. */
  pageSize?: number;
}

const ATTEMPTS = 14;
const TRANSIENT_REASONS = new Set(['TransactionConflict', 'ThrottlingError', 'ProvisionedThroughputExceeded']);

/**
 * A table with the string keys `pk` and `sk`, in plain objects. Every read is consistent. It retries
 * what the SDK does not: transaction conflicts and the unprocessed part of a batch.
 * Throws `ConditionFailed`, or `StoreUnavailable` for anything else.
 */
export class Table {
  readonly name: string;
  readonly #call: DynamoDb;
  readonly #clock: Clock;

  constructor(dynamoDb: DynamoDb, name: string, clock: Clock = systemClock) {
    this.name = name;
    this.#call = dynamoDb;
    this.#clock = clock;
  }

  async get<Item>(key: Key): Promise<(Item & Key) | undefined> {
    const input = { TableName: this.name, Key: keyAttributes(key), ConsistentRead: true };
    const { Item } = await this.#send(() => this.#call('GetItem', input));
    return Item && (unmarshall(Item) as Item & Key);
  }

  /** The items in the order of their keys, in one round trip per 100 keys. The read is not atomic. */
  async getMany<Items extends (object | undefined)[]>(keys: Key[]): Promise<Items> {
    const found = new Map<string, Key>();
    await this.#batches<Attributes>(distinct(keys).map(keyAttributes), 100, async (Keys) => {
      const RequestItems = { [this.name]: { Keys, ConsistentRead: true } };
      const { Responses, UnprocessedKeys } = await this.#call('BatchGetItem', { RequestItems });
      for (const attributes of Responses?.[this.name] ?? []) {
        const item = unmarshall(attributes) as Key;
        found.set(identity(item), item);
      }
      return UnprocessedKeys?.[this.name]?.Keys;
    });
    return keys.map((key) => found.get(identity(key))) as Items;
  }

  /** Yields a partition's items, and reads the next page only when it is needed. */
  async *query<Item>({ pk, prefix, from, after, descending, pageSize }: Query): AsyncGenerator<Item & Key> {
    let KeyConditionExpression = '#pk = :pk';
    if (prefix) KeyConditionExpression += ' AND begins_with(#sk, :prefix)';
    else if (from) KeyConditionExpression += ' AND #sk >= :from';
    let ExclusiveStartKey: Attributes | undefined = after ? keyAttributes({ pk, sk: after }) : undefined;
    do {
      const input = {
        TableName: this.name,
        KeyConditionExpression,
        ...placeholders([KeyConditionExpression], { pk, prefix, from }),
        ExclusiveStartKey,
        ScanIndexForward: !descending,
        Limit: pageSize,
        ConsistentRead: true,
      };
      const page = await this.#send(() => this.#call('Query', input));
      for (const attributes of page.Items ?? []) yield unmarshall(attributes) as Item & Key;
      ExclusiveStartKey = page.LastEvaluatedKey;
    } while (ExclusiveStartKey);
  }

  /** The first `count` items of a query, or all of them. */
  async list<Item>(query: Query, count = Number.POSITIVE_INFINITY): Promise<(Item & Key)[]> {
    const items: (Item & Key)[] = [];
    for await (const item of this.query<Item>({ pageSize: Number.isFinite(count) ? count : undefined, ...query })) {
      items.push(item);
      if (items.length >= count) break;
    }
    return items;
  }

  async put<Item extends Key>(item: Item, expressions?: Expressions): Promise<void> {
    const input = putInput(this.name, item, expressions);
    await this.#send(() => this.#call('PutItem', input));
  }

  /** Resolves to the item as it is after the update. */
  async update<Item>(key: Key, expressions: UpdateExpressions): Promise<Item & Key> {
    const input = { ...updateInput(this.name, key, expressions), ReturnValues: 'ALL_NEW' as const };
    const { Attributes = {} } = await this.#send(() => this.#call('UpdateItem', input));
    return unmarshall(Attributes) as Item & Key;
  }

  async delete(key: Key, expressions: Expressions = {}): Promise<void> {
    const input = deleteInput(this.name, key, expressions);
    await this.#send(() => this.#call('DeleteItem', input));
  }

  putMany<Item extends Key>(items: Item[]): Promise<void> {
    return this.#writeMany(distinct(items).map((item) => ({ PutRequest: { Item: putInput(this.name, item).Item } })));
  }

  deleteMany(keys: Key[]): Promise<void> {
    return this.#writeMany(distinct(keys).map((key) => ({ DeleteRequest: { Key: keyAttributes(key) } })));
  }

  /** All of the writes or none. */
  async transact(all: Write[]): Promise<void> {
    const writes = joinChecks(all);
    const TransactItems = writes.map((write) => transactItem(this.name, write));
    await this.#send(() => this.#call('TransactWriteItems', { TransactItems }), writes);
  }

  /** Runs a read followed by a conditional write again, for as long as another writer gets in between. */
  async optimistically<Result>(work: () => Promise<Result>): Promise<Result> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await work();
      } catch (error) {
        if (!(error instanceof ConditionFailed)) throw error;
        // Each lost race is another writer's progress, so this is worth more attempts than a fault.
        await this.#backOff(attempt, error, 2 * ATTEMPTS);
      }
    }
  }

  #writeMany(requests: WriteRequest[]): Promise<void> {
    return this.#batches(requests, 25, async (batch) => {
      const { UnprocessedItems } = await this.#call('BatchWriteItem', { RequestItems: { [this.name]: batch } });
      return UnprocessedItems?.[this.name];
    });
  }

  /** `send` resolves to the part of its batch that DynamoDB left unprocessed. */
  async #batches<Part>(all: Part[], size: number, send: (batch: Part[]) => Promise<Part[] | undefined>): Promise<void> {
    let next = 0;
    const work = async (): Promise<void> => {
      while (next < all.length) {
        let batch = all.slice(next, next + size);
        next += size;
        for (let attempt = 1; batch.length > 0; attempt++) {
          const left = (await this.#send(() => send(batch))) ?? [];
          if (left.length < batch.length) attempt = 1;
          if (left.length > 0) await this.#backOff(attempt, 'unprocessed items');
          batch = left;
        }
      }
    };
    await (all.length <= size ? work() : Promise.all([work(), work(), work(), work()]));
  }

  async #send<Output>(call: () => Promise<Output>, writes: Write[] = []): Promise<Output> {
    for (let attempt = 1; ; attempt++) {
      try {
        return await call();
      } catch (cause) {
        const { name, CancellationReasons = [] } = cause as Error &
          Pick<TransactionCanceledException, 'CancellationReasons'>;
        const codes = CancellationReasons.map((reason) => reason.Code ?? '');
        if (name === 'ConditionalCheckFailedException' || codes.includes('ConditionalCheckFailed')) {
          const failed = writes.filter((_, index) => codes[index] === 'ConditionalCheckFailed');
          throw new ConditionFailed(failed.flatMap((write) => write.label ?? []));
        }
        if (name !== 'TransactionConflictException' && !codes.some((code) => TRANSIENT_REASONS.has(code))) {
          throw new StoreUnavailable(`A call to the table ${this.name} failed with ${name}`, { cause });
        }
        await this.#backOff(attempt, cause);
      }
    }
  }

  async #backOff(attempt: number, cause: unknown, attempts = ATTEMPTS): Promise<void> {
    if (attempt >= attempts) throw new StoreUnavailable(`The table ${this.name} is too busy`, { cause });
    await this.#clock.sleep(Math.random() * Math.min(500, 10 * 2 ** attempt));
  }
}

/** A batch that names one key twice is refused whole. The last one counts. */
function distinct<Item extends Key>(items: Item[]): Item[] {
  return [...new Map(items.map((item) => [identity(item), item])).values()];
}
