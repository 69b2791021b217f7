import assert from 'node:assert/strict';
import type { CloudFrontClient } from '@aws-sdk/client-cloudfront';
import type { DynamoDBRecord } from 'aws-lambda';
import { invalidate } from '../../functions/invalidator/invalidate.ts';
import { describeTable } from '../../shared/cache/tracking/schemas.ts';
import { Table } from '../../shared/dynamo/table.ts';
import { createEdge } from '../../tools/local/edge/edge.ts';
import { createInvalidations } from '../../tools/local/edge/invalidations.ts';
import type { HeaderMap, HttpRequest, HttpResponse } from '../../tools/local/http.ts';
import { EDGE_CONFIG } from '../consistency/edge.ts';
import { request, toEvent } from '../consistency/origin.ts';
import { shardOf, toRecord } from '../consistency/stream.ts';
import { CALL_TIME, createAccount } from './account.ts';
import { type AppOptions, startApp, WATCHED } from './app.ts';

export type Site = ReturnType<typeof startSite>;

const EDGES = 3;
/** The default `cache.purgeWindow`, and one of Lambda's polls. */
const BATCH_TIME = 1250;
/** "Within seconds", in milliseconds. */
const EDGE_PROMISE = 10_000;

/** The app behind three edges, with the invalidator on four shards of each stream. It judges every answer. */
export function startSite(options: AppOptions & { repeatsBatch?(): boolean }, random: () => number) {
  const account = createAccount();
  const { time, usage } = account;
  const seen = { reads: 0, edgeHits: 0, stale: 0, oldest: 0 };
  /** By page: when each write was made, and how many have been acknowledged. */
  const pages = new Map<string, { writtenAt: number[]; acknowledged: number }>();
  const pageAt = (url: string) => pages.get(url) ?? pages.set(url, { writtenAt: [], acknowledged: 0 }).get(url);
  const isTagged = (url: string) => url.startsWith('/tagged/');
  /** The pages that show what this URL writes. */
  const showing = (url: string) => (isTagged(url) ? [url] : [url, url.slice(0, url.lastIndexOf('/'))]);
  const versionOf = ({ body }: HttpResponse) => Number(/\d+/.exec(body.toString('latin1', 0, 24))?.[0]);

  const app = account.lambda(0.5, (connection) =>
    startApp(options, connection, random, (url) => pageAt(url).writtenAt.length),
  );
  async function origin(sent: HttpRequest): Promise<HttpResponse> {
    const isWrite = sent.method === 'POST';
    if (!isWrite) usage.apiRequests++;
    const due = pages.get(sent.url)?.acknowledged ?? 0;
    const { statusCode: status = 0, headers, body = '' } = await app(toEvent(sent), isWrite);
    assert(status < 400, `${sent.method} ${sent.url} answered ${status} ${body}`);
    const response = { status, headers: headers as HeaderMap, body: Buffer.from(body) };
    if (status === 200 && versionOf(response) < due) seen.stale++;
    return response;
  }

  const edges = Array.from({ length: EDGES }, () => createEdge({ config: () => EDGE_CONFIG, origin, now: time.now }));
  const invalidations = createInvalidations(({ items }) => {
    usage.items += items.length;
    for (const edge of edges) edge.purge(items);
  }, time.now);
  const invalidator = account.lambda(1, ({ dynamoDb, clock, log }) => {
    async function send({ input: { InvalidationBatch: batch } }): Promise<void> {
      await clock.sleep(20 * CALL_TIME);
      invalidations.create(batch.CallerReference, batch.Paths.Items);
    }
    const cloudFront = { send } as unknown as CloudFrontClient;
    const tables = { cache: new Table(dynamoDb, 'cache', clock), watched: WATCHED };
    const describe = (table: string) => describeTable(dynamoDb, table);
    const settings = { ...tables, describe, cloudFront, distributionId: 'test', clock, log };
    return (Records: DynamoDBRecord[]) => invalidate({ Records }, { ...settings, purgeBudget: options.purgeBudget });
  });

  const shards = new Map<string, DynamoDBRecord[]>();
  async function consume(name: string, waiting: DynamoDBRecord[]): Promise<void> {
    while (waiting.length > 0) {
      await time.sleep(BATCH_TIME);
      const batch = waiting.splice(0);
      while ((await invalidator(batch)).batchItemFailures.length > 0 || options.repeatsBatch?.());
    }
    shards.delete(name);
  }
  account.onChange = (change) => {
    const { table, Keys } = change;
    for (const url of showing(`/${table}/${Keys.pk?.S}/${Keys.sk?.S}`)) pageAt(url).writtenAt.push(time.now());
    if (options.caching !== 'freshet') return;
    const name = shardOf(change);
    const waiting = shards.get(name) ?? [];
    waiting.push(toRecord(change, time));
    if (shards.has(name)) return;
    shards.set(name, waiting);
    consume(name, waiting).catch(time.fail);
  };

  return {
    ...account,
    seen,
    invalidations: invalidations.accepted,

    async read(url: string): Promise<HttpResponse> {
      const began = time.now();
      const response = await edges[Math.floor(random() * EDGES)].handle(request('GET', url));
      const age = began - (pages.get(url)?.writtenAt[versionOf(response)] ?? began);
      seen.reads++;
      if (response.headers['x-cache']?.startsWith('Hit')) seen.edgeHits++;
      if (age > EDGE_PROMISE) seen.stale++;
      seen.oldest = Math.max(seen.oldest, age);
      return response;
    },

    async write(url: string): Promise<void> {
      if (isTagged(url)) pageAt(url).writtenAt.push(time.now());
      await origin(request('POST', url));
      for (const page of showing(url)) pageAt(page).acknowledged++;
    },

    stats: async () => JSON.parse(String((await origin(request('GET', '/stats'))).body)),
  };
}
