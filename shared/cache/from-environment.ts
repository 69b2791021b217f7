import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { connect, lazySdk } from '../dynamo/connect.ts';
import type { DynamoDb } from '../dynamo/operations.ts';
import { logFromEnvironment, optionalJsonSetting, purgeBudgetSetting, setting } from '../environment.ts';
import { type EdgePolicy, NO_EDGE } from '../http/edge.ts';
import { discardDeadSockets } from '../sdk-connections.ts';
import { systemClock } from '../time.ts';
import type { CacheSettings } from './cache.ts';
import type { Watched } from './tracking/schemas.ts';

/** How Freshet calls DynamoDB. */
export interface DynamoDbOptions {
  /**
   * The client for all of Freshet's own DynamoDB calls. Pass one if they must be traced or go through a proxy.
   * It is slower than the default.
   * @default in Lambda, signed HTTPS requests without the SDK. Elsewhere, an SDK client with short timeouts
   */
  client?: DynamoDBClient;
}

export function callsThrough({ client }: DynamoDbOptions): DynamoDb | undefined {
  return client && lazySdk(discardDeadSockets(client));
}

/** Reads the cache's settings from the environment variables that the construct sets. */
export function cacheSettings(dynamoDb?: DynamoDb): CacheSettings {
  if (!process.env.FRESHET_CACHE_TABLE) {
    const remedy =
      'In your CDK app, pass the function to grant(), or create it with addFunction(). In a test, call startFreshet() first';
    throw new Error(`The environment variable FRESHET_CACHE_TABLE is not set. ${remedy}`);
  }
  const log = logFromEnvironment();
  return {
    dynamoDb: dynamoDb ?? connect(log),
    tableNames: {
      cache: setting('FRESHET_CACHE_TABLE'),
      purges: setting('FRESHET_PURGES_TABLE'),
      tokens: process.env.FRESHET_TOKENS_TABLE,
    },
    watched: optionalJsonSetting<Watched>('FRESHET_WATCHED'),
    build: setting('FRESHET_BUILD'),
    edge: optionalJsonSetting<EdgePolicy>('FRESHET_EDGE_POLICY') ?? NO_EDGE,
    purgeBudget: purgeBudgetSetting(),
    // Set by the test kit alone, so that a purge does not wait.
    rulesKeptFor: optionalJsonSetting<number>('FRESHET_RULES_KEPT_FOR'),
    log,
    clock: systemClock,
    random: Math.random,
  };
}
