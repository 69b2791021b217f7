import { CfnOutput, CustomResource, Duration, type RemovalPolicy, Stack } from 'aws-cdk-lib';
import type { IDistribution } from 'aws-cdk-lib/aws-cloudfront';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { CACHE_OUTPUT, type CacheOutput } from '../../shared/cache/stack-output.ts';
import { NO_DISTRIBUTION_ID } from '../../shared/http/edge.ts';
import { BundledFunction } from '../function.ts';
import type { CacheSettings } from '../settings.ts';
import type { Alarms } from './alarms.ts';
import type { Core, Grant, Grantee } from './core.ts';
import { Invalidation } from './invalidation.ts';
import { allow, type CacheTables, READ_WRITE, type TableRef } from './tables.ts';

// The parts shared by `Freshet` and `FreshetCache`. They go directly in `scope`: a wrapper would change logical ids.

export interface CacheHost {
  /** Names this copy of Freshet in metrics. */
  service: string;
  settings: CacheSettings & { removalPolicy: RemovalPolicy };
  tables: { cache: TableRef; purges: TableRef };
  /** Changes with the code that shapes cached responses. It is in every cache key. */
  build: string;
}

export function grantCache(grantee: Grantee, { settings, tables, build }: CacheHost): void {
  grantee.addEnvironment('FRESHET_BUILD', build);
  grantee.addEnvironment('FRESHET_CACHE_TABLE', tables.cache.tableName);
  grantee.addEnvironment('FRESHET_PURGES_TABLE', tables.purges.tableName);
  setPurgeBudget(grantee, settings);
  allow(grantee, tables.cache, READ_WRITE);
  allow(grantee, tables.purges, ['PutItem']);
}

function setPurgeBudget(grantee: Grantee, { purgeBudget }: CacheSettings): void {
  if (purgeBudget !== undefined) grantee.addEnvironment('FRESHET_PURGE_BUDGET', String(purgeBudget));
}

/** For the commands that take `--stack`. */
export function addCacheOutput(scope: Construct, { settings, tables, build }: CacheHost, hasEdge: boolean): void {
  const [cache, purges] = [tables.cache.tableName, tables.purges.tableName];
  const output: CacheOutput = { cache, purges, build, purgeBudget: settings.purgeBudget?.toString(), hasEdge };
  new CfnOutput(scope, CACHE_OUTPUT, { value: Stack.of(scope).toJsonString(output) });
}

/** The invalidator, its alarms, and the stream that delivers manual purges to it. */
export function addInvalidation(
  scope: Construct,
  { service, settings, tables }: CacheHost & { tables: CacheTables },
  alarms: Alarms,
  distribution: IDistribution | undefined,
): Invalidation {
  const invalidator: LambdaFunction = new BundledFunction(scope, 'Invalidator', {
    source: { builtIn: 'invalidator' },
    // A full batch may have tens of thousands of tags, each of which takes two calls.
    memorySize: 1024,
    timeout: Duration.minutes(10),
    removalPolicy: settings.removalPolicy,
    environment: { FRESHET_SERVICE: service, FRESHET_CACHE_TABLE: tables.cache.tableName },
  }).function;
  setPurgeBudget(invalidator, settings);
  allow(invalidator, tables.cache, ['Query', 'BatchGetItem', 'BatchWriteItem', 'UpdateItem', 'DeleteItem']);
  invalidator.addEnvironment('FRESHET_DISTRIBUTION', distribution?.distributionId ?? NO_DISTRIBUTION_ID);
  if (distribution) {
    const resources = [distribution.distributionArn];
    invalidator.addToRolePolicy(new PolicyStatement({ actions: ['cloudfront:CreateInvalidation'], resources }));
  }
  const invalidation = new Invalidation(scope, 'Invalidation', invalidator, settings);
  invalidation.watch(tables.purges);
  alarms.watchCache(invalidator, invalidation.failures);
  return invalidation;
}

/**
 * Purges both caches whenever the build or one of `others` changes. Make it depend on all that must be deployed first.
 * It needs no alarm, as its failure fails the deployment.
 */
export function addPurgeOnDeployment(
  scope: Construct,
  { service, settings, tables: { cache, purges }, build }: CacheHost,
  others: Record<string, unknown> = {},
): CustomResource {
  const handler = new BundledFunction(scope, 'Deployment', {
    source: { builtIn: 'deployment' },
    memorySize: 256,
    timeout: Duration.seconds(60),
    removalPolicy: settings.removalPolicy,
    environment: {
      FRESHET_SERVICE: service,
      FRESHET_CACHE_TABLE: cache.tableName,
      FRESHET_PURGES_TABLE: purges.tableName,
    },
  }).function;
  allow(handler, cache, ['UpdateItem'], ['rules']);
  allow(handler, purges, ['PutItem']);
  return new CustomResource(scope, 'PurgeOnDeployment', {
    resourceType: 'Custom::FreshetDeployment',
    serviceToken: handler.functionArn,
    serviceTimeout: Duration.minutes(5),
    properties: { Build: build, ...others },
  });
}

/** The admin routes that purge the cache, inspect it and report its statistics. */
export function addCacheAdmin({ gateway, functions }: Core, grant: Grant): void {
  const handler = functions.addHttp('CacheAdmin', ['uncached'], {
    source: { builtIn: 'cache-admin' },
    memorySize: 512,
  }).function;
  grant(handler);
  gateway.reserve('/admin/cache');
  gateway.route(handler, ['/admin/cache/*']);
  gateway.neverCache(['/admin/cache/*']);
}
