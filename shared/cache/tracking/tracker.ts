import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import type { CacheContext } from '../context.ts';
import { type Fill, fillsInReach, inherit, noteLooseRead, share, whileReading } from '../filling/dependencies.ts';
import { currentRequest } from '../request-state.ts';
import { invalidateAtOrigin, reportStampFailure } from '../storage/stamps.ts';
import { callerTag } from '../tags.ts';
import { type Access, consistently, type Input, type Output, readsOf, unreadOf, writesOf } from './calls.ts';
import { spellKey, tagsOfKey } from './derived-tags.ts';
import { dependenciesOf } from './read-dependencies.ts';
import type { Schema, Watched } from './schemas.ts';

interface Tracking {
  watched: Watched;
  /** Freshet's own tables, which may be reached through the same client. */
  ownTables: string[];
  describe(table: string): Promise<Schema>;
}

type Send<Result> = (input: Input) => Promise<Result>;

/** Runs one command, given by the name of its class in the plain client. `send` resolves to its output. */
export type Tracker = <Result>(command: string, input: Input, send: Send<Result>) => Promise<Result>;

/** By a client's middleware stack, which its document clients share. A mock skips that, so the test kit looks here. */
export const trackers = new WeakMap<object, Tracker>();

/** Counts this process's writes to watched tables. */
export const trackedWrites = { count: 0 };

export function track<Client extends Pick<DynamoDBClient, 'middlewareStack'>>(
  client: Client,
  tracker: Tracker,
): Client {
  if (typeof client?.middlewareStack?.add !== 'function')
    throw new TypeError('track takes a DynamoDBClient or a DynamoDBDocumentClient');
  trackers.set(client.middlewareStack, tracker);
  client.middlewareStack.add(
    (next, { commandName = '' }) =>
      async (args) => {
        let response: unknown;
        const output = await tracker(commandName, args.input as Input, async (input) => {
          const result = await next({ ...args, input: input as typeof args.input });
          response = result.response;
          return result.output;
        });
        return { output, response };
      },
    // Outside the SDK's retries, and after middleware that may choose the table.
    { step: 'initialize', priority: 'low', name: 'freshetTracker', override: true },
  );
  return client;
}

export function createTracker(context: CacheContext, { watched, ownTables, describe }: Tracking): Tracker {
  const schemas = new Map<string, Promise<Schema>>();
  const isAppTable = ({ table }: Access): boolean => !ownTables.includes(table);
  const isWatched = ({ table }: Access): boolean => Object.hasOwn(watched, table);

  function schemaOf(table: string): Promise<Schema> {
    const schema = schemas.get(table) ?? describe(table);
    schemas.set(table, schema);
    schema.catch(() => schemas.delete(table));
    return schema;
  }

  /** A fill depends on each read that ends while the fill is open, whoever made it: it may be given the result. */
  async function read<Result>(reads: Access[], input: Input, send: Send<Result>): Promise<Result> {
    noteLooseRead();
    const fills = fillsInReach();
    if (fills.length === 0 && !currentRequest()?.isUncached) return send(input).finally(spoilLoaders);

    // Before the data is read, which is what keeps a slow reader from storing old data under a new stamp.
    const { used, canBeConsistent } = await dependenciesOf({ ...context, watched, schemaOf }, reads, fills);
    const sent = canBeConsistent ? consistently(input) : input;
    if (fills.length === 0) return send(sent).finally(spoilLoaders);

    share(used);
    try {
      const result = await send(sent);
      for (const fill of fillsInReach()) noteUnread(fill, reads, result as Output);
      return result;
    } catch (error) {
      used.push({ failedRead: reads[0]?.table });
      throw error;
    } finally {
      share(used);
    }
  }

  async function write<Result>(all: Access[], input: Input, send: Send<Result>): Promise<Result> {
    const writes = all.filter(isWatched);
    trackedWrites.count += writes.length;
    // What a write gives back is a read too, of a table of any kind.
    const [written] = (input.ReturnValues ?? 'NONE') === 'NONE' ? writes : all;
    if (written) inherit({ written: written.table });
    try {
      return await send(input);
    } finally {
      // After a failure too: the write may have been done, and only its reply lost.
      await invalidate(writes).catch((error: unknown) => reportStampFailure(context, error));
    }
  }

  async function invalidate(writes: Access[]): Promise<void> {
    const { authorization } = currentRequest() ?? {};
    const tags: string[] = [];
    for (const { table, item = {} } of writes) {
      const schema = await schemaOf(table);
      tags.push(...tagsOfKey(schema, item));
      if (authorization && schema.hasGlobalIndex) tags.push(callerTag(authorization));
    }
    await invalidateAtOrigin(context, tags);
  }

  return (command, input, send) => {
    const reads = readsOf(command, input).filter(isAppTable);
    if (reads[0]) return whileReading(reads[0].table, () => read(reads, input, send));
    return write(writesOf(command, input).filter(isAppTable), input, send);
  };
}

/** A read that began when nothing was being cached has no stamps, so a loader that it overlaps cannot be cached. */
function spoilLoaders(): void {
  for (const fill of fillsInReach()) if (fill.started) inherit({ sound: false }, fill);
}

function noteUnread(fill: Fill, reads: Access[], output: Output | undefined): void {
  const nameOf = ({ table, item = {} }: Access): string => `${table} ${spellKey(item)}`;
  if (fill.unprocessed.size > 0) for (const read of reads) fill.unprocessed.delete(nameOf(read));
  for (const read of unreadOf(reads, output)) {
    if (read.item) fill.unprocessed.set(nameOf(read), read.table);
    else inherit({ failedRead: read.table }, fill);
  }
}
