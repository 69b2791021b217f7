import type { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { randomId } from '../ids.ts';
import type { Log } from '../log.ts';
import { type Clock, systemClock } from '../time.ts';
import type { Target } from './direct.ts';
import { directly } from './direct.ts';
import type { DynamoDb } from './operations.ts';

/** Errors that are DynamoDB's answer to a write, and no fault. */
const ANSWERS = ['ConditionalCheckFailedException', 'TransactionCanceledException', 'TransactionConflictException'];
/** After any other error, calls use the SDK for this long. A struggling table then gets backoff, and not each call twice. */
const SDK_MILLISECONDS = 60_000;

/** With any of these the SDK would choose another endpoint or other credentials than `targetOf` does. */
const UNUSUAL = ['PROFILE', 'USE_FIPS_ENDPOINT', 'USE_DUALSTACK_ENDPOINT', 'IGNORE_CONFIGURED_ENDPOINT_URLS'];
const COMMERCIAL_REGION = /^(?:af|ap|ca|eu|il|me|mx|sa|us)-[a-z]+-\d+$/;

/**
 * How a function calls Freshet's tables. The SDK takes longer to load, and to make a call, than all the rest of a
 * request, so in Lambda a call goes direct. If that fails unexpectedly, the SDK retries the call.
 */
export function connect(log: Log, clock: Clock = systemClock): DynamoDb {
  const sdk = lazySdk();
  const target = targetOf(process.env);
  if (!target) return sdk;
  const direct = directly(target, clock);
  let sdkUntil = 0;
  return async (operation, given) => {
    if (clock.now() < sdkUntil) return sdk(operation, given);
    // With the same token, DynamoDB knows the repeat of a transaction.
    const input = operation === 'TransactWriteItems' ? { ...given, ClientRequestToken: randomId() } : given;
    try {
      return await direct(operation, input);
    } catch (error) {
      if (ANSWERS.includes((error as Error).name)) throw error;
      if (clock.now() >= sdkUntil) log.warn('calls to DynamoDB go through the SDK for a minute', { cause: `${error}` });
      sdkUntil = clock.now() + SDK_MILLISECONDS;
      return sdk(operation, input);
    }
  };
}

/** Loads the SDK with the first call. */
export function lazySdk(client?: DynamoDBClient): DynamoDb {
  let loaded: Promise<DynamoDb> | undefined;
  return async (operation, input) => {
    loaded ??= import('./sdk.ts').then(({ throughSdk }) => throughSdk(client));
    return (await loaded)(operation, input);
  };
}

/** Undefined outside Lambda, where the SDK may be mocked, and wherever only the SDK can find the endpoint or credentials. */
export function targetOf(env: NodeJS.ProcessEnv): Target | undefined {
  const { AWS_REGION: region = '', AWS_ACCESS_KEY_ID: accessKeyId, AWS_SECRET_ACCESS_KEY: secretAccessKey } = env;
  if (!env.AWS_LAMBDA_FUNCTION_NAME || !accessKeyId || !secretAccessKey) return undefined;
  if (!COMMERCIAL_REGION.test(region) || UNUSUAL.some((name) => (env[`AWS_${name}`] || 'false') !== 'false')) {
    return undefined;
  }
  const url = env.AWS_ENDPOINT_URL_DYNAMODB || env.AWS_ENDPOINT_URL || `https://dynamodb.${region}.amazonaws.com`;
  const endpoint = URL.parse(url);
  const credentials = { accessKeyId, secretAccessKey, sessionToken: env.AWS_SESSION_TOKEN };
  return endpoint?.pathname === '/' ? { endpoint, region, credentials } : undefined;
}
