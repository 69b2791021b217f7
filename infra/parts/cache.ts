import { CustomResource, Duration } from 'aws-cdk-lib';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import type { Core, Grant, Grantee } from './core.ts';
import { Invalidation } from './invalidation.ts';
import { allow, READ_WRITE } from './tables.ts';
import { WatchedTables } from './watched-tables.ts';

export interface CachePart {
  grant: Grant;
  /** Purges the `cache_tags` of the table's items. */
  watch(table: ITable): void;
  /** The users' tables, whose keys are followed too. */
  tracked: WatchedTables;
}

/** The invalidator, and the purge that ends a deployment. */
export function addCache(core: Core): CachePart {
  const { scope, settings, tables, monitoring, functions } = core;
  const invalidator = addInvalidator(core);
  function tellBudget(grantee: Grantee): void {
    if (settings.purgeBudget !== undefined)
      grantee.addEnvironment('FRESHET_PURGE_BUDGET', String(settings.purgeBudget));
  }
  tellBudget(invalidator);
  const invalidation = new Invalidation(scope, 'Invalidation', invalidator, settings);
  monitoring.watchPurges(invalidator, invalidation.failures);
  invalidation.watch(tables.purges);
  addPurgeOnDeployment(core);
  const tracked = new WatchedTables(scope);
  tracked.grant(invalidator);
  return {
    tracked,
    watch: (table) => invalidation.watch(table),
    grant(grantee) {
      grantee.addEnvironment('FRESHET_BUILD', functions.build);
      grantee.addEnvironment('FRESHET_CACHE_TABLE', tables.cache.tableName);
      grantee.addEnvironment('FRESHET_PURGES_TABLE', tables.purges.tableName);
      tellBudget(grantee);
      allow(grantee, tables.cache, READ_WRITE);
      allow(grantee, tables.purges, ['PutItem']);
    },
  };
}

/** The routes with which an admin purges, inspects and counts. */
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

function addInvalidator({ tables, gateway: { distribution }, functions }: Core): LambdaFunction {
  const handler = functions.add('Invalidator', {
    source: { builtIn: 'invalidator' },
    // A full batch may have tens of thousands of tags, each of which takes two calls.
    memorySize: 1024,
    timeout: Duration.minutes(10),
    environment: { FRESHET_CACHE_TABLE: tables.cache.tableName, FRESHET_DISTRIBUTION: distribution.distributionId },
  }).function;
  allow(handler, tables.cache, ['Query', 'BatchGetItem', 'BatchWriteItem', 'UpdateItem', 'DeleteItem']);
  const resources = [distribution.distributionArn];
  handler.addToRolePolicy(new PolicyStatement({ actions: ['cloudfront:CreateInvalidation'], resources }));
  return handler;
}

function addPurgeOnDeployment({ scope, tables: { cache, purges }, functions }: Core): void {
  const spec = {
    source: { builtIn: 'deployment' },
    memorySize: 256,
    timeout: Duration.seconds(60),
    environment: { FRESHET_CACHE_TABLE: cache.tableName, FRESHET_PURGES_TABLE: purges.tableName },
  };
  // Its failure fails the deployment.
  const handler = functions.add('Deployment', spec, { alarms: false }).function;
  allow(handler, cache, ['UpdateItem'], ['rules']);
  allow(handler, purges, ['PutItem']);
  const purge = new CustomResource(scope, 'PurgeOnDeployment', {
    resourceType: 'Custom::FreshetDeployment',
    serviceToken: handler.functionArn,
    serviceTimeout: Duration.minutes(5),
    properties: { Build: functions.build },
  });
  // Only once every function runs the new build.
  purge.node.addDependency(functions.serving);
}
