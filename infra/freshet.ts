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

/**
 * A complete API: CloudFront, API Gateway, caches that are purged when your DynamoDB tables change, and sign-in with
 * revocable tokens. Add your routes with `addFunction`. If you already have an API, use `FreshetCache` instead.
 */
export class Freshet extends Construct {
  /** The API's public URL, with no trailing slash. It is also the issuer of the tokens. */
  readonly url: string;
  /** The CloudFront distribution. Use it as the target of a custom domain's DNS record. */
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
    // Purge only after every function runs the new build.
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
    // `freshet dev` reads this, since it sees only the template.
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
   * Reads the stream of `table`, and purges responses from DynamoDB and CloudFront when an item changes, whoever
   * changed it. It purges everything that read the item through `cache.track`, and every tag in the item's `cache_tags`
   * attribute. The table needs a `NEW_AND_OLD_IMAGES` stream.
   */
  watchTable(table: ITable, props: WatchTableProps = {}): void {
    this.#invalidation.watch(table);
    this.#watched.add(table, props);
  }

  /**
   * Bundles your handler into a Lambda function, and serves it at `props.path` and every path below it. The handler can
   * call `createRuntime()` to use the cache and check tokens.
   * @returns the function, so that you can grant it access to your own resources
   */
  addFunction(id: string, props: FunctionProps): LambdaFunction {
    return addUserFunction(this.#core, this.#site, this.#grant, id, props);
  }

  /**
   * Serves another CloudFront origin, such as an S3 bucket, at `path` and every path below it. `'/'` gets every request
   * that nothing else serves. By default CloudFront caches a bucket and no other kind of origin, which `options` can
   * change. Freshet does not purge these paths when their content changes.
   */
  addOrigin(path: string, origin: IOrigin, options?: AddBehaviorOptions): void {
    this.#core.gateway.addOrigin(path, origin, options);
  }

  /**
   * Invokes `fn` with an `AccountChange` after a user is created, changed or deleted. Each change is delivered at least
   * once, and the changes of one user arrive in order. If `fn` keeps failing on a change, that change goes to an SQS
   * queue and an alarm fires. It needs Freshet's own sign-in.
   */
  onAccountChange(fn: IFunction): void {
    addAccountListener(this.#core, fn);
  }

  /**
   * Gives a function the permissions and environment variables that `createRuntime()` needs. Use it for a function that
   * does not come from `addFunction`, such as a queue worker or a scheduled job.
   */
  grant(fn: LambdaFunction | SingletonFunction): void {
    checkGrantee(fn);
    fn.addEnvironment('FRESHET_SERVICE', this.#core.service);
    fn.addEnvironment('FRESHET_URL', this.url);
    this.#grant(fn);
  }
}
