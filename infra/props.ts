import type { RemovalPolicy } from 'aws-cdk-lib';
import type { ICertificate } from 'aws-cdk-lib/aws-certificatemanager';
import type { Distribution } from 'aws-cdk-lib/aws-cloudfront';
import type { FunctionOptions, Function as LambdaFunction, Runtime, SingletonFunction } from 'aws-cdk-lib/aws-lambda';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { AuthProps, MailProps } from './auth-props.ts';
import type { BundlingProps } from './bundle.ts';
import type { Period, RateLimitProps } from './period-props.ts';

/** How long responses are cached, and how much Freshet may spend on clearing them from CloudFront. */
export interface CacheProps {
  /**
   * The longest time that CloudFront caches any response, from 1 second to 12 hours. It also limits how long a response
   * can stay stale if a purge misses it. Raise it for more CloudFront hits on data that rarely changes.
   * @default '1h'
   */
  readonly edgeLifetime?: Period;
  /**
   * How long the DynamoDB cache stores the blog's responses, from 1 second to 30 days. For your own routes, use the
   * `ttl` option of `cached()`.
   * @default '1d'
   */
  readonly originLifetime?: Period;
  /**
   * How long a browser may reuse one of the blog's responses without making a request, up to 1 day. Freshet cannot
   * purge a browser's cache, so readers may see an old post for this long. For your own routes, use the `browserTtl`
   * option of `cached()`.
   * @default 0
   */
  readonly browserLifetime?: Period;
  /**
   * How long Freshet collects changes before it purges them from CloudFront together, up to 5 minutes. A longer window
   * costs less on a busy site, but changes take longer to show.
   * @default '1s'
   */
  readonly purgeWindow?: Period;
  /**
   * The spending limit: how many CloudFront invalidations a day Freshet may pay for when data changes, at $0.005 each.
   * A table that would need more switches to 5-second copies, which expire without an invalidation.
   *
   * Raise it if CloudFront hits are worth more to you than the invalidations, as with a slow handler. `0` uses only
   * 5-second copies, and `Infinity` sets no limit. Manual purges and deployments are not counted.
   *
   * Do not confuse it with the `dailyPurgeBudget` prop of `Freshet`, which only sets an alarm's threshold.
   * @default a budget of 200 that refills by 33 a day, and by 1 for every 2,500 requests that reach a cached route
   */
  readonly purgeBudget?: number;
}

/** The props of `Freshet`. All are optional. An invalid prop makes `cdk synth` fail with a message that names it. */
export interface FreshetProps {
  /**
   * Serves the API from your own domain. The domain is also the issuer of the tokens, so setting or changing it signs
   * every user out.
   * @default the distribution's cloudfront.net name
   */
  readonly domain?: {
    /** A lower-case host name, such as `api.example.com`. Point its DNS record at the distribution yourself. */
    readonly name: string;
    /** An ACM certificate for that name, or its ARN. It must be in us-east-1, whatever the stack's Region. */
    readonly certificate: ICertificate | string;
  };
  /**
   * The origins of the web pages that may call the API from a browser, such as `['https://app.example.com']`. `['*']`
   * allows every origin, but without cookies, which `freshet/client` needs in a browser.
   * @default none
   */
  readonly corsOrigins?: string[];
  /**
   * The ARN of an AWS WAF web ACL to attach to the distribution, for example to limit requests by IP address. The web
   * ACL must have the scope CLOUDFRONT, and so be in us-east-1.
   * @default no web ACL
   */
  readonly webAclArn?: string;
  /**
   * Limits the requests that API Gateway passes to your functions on each route, which also limits your bill. Requests
   * over the limit get a 429. CloudFront cache hits do not count.
   * @default { rate: 1000, burst: 1000 }
   */
  readonly throttle?: {
    /** The steady number of requests a second. */
    readonly rate: number;
    /** How many requests may arrive at once. */
    readonly burst: number;
  };
  /**
   * Cache lifetimes, and the spending limit for CloudFront invalidations.
   * @default see `CacheProps`
   */
  readonly cache?: CacheProps;
  /**
   * The settings of sign-in. `false` leaves out sign-in, the admin routes and the console, and needs `content: false`.
   * @default Freshet's own sign-in, with the defaults of `AuthProps`
   */
  readonly auth?: AuthProps | false;
  /**
   * Sends email through Amazon SES: verification links, password resets, invitations and security notices. It needs
   * Freshet's own sign-in.
   * @default no email is sent
   */
  readonly mail?: MailProps;
  /**
   * Whether to deploy the built-in blog. Set it to `false` if you only want your own routes, which may then use paths
   * such as `/posts`. The blog's table stays in the stack, so no post is lost.
   * @default true
   */
  readonly content?: boolean;
  /**
   * Limits how often one user may comment on the blog, since each comment purges cached responses. Admins are exempt.
   * @default { max: 60, window: '1h' }
   */
  readonly commentsPerUser?: RateLimitProps;
  /**
   * The URL of the website that shows the blog's posts. The feed and the sitemap link to `<siteUrl>/posts/<slug>`.
   * @default the API's own URL
   */
  readonly siteUrl?: string;
  /**
   * The title of the blog's feed.
   * @default 'Posts'
   */
  readonly siteTitle?: string;
  /**
   * The SNS topic, or its ARN, to notify when any of Freshet's alarms fires. It must be a standard topic in the stack's
   * Region.
   * @default nobody is notified, and alarms show only in CloudWatch
   */
  readonly alarmTopic?: ITopic | string;
  /**
   * The threshold of the `PurgeSpending` alarm, which fires when AWS bills more CloudFront invalidations than this in
   * one day. Raise it if you expect that many.
   *
   * It does not limit spending. To do that, set `cache.purgeBudget`.
   * @default 1000
   */
  readonly dailyPurgeBudget?: number;
  /**
   * What happens to the tokens table, the content table, the logs and the secret that encrypts the signing keys when
   * you delete the stack. Use `RemovalPolicy.DESTROY` for a test stack. `RETAIN` is allowed too.
   * @default RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE, which retains them unless the first deployment rolls back
   */
  readonly removalPolicy?: RemovalPolicy;
  /**
   * Rotates the origin secret, which CloudFront sends so that your functions can reject requests that bypass it. To
   * rotate without downtime, raise this number by exactly one and deploy.
   * @default 1
   */
  readonly originSecretVersion?: number;
}

/** The props of `FreshetCache`. All are optional. */
export interface FreshetCacheProps
  extends Pick<CacheProps, 'edgeLifetime' | 'purgeWindow' | 'purgeBudget'>,
    Pick<FreshetProps, 'alarmTopic'> {
  /**
   * Your CloudFront distribution. Pass it to cache responses at CloudFront as well as in DynamoDB, and then call
   * `addBehavior`. It must be defined in this CDK app, not imported, because Freshet sets its `CacheTagConfig`.
   * @default none, so responses are cached only in DynamoDB
   */
  readonly distribution?: Distribution;
}

/** The options of `FreshetCache.addBehavior`. */
export interface BehaviorProps {
  /**
   * The functions that use `cached()` at or below the path. Freshet calls `grant` for each of them, and lets CloudFront
   * cache their responses.
   */
  readonly functions: (LambdaFunction | SingletonFunction)[];
  /**
   * The query parameters that your routes read, at most 10. CloudFront does not cache the response to a request that
   * has any other parameter. Your function still gets the complete query.
   * @default none
   */
  readonly query?: string[];
  /**
   * The request headers that change the response, such as `accept-language`, at most 6. They are added to CloudFront's
   * cache key, which always has `Authorization`, `X-Api-Key` and `Origin`.
   * @default none
   */
  readonly headers?: string[];
  /**
   * Freshet keeps routes that need an authorizer or an API key out of CloudFront's cache. Where it cannot do that, as
   * behind a custom domain, it caches the whole path only in DynamoDB, and `cdk synth` warns you. Set this to `true` to
   * cache at CloudFront anyway, but only if both of these are true:
   *
   * - Every such route of the API uses `cached()` or sends `Cache-Control: private`.
   * - `headers` lists every custom header that an authorizer reads, because CloudFront caches some error responses even
   * if they are private.
   * @default false
   */
  readonly trustCacheControl?: boolean;
}

/** The options of `watchTable`. */
export interface WatchTableProps {
  /**
   * How far you expect the table's global secondary indexes to lag behind a write, up to 1 hour. A response that reads
   * an index this soon after a change is cached only until the lag has passed. Raise it if your indexes lag longer, or
   * an old result may stay cached.
   * @default '2s'
   */
  readonly indexLag?: Period;
}

/**
 * The options of `Freshet.addFunction`. It also takes Lambda's own props, except `tenancyConfig` and `durableConfig`.
 * By default the function has 512 MB, a timeout of 28 seconds, the arm64 architecture and one month of logs.
 */
export interface FunctionProps extends FunctionOptions {
  /** The path of the TypeScript or JavaScript file that exports the handler. `cdk synth` bundles it with esbuild. */
  readonly entry: string;
  /**
   * The name under which `entry` exports the handler.
   * @default 'handler'
   */
  readonly handler?: string;
  /**
   * The path or paths that the function serves, such as `'/products'`. A path includes everything below it. `'/'` gets
   * every request that nothing else serves.
   */
  readonly path: string | string[];
  /**
   * The query parameters that your routes read, at most 10. They are added to CloudFront's cache key. Every other
   * parameter is removed from GET and HEAD requests before your code runs. A name that is percent-encoded in URLs, such
   * as `filter[status]`, counts as two.
   * @default none
   */
  readonly query?: string[];
  /**
   * The request headers that change the response, such as `accept-language`, at most 9. They are added to CloudFront's
   * cache key, which always has `Authorization`.
   * @default none
   */
  readonly headers?: string[];
  /**
   * Environment variables. Lambda allows 4 KB in total, and Freshet's own variables take about 600 bytes. Names that
   * start with `FRESHET_` are reserved.
   * @default none
   */
  readonly environment?: Record<string, string>;
  /**
   * The cookies that the function may read and set, at most 10. It gets no others. The response to a request that has
   * one of these cookies is never cached.
   * @default none
   */
  readonly cookies?: string[];
  /**
   * An OpenAPI 3 document that describes the function's routes, with their full paths. Freshet merges it into
   * `/openapi.json` and the API reference at `/docs`.
   * @default none
   */
  readonly openapi?: object;
  /**
   * The Lambda runtime. It must be Node.js 20 or later.
   * @default Runtime.NODEJS_24_X
   */
  readonly runtime?: Runtime;
  /**
   * How esbuild bundles `entry`.
   * @default minified, for Node.js 20 and later, with the AWS SDK included
   */
  readonly bundling?: BundlingProps;
}
