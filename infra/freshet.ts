import { CfnOutput, type CfnResource } from 'aws-cdk-lib';
import type { AddBehaviorOptions, Distribution, IOrigin } from 'aws-cdk-lib/aws-cloudfront';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import type { IFunction, Function as LambdaFunction, SingletonFunction } from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import { checkAgainstAccount } from './account-checks.ts';
import { addAccountListener } from './parts/account-changes.ts';
import { addAuth } from './parts/auth.ts';
import { addBlog, BLOG_PATHS } from './parts/blog.ts';
import { CONTENT_QUERY } from './parts/blog-settings.ts';
import { addCacheAdmin, addCacheOutput, addInvalidation, addPurgeOnDeployment, grantCache } from './parts/cache.ts';
import { addCore, type Core, checkGrantee, type Grant } from './parts/core.ts';
import type { Invalidation } from './parts/invalidation.ts';
import { addSite, type SitePart } from './parts/site.ts';
import { addUserFunction } from './parts/user-function.ts';
import { WatchedTables } from './parts/watched-tables.ts';
import type { FreshetProps, FunctionProps, WatchTableProps } from './props.ts';
import { resolveSettings } from './settings.ts';

/** Your API behind CloudFront, with caches that follow its tables and sign-in that can be revoked. */
export class Freshet extends Construct {
  /** Where consumers call the API, and the issuer of its tokens. */
  readonly url: string;
  /** For the DNS record of a custom domain. */
  readonly distribution: Distribution;

  readonly #core: Core;
  readonly #invalidation: Invalidation;
  readonly #watched = new WatchedTables(this);
  readonly #site: SitePart;
  readonly #grant: Grant;

  constructor(scope: Construct, id: string, props: FreshetProps = {}) {
    super(scope, id);
    const settings = resolveSettings(props);
    const { content, auth } = settings;
    const policy = { query: content ? CONTENT_QUERY : [], headers: [], maxSeconds: settings.edgeSeconds };
    const core = addCore(this, settings, policy);
    const { gateway, tables, functions, monitoring } = core;
    if (content) gateway.reserve(...BLOG_PATHS);

    const cache = { ...core, build: functions.build };
    const invalidation = addInvalidation(this, cache, monitoring, gateway.distribution);
    this.#watched.grant(invalidation.invalidator);
    monitoring.watch('Invalidator', invalidation.invalidator);
    monitoring.showPurges(invalidation.invalidator, invalidation.failures);
    // Only once every function runs the new build.
    addPurgeOnDeployment(this, cache).node.addDependency(functions.serving);

    const grantAuth = addAuth(core);
    const grant: Grant = (grantee) => {
      grantCache(grantee, cache);
      grantAuth(grantee);
    };
    this.#site = addSite(core);
    // Also without the blog, so that turning it off and on replaces nothing.
    invalidation.watch(tables.content);
    if (content) addBlog(core, content, policy, { cache: (grantee) => grantCache(grantee, cache), auth: grantAuth });
    if (auth.kind !== 'none') addCacheAdmin(core, grant);
    checkAgainstAccount(this, settings, gateway.distribution);

    this.#core = core;
    this.#invalidation = invalidation;
    this.#grant = (grantee) => {
      grant(grantee);
      this.#watched.grant(grantee);
    };
    this.url = gateway.url;
    this.distribution = gateway.distribution;
    // For `freshet dev`, which has only the template to go by.
    (this.distribution.node.defaultChild as CfnResource).addMetadata('Freshet', {
      content: !!content,
      auth: auth.kind,
    });
    new CfnOutput(this, 'Url', { value: this.url });
    new CfnOutput(this, 'DistributionDomainName', { value: this.distribution.distributionDomainName });
    new CfnOutput(this, 'OriginEndpoint', { value: gateway.api.apiEndpoint });
    new CfnOutput(this, 'TokensTableName', { value: tables.tokens.tableName });
    new CfnOutput(this, 'ContentTableName', { value: tables.content.tableName });
    new CfnOutput(this, 'CacheTableName', { value: tables.cache.tableName });
    addCacheOutput(this, cache, true);
  }

  /**
   * Clears from both caches what depends on any item that changes in `table`, whoever changed it: all that was
   * read through `cache.track`, and the tags in the item's `cache_tags`.
   */
  watchTable(table: ITable, props: WatchTableProps = {}): void {
    this.#invalidation.watch(table);
    this.#watched.add(table, props);
  }

  /**
   * Serves a function of your own below `path`, behind the same distribution. It may use the cache and
   * check tokens, through `createRuntime()`. Grant it your own resources as you would any function.
   */
  addFunction(id: string, props: FunctionProps): LambdaFunction {
    return addUserFunction(this.#core, this.#site, this.#grant, id, props);
  }

  /**
   * Serves any CloudFront origin below `path`, or at `'/'` all that nothing else serves. A bucket is cached, and
   * other origins are not, unless `options` say otherwise.
   */
  addOrigin(path: string, origin: IOrigin, options?: AddBehaviorOptions): void {
    this.#core.gateway.addOrigin(path, origin, options);
  }

  /**
   * Invokes `fn` with an `AccountChange` after a user is created, changed or deleted, whoever did it. Each change comes
   * at least once, and one user's come in order. One that `fn` keeps failing on ends in a queue with an alarm.
   */
  onAccountChange(fn: IFunction): void {
    addAccountListener(this.#core, fn);
  }

  /** Lets a function that Freshet does not serve, such as a queue's worker, use `createRuntime()`. */
  grant(fn: LambdaFunction | SingletonFunction): void {
    checkGrantee(fn);
    fn.addEnvironment('FRESHET_SERVICE', this.#core.service);
    fn.addEnvironment('FRESHET_URL', this.url);
    this.#grant(fn);
  }
}
