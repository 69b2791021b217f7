import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import type { PurgeResult } from '../../shared/api/cache-reports.ts';
import { type Cache, openCache } from '../../shared/cache/cache.ts';
import { purgeByHand } from '../../shared/cache/purging/by-hand.ts';
import type { Selector } from '../../shared/cache/purging/selectors.ts';
import { CACHE_OUTPUT, type CacheOutput } from '../../shared/cache/stack-output.ts';
import { StoreUnavailable } from '../../shared/dynamo/errors.ts';
import { throughSdk } from '../../shared/dynamo/sdk.ts';
import { NO_EDGE } from '../../shared/http/edge.ts';
import { Problem } from '../../shared/http/problem.ts';
import { createLog } from '../../shared/log.ts';
import { systemClock } from '../../shared/time.ts';
import { operatorClient } from '../local/operator-client.ts';
import { DEFAULT_DATA_DIR, runningUrl } from '../local/running.ts';
import { describeError, UsageError } from './errors.ts';
import { printNotice } from './output.ts';
import { readOutputs } from './stack-outputs.ts';

export type CacheCommands = Pick<Cache, 'inspect' | 'purge' | 'stats'>;

interface StackOptions {
  stack: string;
  region?: string;
  url?: string;
}

interface Found {
  outputs: CacheOutput[];
  client: DynamoDBClient;
}

/** Works on a stack's cache tables directly. A purge reaches CloudFront as any other does, through the invalidator. */
export async function withStackCache<Result>(
  options: StackOptions,
  work: (cache: CacheCommands) => Promise<Result>,
): Promise<Result> {
  const { outputs, client } = (await findLocally(options)) ?? (await findOnAws(options));
  try {
    return await work(cacheOf(options.stack, outputs, client));
  } catch (error) {
    if (error instanceof Problem) throw new UsageError(error.message, { cause: error });
    if (!(error instanceof StoreUnavailable)) throw error;
    throw new Error(`cannot use the cache of ${options.stack}: ${describeError(error.cause)}`, { cause: error });
  } finally {
    client.destroy();
  }
}

function cacheOf(stack: string, [output, ...others]: CacheOutput[], client: DynamoDBClient): CacheCommands {
  if (!output) {
    const remedy = 'Name the stack that has the Freshet or FreshetCache, and deploy it with this version first';
    throw new Error(`the stack ${stack} has no ${CACHE_OUTPUT} output. ${remedy}`);
  }
  if (others.length > 0) throw new Error(`the stack ${stack} has several caches, and --stack can reach only one`);
  const { hasEdge } = output;
  const { cache, context } = openCache({
    dynamoDb: throughSdk(client),
    tableNames: { cache: output.cache, purges: output.purges },
    build: output.build,
    purgeBudget: output.purgeBudget === undefined ? undefined : Number(output.purgeBudget),
    edge: NO_EDGE,
    clock: systemClock,
    random: Math.random,
    log: createLog({ service: stack, write: printNotice }),
  });
  async function purge(selector: Selector): Promise<PurgeResult> {
    const result = await purgeByHand(cache, context, selector);
    return hasEdge ? result : { ...result, edge_items: 0 };
  }
  return { ...cache, purge };
}

async function findOnAws({ stack, region }: StackOptions): Promise<Found> {
  const outputs = await readOutputs(stack, region, CACHE_OUTPUT);
  return { outputs: outputs.map((text) => JSON.parse(text)), client: new DynamoDBClient({ region }) };
}

/** The `freshet dev` of this folder, or one at a loopback `--url`, if it runs a stack of that name. */
async function findLocally({ stack, region, url }: StackOptions): Promise<Found | undefined> {
  const urls = [url, runningUrl(process.env.FRESHET_DATA_DIR || DEFAULT_DATA_DIR)];
  for (const each of region ? [] : urls) {
    if (!each || !/^http:\/\/(127\.0\.0\.1|localhost):\d+\/?$/.test(each)) continue;
    const state = await fetch(new URL('/_local/state', each), { signal: AbortSignal.timeout(5000) })
      .then(
        (response) => response.json() as Promise<{ dynamodb_endpoint: string; caches?: Record<string, CacheOutput[]> }>,
      )
      .catch(() => undefined);
    if (!state?.caches) continue;
    if (!Object.hasOwn(state.caches, stack)) {
      printNotice(`freshet dev runs ${Object.keys(state.caches).join(', ')}, so ${stack} is looked up on AWS.`);
      return undefined;
    }
    printNotice(`Using ${stack} in freshet dev, at ${each}. To use the stack on AWS, give --region.`);
    return { outputs: state.caches[stack] ?? [], client: operatorClient(state.dynamodb_endpoint) };
  }
  return undefined;
}
