import {
  Aspects,
  Aws,
  type CfnResource,
  type CustomResource,
  Lazy,
  Names,
  RemovalPolicy,
  Stack,
  Token,
  TokenComparison,
} from 'aws-cdk-lib';
import { CfnDistribution, type Distribution, type IOrigin } from 'aws-cdk-lib/aws-cloudfront';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import type { Function as LambdaFunction, SingletonFunction } from 'aws-cdk-lib/aws-lambda';
import { Construct } from 'constructs';
import { ELSEWHERE_ID } from '../shared/cache/stack-output.ts';
import { type EdgePolicy, NO_DISTRIBUTION_ID } from '../shared/http/edge.ts';
import { digest } from '../shared/ids.ts';
import { checkAlarmTopic, checkEdgeQuotas } from './account-checks.ts';
import { Behaviours } from './attach/behaviours.ts';
import {
  canReferToTable,
  checkRuntime,
  codeAndSettings,
  type Granted,
  parametersOf,
  resourceOf,
  routingIn,
} from './attach/granted-functions.ts';
import { check, checkPropNames } from './checks.ts';
import { lazyDigest, renderedProperties } from './introspection.ts';
import { Alarms } from './parts/alarms.ts';
import { addCacheOutput, addInvalidation, addPurgeOnDeployment, type CacheHost, grantCache } from './parts/cache.ts';
import { checkGrantee } from './parts/core.ts';
import type { Invalidation } from './parts/invalidation.ts';
import { CacheTables, type TableRef } from './parts/tables.ts';
import { WatchedTables } from './parts/watched-tables.ts';
import type { BehaviorProps, FreshetCacheProps, WatchTableProps } from './props.ts';
import { resolveCacheSettings } from './settings.ts';

/**
 * Adds Freshet's cache to the Lambda functions, API and CloudFront distribution that you already have. Cached responses
 * are purged when your DynamoDB tables change. Unlike `Freshet`, it creates no API and no sign-in.
 */
export class FreshetCache extends Construct {
  readonly #host: CacheHost;
  readonly #invalidation: Invalidation;
  readonly #behaviours?: Behaviours;
  readonly #watched = new WatchedTables(this);
  readonly #granted = new Set<Granted>();
  /** One purge for each stack with a granted function or the invalidator, since each stack can be deployed alone. */
  readonly #purges = new Map<Stack, CustomResource>();
  /**
   * Marks requests that came through Freshet's behaviours. Every stack can compute it, but outsiders should not know
   * it.
   */
  readonly #proof: string;

  constructor(scope: Construct, id: string, props: FreshetCacheProps = {}) {
    super(scope, id);
    checkPropNames(props, ['distribution', 'alarmTopic', 'edgeLifetime', 'purgeWindow', 'purgeBudget']);
    const { distribution, alarmTopic, purgeBudget = 0 } = props;
    if (distribution) checkOwned(distribution);
    // The alarm must not fire for what the budget allows.
    const dailyPurgeBudget = Number.isInteger(purgeBudget) && purgeBudget > 1000 ? purgeBudget : undefined;
    const checked = resolveCacheSettings(props, { alarmTopic, dailyPurgeBudget });
    const settings = { ...checked, removalPolicy: RemovalPolicy.DESTROY };
    const service = Names.uniqueResourceName(this, { maxLength: 200, separator: '-', allowedSpecialCharacters: '-' });
    const tables = new CacheTables(this, 'Tables', { cache: `${service}-cache`, purges: `${service}-purges` });
    const host = { service, settings, tables, build: lazyDigest(() => [...this.#granted].map(codeAndSettings)) };
    this.#host = host;
    this.#proof = `${Aws.ACCOUNT_ID}-${digest(service)}`;

    // The distribution's stack depends on the API's, so whatever refers to the distribution must be in its stack.
    const edgeStack = Stack.of(distribution ?? this);
    const home = this.#mayShareEnvironment(edgeStack) ? this.#scopeIn(edgeStack) : this;
    const alarms = new Alarms(home, 'Monitoring', service, settings);
    this.#invalidation = addInvalidation(home, host, alarms, distribution);
    const { invalidator } = this.#invalidation;
    alarms.watchThrottles('Invalidator', invalidator);
    this.#watched.grant(invalidator);
    this.#addPurge(Stack.of(home));
    addCacheOutput(this, host, !!distribution);
    checkAlarmTopic(this, alarmTopic);
    // `freshet dev` reads this, since it sees only the template.
    (tables.cache.node.defaultChild as CfnResource).addMetadata('FreshetCache', true);

    if (distribution) {
      const edge = { distribution, maxSeconds: settings.edgeSeconds, proof: this.#proof };
      const behaviours = new Behaviours(this.#scopeIn(edgeStack), 'Edge', edge);
      invalidator.addEnvironment('FRESHET_EVERYTHING', Lazy.uncachedString({ produce: () => behaviours.everything }));
      // Without a behaviour, CloudFront caches nothing for Freshet, and a purge would only evict other content.
      const target = (): string => (behaviours.added.length > 0 ? distribution.distributionId : NO_DISTRIBUTION_ID);
      invalidator.addEnvironment('FRESHET_DISTRIBUTION', Lazy.uncachedString({ produce: target }));
      checkEdgeQuotas(behaviours, distribution);
      this.#behaviours = behaviours;
    }
    Aspects.of(this).add({ visit: (node) => node === this && this.#complete() });
  }

  /**
   * Reads the stream of `table`, and purges responses from DynamoDB and CloudFront when an item changes, whoever
   * changed it. It purges everything that read the item through `cache.track`, and every tag in the item's `cache_tags`
   * attribute. The table needs a `NEW_AND_OLD_IMAGES` stream.
   */
  watchTable(table: ITable, props: WatchTableProps = {}): void {
    this.#invalidation.watch(table, { needsFreeReader: true });
    this.#watched.add(table, props);
  }

  /**
   * Gives a function the permissions and environment variables that `createCache()` needs. A deployment that changes
   * the function's code or environment then purges both the DynamoDB cache and CloudFront.
   */
  grant(fn: LambdaFunction | SingletonFunction): void {
    checkGrantee(fn);
    if (this.#granted.has(fn)) return;
    const stack = Stack.of(fn);
    check(
      this.#mayShareEnvironment(stack),
      `the function ${fn.node.path}`,
      "be in the cache's account and Region",
      stack.environment,
    );
    this.#granted.add(fn);
    checkRuntime(fn);
    fn.addEnvironment('FRESHET_SERVICE', this.#host.service);
    grantCache(fn, this.#hostIn(stack));
    this.#addPurge(stack);
  }

  /**
   * Adds cache behaviours to your distribution that send `path`, and every path below it, to `origin` for every HTTP
   * method. CloudFront can then cache the responses of `cached()`. Behind any other behaviour, those responses are
   * cached only in DynamoDB. It needs the `distribution` prop.
   */
  addBehavior(path: string, origin: IOrigin, props: BehaviorProps): void {
    if (!this.#behaviours) throw new Error('Freshet: addBehavior needs the distribution prop of FreshetCache');
    if (typeof origin?.bind !== 'function') {
      throw new Error('Freshet: addBehavior takes an origin, such as new RestApiOrigin(api)');
    }
    checkPropNames(props ?? {}, ['query', 'headers', 'functions', 'trustCacheControl']);
    const { functions } = props ?? {};
    const isList = Array.isArray(functions) && functions.length > 0;
    check(
      isList,
      'functions',
      `list the functions that use cached() below ${path}`,
      isList ? [] : (functions?.length ?? null),
    );
    const { apis } = this.#behaviours.add(path, origin, props);
    const isElsewhere = !this.#mayShareEnvironment(Stack.of(this.#behaviours));
    if (isElsewhere && [...apis].some((api) => Stack.of(api) === Stack.of(this))) {
      throw new Error(
        "Freshet: the distribution is in another Region, and its stack depends on the API's stack, which " +
          'also holds the FreshetCache. That would be a circular dependency. Put the FreshetCache in a stack of its ' +
          "own, in the functions' Region",
      );
    }
    const policy: EdgePolicy = {
      query: [],
      headers: [],
      maxSeconds: this.#host.settings.edgeSeconds,
      proof: this.#proof,
    };
    for (const fn of functions) {
      this.grant(fn);
      fn.addEnvironment('FRESHET_EDGE_POLICY', JSON.stringify(policy));
    }
  }

  /** Runs during `cdk synth`, when every function has its permissions and every API has its routes. */
  #complete(): void {
    for (const fn of this.#granted) {
      this.#watched.grant(fn, canReferToTable(fn));
      this.#purges.get(Stack.of(fn))?.node.addDependency(resourceOf(fn));
    }
    for (const [stack, purge] of this.#purges) purge.node.addDependency(...routingIn(stack));
  }

  #addPurge(stack: Stack): void {
    if (this.#purges.has(stack)) return;
    // A route that gains an authorizer must lose the copies that were made without one.
    const routing = (): unknown => {
      const apis = this.#behaviours?.added.flatMap((each) => [...each.apis]) ?? [];
      return [...new Set([stack, ...apis.map(Stack.of)])].flatMap(routingIn).map(renderedProperties);
    };
    const parameters = (): unknown => [...this.#granted].filter((fn) => Stack.of(fn) === stack).flatMap(parametersOf);
    const others = { Routing: lazyDigest(routing), Parameters: Lazy.uncachedAny({ produce: parameters }) };
    this.#purges.set(stack, addPurgeOnDeployment(this.#scopeIn(stack), this.#hostIn(stack), others));
  }

  /** Other stacks refer to the tables by name, since a CDK reference could create a circular dependency. */
  #hostIn(stack: Stack): CacheHost {
    if (stack === Stack.of(this)) return this.#host;
    const byName = (job: string): TableRef => {
      const tableName = `${this.#host.service}-${job}`;
      return {
        tableName,
        tableArn: stack.formatArn({ service: 'dynamodb', resource: 'table', resourceName: tableName }),
      };
    };
    return { ...this.#host, tables: { cache: byName('cache'), purges: byName('purges') } };
  }

  #scopeIn(stack: Stack): Construct {
    if (stack === Stack.of(this)) return this;
    const id = `${ELSEWHERE_ID}${this.node.addr.slice(-8)}`;
    return stack.node.tryFindChild(id) ?? new Construct(stack, id);
  }

  /** Whether a stack may be in this one's account and Region. */
  #mayShareEnvironment(other: Stack): boolean {
    const own = Stack.of(this);
    const differs = (one: string, another: string): boolean =>
      Token.compareStrings(one, another) === TokenComparison.DIFFERENT;
    return !differs(own.account, other.account) && !differs(own.region, other.region);
  }
}

function checkOwned(distribution: Distribution): void {
  if (CfnDistribution.isCfnDistribution(distribution.node?.defaultChild) && 'addBehavior' in distribution) return;
  throw new Error(
    'Freshet: distribution must be a Distribution that this app defines. Freshet cannot add behaviours or a ' +
      'CacheTagConfig to an imported distribution. Put the FreshetCache in the app that defines it, or leave ' +
      'distribution out to cache only in DynamoDB',
  );
}
