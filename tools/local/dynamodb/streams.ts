import { hash, randomUUID } from 'node:crypto';
import { EventEmitter } from 'node:events';
import type { DynamoDBRecord, StreamRecord } from 'aws-lambda';
import { itemBytes } from './limits.ts';
import type { WireItem } from './protocol.ts';
import type { Table } from './schema.ts';
import type { Draft, Storage } from './storage.ts';
import { keyOf } from './tables.ts';

/** One shard. */
export interface TableStream {
  /** The oldest records after the consumer's checkpoint. Reading does not move the checkpoint. */
  read(consumer: string, limit: number): Promise<DynamoDBRecord[]>;
  /** Marks records up to and including this one as done, and drops those that every known consumer is done with. */
  checkpoint(consumer: string, sequenceNumber: string): Promise<void>;
  /** Calls the listener with each record once it is stored. Returns a function that unsubscribes. */
  onRecord(listener: (record: DynamoDBRecord) => void): () => void;
}

interface Change {
  table: Table;
  before: WireItem | undefined;
  after: WireItem | undefined;
  expired: boolean;
}

type Checkpoints = [consumer: string, sequenceNumber: string][];

const SEQUENCE = 'sequence';
const TTL_IDENTITY: object = { type: 'Service', principalId: 'dynamodb.amazonaws.com' };

/** Shard 0 has no number in its key, so that a data folder written with a single shard still opens. */
function shardKey(kind: string, tableName: string, shard: number): string {
  return `${kind}${shard || ''}~${tableName}`;
}

/** Sets have no order, and neither have the attributes of an item. */
function canonical(item: WireItem | undefined): string | undefined {
  return JSON.stringify(item, (name: string, value: unknown): unknown => {
    if (Array.isArray(value)) return name === 'L' ? value : value.toSorted();
    if (typeof value !== 'object' || value === null) return value;
    return Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)));
  });
}

function toRecord({ table, before, after, expired }: Change, sequenceNumber: string, now: number): DynamoDBRecord {
  const view = table.StreamSpecification?.StreamViewType as StreamRecord['StreamViewType'];
  const images: Record<string, WireItem> = { Keys: keyOf(table, after ?? before ?? {}) };
  if (after && (view === 'NEW_IMAGE' || view === 'NEW_AND_OLD_IMAGES')) images.NewImage = after;
  if (before && (view === 'OLD_IMAGE' || view === 'NEW_AND_OLD_IMAGES')) images.OldImage = before;
  return {
    eventID: randomUUID().replaceAll('-', ''),
    eventName: after ? (before ? 'MODIFY' : 'INSERT') : 'REMOVE',
    eventVersion: '1.1',
    eventSource: 'aws:dynamodb',
    awsRegion: 'us-east-1',
    eventSourceARN: `${table.TableArn}/stream/1970-01-01T00:00:00.000`,
    dynamodb: {
      ApproximateCreationDateTime: Math.floor(now / 1000),
      ...images,
      SequenceNumber: sequenceNumber,
      SizeBytes: Object.values(images).reduce((total, image) => total + itemBytes(image), 0),
      StreamViewType: view,
    },
    ...(expired && { userIdentity: TTL_IDENTITY }),
  };
}

/** Ordered logs, one for each shard of each table, stored in the same batch as the writes that it describes. */
export class Streams {
  readonly #storage: Storage;
  readonly #now: () => number;
  readonly #shards: number;
  readonly #events: EventEmitter = new EventEmitter().setMaxListeners(0);
  #sequence: number;

  constructor(storage: Storage, now: () => number, shards: number) {
    this.#shards = shards;
    this.#storage = storage;
    this.#now = now;
    this.#sequence = storage.read().get<number>(SEQUENCE) ?? 0;
  }

  append(draft: Draft, change: Change): void {
    if (canonical(change.before) === canonical(change.after)) return;
    // A fixed width makes text order and numeric order agree.
    const sequenceNumber = `1${String(++this.#sequence).padStart(20, '0')}`;
    const record = toRecord(change, sequenceNumber, this.#now());
    const { TableName, KeySchema } = change.table;
    const partition = canonical((change.after ?? change.before)?.[KeySchema[0]?.AttributeName ?? ''] as WireItem);
    const shard = hash('sha256', partition ?? '', 'buffer').readUInt8() % this.#shards;
    const prefix = `${shardKey('record', TableName, shard)}~`;
    draft.set(prefix + sequenceNumber, record);
    draft.set(SEQUENCE, this.#sequence);
    // Outside the write, so that a listener that throws cannot fail what is already stored.
    draft.afterCommit.push(() => queueMicrotask(() => this.#events.emit(prefix, record)));
  }

  of(tableName: string, shard: number): TableStream {
    const prefix = `${shardKey('record', tableName, shard)}~`;
    const checkpointsKey = shardKey('checkpoints', tableName, shard);
    const checkpoints = (draft: Draft): Map<string, string> => new Map(draft.get<Checkpoints>(checkpointsKey));

    const checkpoint = (consumer: string, sequenceNumber: string): Promise<void> =>
      this.#storage.write(async (draft) => {
        const positions = checkpoints(draft);
        const [trimmed = ''] = [...positions.values()].sort();
        if (sequenceNumber >= (positions.get(consumer) ?? '')) positions.set(consumer, sequenceNumber);
        draft.set(checkpointsKey, [...positions]);
        const [slowest = ''] = [...positions.values()].sort();
        if (slowest <= trimmed) return;
        for (const key of await draft.keys(prefix, { gt: trimmed, lte: slowest })) draft.set(key, undefined);
      });

    return {
      checkpoint,
      read: async (consumer, limit) => {
        const draft = this.#storage.read();
        const position = checkpoints(draft).get(consumer);
        // From its first read on, records are kept for this consumer.
        if (position === undefined) await checkpoint(consumer, '');
        const records: DynamoDBRecord[] = [];
        for await (const record of draft.values<DynamoDBRecord>(prefix, { gt: position, limit })) records.push(record);
        return records;
      },
      onRecord: (listener) => {
        this.#events.on(prefix, listener);
        return () => this.#events.off(prefix, listener);
      },
    };
  }
}
