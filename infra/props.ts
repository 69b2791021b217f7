import type { Duration, RemovalPolicy } from 'aws-cdk-lib';
import type { ICertificate } from 'aws-cdk-lib/aws-certificatemanager';
import type { FunctionOptions, Runtime } from 'aws-cdk-lib/aws-lambda';
import type { ISecret } from 'aws-cdk-lib/aws-secretsmanager';
import type { ITopic } from 'aws-cdk-lib/aws-sns';
import type { Lifetime } from '../shared/time.ts';
import type { BundlingProps } from './bundle.ts';

/** A CDK `Duration`, a number of seconds, or text such as `'15m'`. */
export type Period = Duration | Lifetime;

/** At most `max` events in each `window`. */
export interface RateLimitProps {
  readonly max: number;
  readonly window: Period;
}

/** An OpenID provider whose JWTs are trusted. Freshet cannot revoke them: each works until it expires. */
export interface ExternalAuthProps {
  /** Exactly as in the tokens' `iss`. The keys are found through its `/.well-known/openid-configuration`. */
  readonly issuer: string;
  /** What a token's `aud` must hold. If it has none, its `client_id` (Cognito) or `azp` (Clerk) must be this. */
  readonly audience: string | string[];
  /**
   * The claim that lists a user's roles, such as `cognito:groups` or `realm_access.roles`.
   * @default none: everyone is a reader
   */
  readonly rolesClaim?: string;
}

/** An OpenID provider that users may sign in through. Its redirect URI is `<url>/auth/providers/<name>/callback`. */
export interface ProviderProps {
  /** Such as `https://accounts.google.com`. The rest is found through its `/.well-known/openid-configuration`. */
  readonly issuer: string;
  readonly clientId: string;
  /** A Secrets Manager secret, or its complete ARN, that holds the client secret as plain text. */
  readonly clientSecret: ISecret | string;
  /**
   * How the secret is sent: in a Basic header, or in the form. Set it if the provider refuses the default's first try.
   * @default 'post' if the provider lists that, and 'basic' if it does not or refuses it
   */
  readonly clientAuth?: 'basic' | 'post';
  /**
   * The scopes to ask for. `openid` is always added.
   * @default ['openid', 'email', 'profile']
   */
  readonly scopes?: string[];
}

export interface AuthProps {
  /**
   * Roles of your own, beside `reader`, `author` and `admin`, for `authorize()` to ask for.
   * @default none
   */
  readonly roles?: string[];
  /**
   * Trust another provider's tokens in place of Freshet's own sign-in. Of the other props it goes only with `roles`.
   * @default Freshet issues the tokens
   */
  readonly external?: ExternalAuthProps;
  /**
   * How long a service that verifies offline can accept a revoked token. 5 seconds to 1 day.
   * @default '15m'
   */
  readonly accessTokenLifetime?: Period;
  /**
   * How long an idle device stays signed in. From the access token's lifetime to 1 year.
   * @default '30d'
   */
  readonly refreshTokenLifetime?: Period;
  /**
   * Ends a session this long after its sign-in, however often it is refreshed. 5 seconds to 10 years.
   * @default none
   */
  readonly maxSessionLifetime?: Period;
  /**
   * Until a user has verified their address, `authorize()` answers 403. It needs `mail`.
   * @default false
   */
  readonly requireVerifiedEmail?: boolean;
  /**
   * Until a user with one of these roles has a second factor, `authorize()` answers 403. It holds for all whom
   * `authorize()` would pass with that role, so `author` includes admins.
   * @default none
   */
  readonly requireMfa?: string[];
  /**
   * By name. Each is trusted to say whose address is whose.
   * @default none
   */
  readonly providers?: Record<string, ProviderProps>;
  /**
   * How long a repeated refresh counts as a retry and not as theft. Up to 1 minute; 0 turns it off.
   * @default '10s'
   */
  readonly refreshGrace?: Period;
  /**
   * The age at which a signing key is replaced. At least a tenth of the refresh token's lifetime,
   * because old keys stay published for that long and each request reads them all.
   * @default '30d', or that tenth if it is longer
   */
  readonly keyRotation?: Period;
  /**
   * What is signed out when a stolen refresh token is seen.
   * @default 'user'
   */
  readonly reuseRevokes?: 'user' | 'device';
  /**
   * 8 to 128 characters. Applies to new passwords only.
   * @default 15
   */
  readonly minPasswordLength?: number;
  /**
   * Close it when only people who already have an account should get in.
   * @default 'open'
   */
  readonly registration?: 'open' | 'closed';
  /**
   * Each sign-in costs a password hash.
   * @default { max: 100, window: '15m' }
   */
  readonly loginsPerAccount?: RateLimitProps;
  /** @default { max: 10, window: '5m' } */
  readonly failedLoginsPerAccount?: RateLimitProps;
  /** @default { max: 100, window: '5m' } */
  readonly failedLoginsPerAddress?: RateLimitProps;
  /** @default { max: 100, window: '1h' } */
  readonly registrationsPerAddress?: RateLimitProps;
}

export interface MailProps {
  /** An address that SES has verified in `region`, alone or as `'My shop <hello@example.com>'`. */
  readonly from: string;
  /**
   * Sends links to `verify-email`, `reset-password` and `accept-invitation` below this URL, each with `?token=`.
   * @default Freshet's own pages
   */
  readonly linkBase?: string;
  /**
   * The Region whose SES sends the mail. Set it if your sender is verified elsewhere, or the stack's Region has no SES.
   * @default the stack's Region
   */
  readonly region?: string;
}

export interface CacheProps {
  /**
   * The longest that CloudFront keeps a response, and so the longest that one which was over a second on
   * its way there can stay stale. 1 second to 12 hours: failed purges are retried for longer than this, and a
   * stream keeps records for a day.
   * @default '1h'
   */
  readonly edgeLifetime?: Period;
  /**
   * How long the origin keeps a response of the content routes. 1 second to 30 days.
   * @default '1d'
   */
  readonly originLifetime?: Period;
  /**
   * How long browsers may reuse a content response unasked. They cannot be purged. Up to 1 day.
   * @default 0
   */
  readonly browserLifetime?: Period;
  /**
   * How long changes are gathered into one invalidation. Longer is cheaper and later. Up to 5 minutes.
   * @default '1s'
   */
  readonly purgeWindow?: Period;
  /**
   * The CloudFront invalidation items that changes may cost in a day, at $0.005 each. A table that would need more gets
   * edge copies for 5 seconds, which need no purge. 0 gives only those, and `Infinity` always purges.
   * @default up to 200 at once, refilled by 33 a day and by one for each 2,500 requests to the origin
   */
  readonly purgeBudget?: number;
}

export interface FreshetProps {
  /**
   * Serve from your own domain, which also becomes the tokens' issuer. The certificate, or its ARN,
   * must be in us-east-1.
   * @default the distribution's cloudfront.net name
   */
  readonly domain?: { readonly name: string; readonly certificate: ICertificate | string };
  /**
   * The origins whose pages may call the API, such as `https://app.example.com`, or `['*']`. Those that are
   * listed may send cookies.
   * @default none
   */
  readonly corsOrigins?: string[];
  /**
   * The ARN of a WAF web ACL of scope CLOUDFRONT, which lives in us-east-1.
   * @default no WAF
   */
  readonly webAclArn?: string;
  /**
   * Caps the requests a second that reach the functions, and with them the bill. Edge hits do not count.
   * @default { rate: 1000, burst: 1000 }
   */
  readonly throttle?: { readonly rate: number; readonly burst: number };
  readonly cache?: CacheProps;
  /**
   * `false` leaves out sign-in, and with it the admin routes and the console. It needs `content: false`.
   * @default Freshet's own sign-in
   */
  readonly auth?: AuthProps | false;
  /**
   * Sends verifications, password resets, invitations and security notices through SES.
   * @default no mail
   */
  readonly mail?: MailProps;
  /**
   * `false` leaves out the blog and frees its paths. Its table stays, so no post is lost.
   * @default true
   */
  readonly content?: boolean;
  /**
   * Each comment costs a purge. Admins are exempt.
   * @default { max: 60, window: '1h' }
   */
  readonly commentsPerUser?: RateLimitProps;
  /**
   * The public site that shows the posts. The feed and the sitemap link to `SITE/posts/SLUG`.
   * @default the API's own URL
   */
  readonly siteUrl?: string;
  /**
   * The feed's title.
   * @default 'Posts'
   */
  readonly siteTitle?: string;
  /**
   * The SNS topic, or its ARN, that hears of every alarm. It must be in the stack's Region.
   * @default alarms show in CloudWatch only
   */
  readonly alarmTopic?: ITopic | string;
  /**
   * The CloudFront items billed in a day above which an alarm fires. It limits nothing: `cache.purgeBudget` does.
   * @default 1000
   */
  readonly dailyPurgeBudget?: number;
  /**
   * What becomes of users' data, the secret that opens the signing keys, and the logs when the stack goes.
   * @default RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE: kept, unless the first deployment rolls back
   */
  readonly removalPolicy?: RemovalPolicy;
  /**
   * Raise it by exactly one per deployment to change the origin secret without downtime.
   * @default 1
   */
  readonly originSecretVersion?: number;
}

export interface WatchTableProps {
  /**
   * The longest that the table's global indexes are expected to lag. What is read from one this soon after a
   * change is kept only until the lag has passed. Up to 1 hour.
   * @default '2s'
   */
  readonly indexLag?: Period;
}

/**
 * Lambda's own props pass through, but for `tenancyConfig` and `durableConfig`. The defaults are 512 MB, 28 s, arm64
 * and a log group that keeps a month.
 */
export interface FunctionProps extends FunctionOptions {
  /** The TypeScript or JavaScript file that exports `handler`. It is bundled at synthesis. */
  readonly entry: string;
  /** @default 'handler' */
  readonly handler?: string;
  /** The paths that the function serves, each with all below it. `'/'` is all that nothing else serves. */
  readonly path: string | string[];
  /**
   * The query names that CloudFront keys on, at most 10. A read loses all others. A name that URLs
   * percent-encode, such as `filter[status]`, counts twice.
   * @default none
   */
  readonly query?: string[];
  /**
   * The request headers that CloudFront keys on besides `Authorization`, at most 9.
   * @default none
   */
  readonly headers?: string[];
  /**
   * Lambda allows 4 KB in all, of which Freshet's own variables take about 600 bytes.
   * @default none
   */
  readonly environment?: Record<string, string>;
  /**
   * The cookies that the function gets and may set, at most 10. No cache keeps the answer to a request with one.
   * @default none
   */
  readonly cookies?: string[];
  /**
   * An OpenAPI 3 document with full paths, to merge into `/openapi.json` and `/docs`.
   * @default none
   */
  readonly openapi?: object;
  /** @default Runtime.NODEJS_24_X */
  readonly runtime?: Runtime;
  /** @default minified, for Node 20 and later, with the AWS SDK included */
  readonly bundling?: BundlingProps;
}
