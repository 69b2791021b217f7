import { Duration, Stack } from 'aws-cdk-lib';
import { Rule, Schedule } from 'aws-cdk-lib/aws-events';
import { LambdaFunction as LambdaTarget } from 'aws-cdk-lib/aws-events-targets';
import type { EdgePolicy } from '../../shared/http/edge.ts';
import { EVERY_PATH } from '../gateway/behaviours.ts';
import { patternsOf } from '../gateway/gateway.ts';
import type { ContentSettings } from './blog-settings.ts';
import type { Core, Grant } from './core.ts';
import { allow, READ_WRITE } from './tables.ts';

const PUBLIC_PATHS = ['/posts', '/categories', '/tags', '/feed.xml', '/sitemap.xml'];

/** Reserved on a stack with the blog. */
export const BLOG_PATHS = [...PUBLIC_PATHS, '/admin', '/me'];

interface Grants {
  cache: Grant;
  auth: Grant;
}

/** Posts, comments, feeds and view counts. It uses the cache and sign-in as any function would. */
export function addBlog(core: Core, content: ContentSettings, policy: EdgePolicy, grants: Grants): void {
  const { scope, tables, gateway, functions } = core;
  const handler = functions.addHttp('Content', ['cached', 'uncached'], {
    source: { builtIn: 'content' },
    memorySize: 1024,
    environment: {
      FRESHET_CONTENT: Stack.of(scope).toJsonString(content),
      FRESHET_CONTENT_TABLE: tables.content.tableName,
      FRESHET_EDGE_POLICY: JSON.stringify(policy),
    },
  }).function;
  grants.cache(handler);
  grants.auth(handler);
  allow(handler, tables.content, READ_WRITE);
  gateway.route(handler, [EVERY_PATH, ...patternsOf('/admin/posts'), '/me/*']);
  gateway.neverCache(['/admin/*', '/me/*']);
  gateway.serveByDefault(handler, PUBLIC_PATHS);
  addViews(core);
  addPublisher(core, grants.cache);
}

function addViews({ scope, tables: { cache, content }, functions }: Core): void {
  const handler = functions.add('Views', {
    source: { builtIn: 'views' },
    memorySize: 256,
    timeout: Duration.seconds(55),
    environment: { FRESHET_CACHE_TABLE: cache.tableName, FRESHET_CONTENT_TABLE: content.tableName },
  }).function;
  allow(handler, cache, ['Query', 'GetItem', 'DeleteItem'], ['views#*']);
  allow(handler, content, ['GetItem', 'UpdateItem', 'PutItem', 'DeleteItem'], ['views#*', 'list#popular']);
  new Rule(scope, 'FoldViews', { schedule: Schedule.rate(Duration.minutes(1)), targets: [new LambdaTarget(handler)] });
}

function addPublisher({ scope, tables: { content }, gateway, functions }: Core, grantCache: Grant): void {
  const handler = functions.add('Publisher', {
    source: { builtIn: 'publisher' },
    memorySize: 256,
    // It waits for posts that fall due before its next run.
    timeout: Duration.minutes(2),
    environment: { FRESHET_CONTENT_TABLE: content.tableName, FRESHET_URL: gateway.url },
  }).function;
  grantCache(handler);
  allow(handler, content, ['Query', 'PutItem', 'UpdateItem', 'DeleteItem']);
  new Rule(scope, 'Publish', { schedule: Schedule.rate(Duration.minutes(1)), targets: [new LambdaTarget(handler)] });
}
