import { Aws, Duration, Fn } from 'aws-cdk-lib';
import { Certificate } from 'aws-cdk-lib/aws-certificatemanager';
import * as cloudfront from 'aws-cdk-lib/aws-cloudfront';
import { S3BucketOrigin, S3StaticWebsiteOrigin } from 'aws-cdk-lib/aws-cloudfront-origins';
import { Construct } from 'constructs';
import { CACHE_TAG_HEADER, type EdgePolicy, querySpellings } from '../../shared/http/edge.ts';
import { digest } from '../../shared/ids.ts';
import { acknowledge } from '../checks.ts';
import type { Settings } from '../settings.ts';
import { EVERY_PATH, orderBehaviours } from './behaviours.ts';
import type { Origin } from './origin.ts';

/** By default CloudFront caches these errors for 10 s, some of them in spite of `no-store`. */
const UNCACHED_ERRORS = [400, 403, 404, 405, 414, 500, 501, 502, 503, 504];

/** The headers that Freshet reads, and those that HTTP and tracing libraries add in browsers. */
const CORS_HEADERS = [
  ...['Authorization', 'Content-Type', 'If-Match', 'If-None-Match', 'If-Modified-Since', 'Idempotency-Key'],
  ...['X-Requested-With', 'traceparent', 'tracestate', 'baggage', 'sentry-trace', 'X-Amzn-Trace-Id'],
];

const UNCACHED: cloudfront.AddBehaviorOptions = {
  cachePolicy: cloudfront.CachePolicy.CACHING_DISABLED,
  originRequestPolicy: cloudfront.OriginRequestPolicy.ALL_VIEWER_EXCEPT_HOST_HEADER,
};

/** The distribution, its cache tags and its behaviours. */
export class Edge extends Construct {
  readonly distribution: cloudfront.Distribution;
  readonly url: string;
  readonly #origin: Origin;
  readonly #common: cloudfront.AddBehaviorOptions;
  readonly #cachedRequests: cloudfront.OriginRequestPolicy;
  readonly #cachePolicies = new Map<string, cloudfront.CachePolicy>();

  constructor(scope: Construct, id: string, origin: Origin, defaultPolicy: EdgePolicy, settings: Settings) {
    super(scope, id);
    const { domain, webAclArn } = settings;
    this.#origin = origin;
    this.#common = {
      allowedMethods: cloudfront.AllowedMethods.ALLOW_ALL,
      // A redirect would come after the token had already crossed the network in the clear.
      viewerProtocolPolicy: cloudfront.ViewerProtocolPolicy.HTTPS_ONLY,
      responseHeadersPolicy: this.#responseHeaders(settings.corsOrigins),
    };
    // Writes share these behaviours, and need all their headers and their query. For reads, the functions themselves
    // ignore what is not in the cache key.
    this.#cachedRequests = new cloudfront.OriginRequestPolicy(this, 'CachedRequests', {
      originRequestPolicyName: policyName(this, 'requests'),
      headerBehavior: cloudfront.OriginRequestHeaderBehavior.denyList('host'),
      queryStringBehavior: cloudfront.OriginRequestQueryStringBehavior.all(),
    });

    const certificate =
      typeof domain?.certificate === 'string'
        ? Certificate.fromCertificateArn(this, 'Certificate', domain.certificate)
        : domain?.certificate;
    this.distribution = new cloudfront.Distribution(this, 'Distribution', {
      defaultBehavior: { origin: origin.lanes.cached, ...this.#cachedBehavior(defaultPolicy) },
      errorResponses: UNCACHED_ERRORS.map((httpStatus) => ({ httpStatus, ttl: Duration.seconds(0) })),
      httpVersion: cloudfront.HttpVersion.HTTP2_AND_3,
      domainNames: domain && [domain.name],
      certificate,
      webAclId: webAclArn,
    });
    const resource = this.distribution.node.defaultChild as cloudfront.CfnDistribution;
    resource.addPropertyOverride('DistributionConfig.CacheTagConfig', { HeaderName: CACHE_TAG_HEADER });
    orderBehaviours(resource);
    this.url = `https://${domain?.name ?? this.distribution.distributionDomainName}`;

    acknowledge(this.distribution, {
      CFR1: 'A public content API has no reason of its own to exclude countries.',
      CFR3: 'Edge logs cost money on every hit. The origin logs each request that reaches it.',
      ...(!webAclArn && { CFR2: 'A web ACL is billed monthly and lives in us-east-1, so it is the webAclArn prop.' }),
      ...(!domain && { CFR4: 'The TLS policy of a cloudfront.net name is fixed. The domain prop sets a modern one.' }),
    });
  }

  cache(pattern: string, policy: EdgePolicy): void {
    this.distribution.addBehavior(pattern, this.#origin.lanes.cached, this.#cachedBehavior(policy));
  }

  neverCache(pattern: string): void {
    this.distribution.addBehavior(pattern, this.#origin.lanes.uncached, { ...this.#common, ...UNCACHED });
  }

  /** Routes to a user's own origin. Only a bucket is cached by default, since other origins may serve private data. */
  forward(pattern: string, origin: cloudfront.IOrigin, options: cloudfront.AddBehaviorOptions = {}): void {
    const isBucket = origin instanceof S3BucketOrigin || origin instanceof S3StaticWebsiteOrigin;
    this.distribution.addBehavior(pattern, origin, {
      ...this.#common,
      // People type a page's URL without its scheme.
      viewerProtocolPolicy: cloudfront.ViewerProtocolPolicy.REDIRECT_TO_HTTPS,
      ...(isBucket ? { allowedMethods: cloudfront.AllowedMethods.ALLOW_GET_HEAD } : UNCACHED),
      ...options,
    });
    if (pattern === EVERY_PATH && origin instanceof S3BucketOrigin) {
      const resource = this.distribution.node.defaultChild as cloudfront.CfnDistribution;
      resource.addPropertyOverride('DistributionConfig.DefaultRootObject', 'index.html');
    }
  }

  #cachedBehavior(policy: EdgePolicy): cloudfront.AddBehaviorOptions {
    return { ...this.#common, cachePolicy: this.#cachePolicy(policy), originRequestPolicy: this.#cachedRequests };
  }

  /** Behaviours with the same key share a policy: an account may have only 20. */
  #cachePolicy({ query, headers, cookies = [], maxSeconds }: EdgePolicy): cloudfront.CachePolicy {
    const name = digest(JSON.stringify([query.toSorted(), headers.toSorted(), ...cookies.toSorted()])).slice(0, 8);
    const known = this.#cachePolicies.get(name);
    if (known) return known;
    const queryKey = cloudfront.CacheQueryStringBehavior;
    const cookieKey = cloudfront.CacheCookieBehavior;
    const cachePolicy = new cloudfront.CachePolicy(this, `Cache${name}`, {
      cachePolicyName: policyName(this, name),
      // Above 0, the minimum would override `private` and `no-store`.
      minTtl: Duration.seconds(0),
      defaultTtl: Duration.seconds(0),
      maxTtl: Duration.seconds(maxSeconds),
      headerBehavior: cloudfront.CacheHeaderBehavior.allowList('Authorization', ...headers),
      queryStringBehavior: query.length ? queryKey.allowList(...querySpellings(query)) : queryKey.none(),
      cookieBehavior: cookies.length ? cookieKey.allowList(...cookies) : cookieKey.none(),
      enableAcceptEncodingGzip: true,
      enableAcceptEncodingBrotli: true,
    });
    this.#cachePolicies.set(name, cachePolicy);
    return cachePolicy;
  }

  /** CORS is added here, after the cache, so each viewer gets the header for its own origin. */
  #responseHeaders(corsOrigins: string[]): cloudfront.ResponseHeadersPolicy {
    const cors: cloudfront.ResponseHeadersCorsBehavior = {
      accessControlAllowOrigins: corsOrigins,
      accessControlAllowMethods: ['GET', 'HEAD', 'POST', 'PUT', 'PATCH', 'DELETE', 'OPTIONS'],
      accessControlAllowHeaders: CORS_HEADERS,
      accessControlExposeHeaders: ['ETag', 'Location', 'Retry-After', 'WWW-Authenticate', 'Cache-Status', 'X-Cache'],
      accessControlAllowCredentials: !corsOrigins.includes('*'),
      accessControlMaxAge: Duration.hours(2),
      originOverride: true,
    };
    return new cloudfront.ResponseHeadersPolicy(this, 'ResponseHeaders', {
      responseHeadersPolicyName: policyName(this, 'responses'),
      removeHeaders: [CACHE_TAG_HEADER],
      corsBehavior: corsOrigins.length ? cors : undefined,
      securityHeadersBehavior: {
        contentTypeOptions: { override: true },
        strictTransportSecurity: { accessControlMaxAge: Duration.days(365), override: false },
      },
    });
  }
}

/** Policy names are global to an account, so they carry the stack's unique id. */
export function policyName(scope: Construct, suffix: string): string {
  return `freshet-${Fn.select(2, Fn.split('/', Aws.STACK_ID))}-${scope.node.addr.slice(-8)}-${suffix}`;
}
