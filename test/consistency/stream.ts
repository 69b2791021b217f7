import type { DynamoDBRecord, StreamRecord } from 'aws-lambda';
import { digest } from '../../shared/ids.ts';
import { type Clock, epochSeconds } from '../../shared/time.ts';
import type { Commit } from './history.ts';
import type { Deliver } from './invalidator.ts';
import type { Change } from './tables/tables.ts';
import type { World } from './world.ts';

const SHARDS = 4;
const MAX_ATTEMPTS = 200;

interface Pending {
  record: DynamoDBRecord;
  item: string;
  commit: Commit;
}

let sequence = 0;

export function toRecord({ table, ...images }: Change, clock: Clock): DynamoDBRecord {
  const position = { SequenceNumber: String(++sequence), ApproximateCreationDateTime: epochSeconds(clock.now()) };
  const eventSourceARN = `arn:aws:dynamodb:us-east-1:000000000000:table/${table}/stream/test`;
  return { eventSourceARN, dynamodb: { ...images, ...position } as StreamRecord };
}

export function shardOf({ table, Keys }: Change): string {
  return `${table} ${digest(JSON.stringify(Keys)).charCodeAt(0) % SHARDS}`;
}

/**
 * Each table's stream in four shards, each with an invalidator of its own. Only each item's own order is kept.
 * Returns a function that waits until nothing is left to deliver.
 */
export function startStreams(world: World, deliver: Deliver): () => Promise<void> {
  const { time, count, strikes, random } = world;
  /** Those that have work. */
  const shards = new Map<string, { waiting: Pending[]; consumed: Promise<void> }>();
  const behind: Record<string, Commit[]> = { content: [], purges: [], shop: [] };

  world.onCommit = (commit) => {
    behind[commit.changes[0]?.table as string]?.push(commit);
    for (const change of commit.changes) {
      const name = shardOf(change);
      const waiting = shards.get(name)?.waiting ?? [];
      waiting.push({ record: toRecord(change, time), item: JSON.stringify(change.Keys), commit });
      if (!shards.has(name)) shards.set(name, { waiting, consumed: consume(name, waiting).catch(time.fail) });
    }
  };

  /** Takes the records of some items, item by item in any order, and leaves the rest waiting. */
  function takeBatch(shard: Pending[]): Pending[] {
    const ranks = new Map<string, number>();
    const waiting = new Set<string>();
    const batch: Pending[] = [];
    for (const pending of shard.splice(0)) {
      if (strikes(0.1)) waiting.add(pending.item);
      if (!ranks.has(pending.item)) ranks.set(pending.item, random());
      (waiting.has(pending.item) ? shard : batch).push(pending);
    }
    if (batch.some(({ commit }) => shard.some((left) => left.commit === commit))) count('fault: transaction split');
    const shuffled = batch.toSorted((a, b) => Number(ranks.get(a.item)) - Number(ranks.get(b.item)));
    if (shuffled.some(({ commit }, index) => commit !== batch[index]?.commit)) count('fault: batch reordered');
    return shuffled;
  }

  function delivered({ commit }: Pending): void {
    if (--commit.undelivered > 0) return;
    commit.delivered = time.tick();
    commit.origin = Math.min(commit.origin, commit.delivered);
    const queue = behind[commit.changes[0]?.table as string] as Commit[];
    while (queue[0]?.undelivered === 0) (queue.shift() as Commit).drained = commit.delivered;
  }

  async function consume(name: string, waiting: Pending[]): Promise<void> {
    while (waiting.length > 0) {
      const delayed = strikes(0.1);
      if (delayed) count('fault: batch delayed');
      await time.sleep((delayed ? 5000 : world.weather.streamLag) * random());
      const batch = takeBatch(waiting);
      if (batch.length === 0) continue;
      const records = batch.map(({ record }) => record);
      let left = await deliver(records);
      for (let attempt = 1; left.length > 0; attempt++) {
        if (attempt === MAX_ATTEMPTS) throw new Error(`A batch of the shard ${name} fails every time`);
        await time.sleep(50);
        left = await deliver(left);
      }
      batch.forEach(delivered);
      if (strikes(0.05)) {
        count('fault: batch repeated');
        await time.sleep(200 * random());
        await deliver(records);
      }
    }
    shards.delete(name);
  }

  return async () => {
    for (const { consumed } of shards.values()) await consumed;
  };
}
