import { Duration } from 'aws-cdk-lib';
import * as cloudfront from 'aws-cdk-lib/aws-cloudfront';
import { Construct } from 'constructs';
import { BEHAVIOR_HEADER, CACHE_TAG_HEADER, ONCE_HEADER } from '../../shared/http/edge.ts';
import { PATH_CHECK } from '../../shared/http/path-check.ts';
import { digest } from '../../shared/ids.ts';
import { check } from '../checks.ts';
import { checkCacheKey } from '../gateway/cache-key.ts';
import { policyName } from '../gateway/edge.ts';
import { checkPath, patternsOf } from '../gateway/gateway.ts';
import { referencesOf } from '../introspection.ts';
import type { BehaviorProps } from '../props.ts';
import { type AddedBehaviour, mergeBehaviours } from './merge-behaviours.ts';

/** Credentials, so that no caller gets another caller's response, and `Origin`, which CORS headers depend on. */
const ALWAYS_KEYED = ['authorization', 'x-api-key', 'origin'];
/** CloudFront allows 10, and one is `ONCE_HEADER`. */
const MAX_KEYED_HEADERS = 9;
const MAX_ORIGIN_HEADER_LENGTH = 1783;

/** The behaviours that `addBehavior` puts on a team's own distribution, with their policies. */
export class Behaviours extends Construct {
  readonly added: AddedBehaviour[] = [];
  readonly #distribution: cloudfront.Distribution;
  readonly #maxSeconds: number;
  readonly #proof: string;

  constructor(
    scope: Construct,
    id: string,
    { distribution, maxSeconds, proof }: { distribution: cloudfront.Distribution; maxSeconds: number; proof: string },
  ) {
    super(scope, id);
    this.#distribution = distribution;
    this.#maxSeconds = maxSeconds;
    this.#proof = proof;
    mergeBehaviours(distribution, this.added);
  }

  /** The one invalidation path that covers all these behaviours, and as little else of the distribution as possible. */
  get everything(): string {
    const [first = '/', ...others] = this.added.map(({ path }) => path);
    let prefix = first;
    while (others.some((path) => !path.startsWith(prefix))) prefix = prefix.slice(0, -1);
    return `${prefix}*`;
  }

  add(path: string, origin: cloudfront.IOrigin, props: BehaviorProps): AddedBehaviour {
    const { query = [], headers: given = [], trustCacheControl = false } = props;
    checkPath(path);
    const isNew = this.added.every((each) => each.path !== path);
    check(isNew, 'path', 'differ from the paths of earlier calls to addBehavior', path);
    for (const [name, list] of Object.entries({ query, headers: given })) {
      check(Array.isArray(list), name, 'be a list', list);
    }
    check(typeof trustCacheControl === 'boolean', 'trustCacheControl', 'be true or false', trustCacheControl);
    const headers = given.map((name) => name.toLowerCase()).filter((name) => !ALWAYS_KEYED.includes(name));
    const most = MAX_KEYED_HEADERS - ALWAYS_KEYED.length;
    check(headers.length <= most, 'headers', `have at most ${most} names besides ${ALWAYS_KEYED.join(', ')}`, given);
    checkCacheKey(this, { query, headers, maxSeconds: this.#maxSeconds });

    const keyed = [...ALWAYS_KEYED, ...headers.toSorted()];
    const names = [...query.map((name) => `?${name}`), ...keyed];
    const marked = this.#withKeyHeader(origin, names, {
      path,
      trustCacheControl,
      pathCheckArn: this.#pathCheck().functionArn,
    });
    for (const pattern of patternsOf(path)) {
      this.#distribution.addBehavior(pattern, marked, {
        allowedMethods: cloudfront.AllowedMethods.ALLOW_ALL,
        // A redirect would come after a token had already crossed the network in the clear.
        viewerProtocolPolicy: cloudfront.ViewerProtocolPolicy.HTTPS_ONLY,
        cachePolicy: this.#cachePolicy([...keyed, ONCE_HEADER]),
        originRequestPolicy: cloudfront.OriginRequestPolicy.ALL_VIEWER_EXCEPT_HOST_HEADER,
        responseHeadersPolicy: this.#responseHeaders(),
      });
    }
    return this.added.at(-1) as AddedBehaviour;
  }

  /**
   * Copies the origin, and adds a header that tells the function which query parameters and headers are in CloudFront's
   * cache key. That way the list and the cache key always deploy together. CloudFront overwrites a client's header of
   * the same name.
   */
  #withKeyHeader(
    origin: cloudfront.IOrigin,
    names: string[],
    added: Omit<AddedBehaviour, 'originId' | 'originPath' | 'apis'>,
  ): cloudfront.IOrigin {
    return {
      bind: (scope, options) => {
        const { originProperty, failoverConfig } = origin.bind(scope, options);
        check(!!originProperty && !failoverConfig, 'origin', 'be a single origin', 'an origin group');
        const property = originProperty as cloudfront.CfnDistribution.OriginProperty;
        const own = (property.originCustomHeaders ?? []) as cloudfront.CfnDistribution.OriginCustomHeaderProperty[];
        // The origin's own headers are the same on every request.
        const all = [...names, ...own.map(({ headerName }) => headerName.toLowerCase())].join(' ');
        const fits = all.length + this.#proof.length < MAX_ORIGIN_HEADER_LENGTH;
        check(fits, "query, headers and the origin's customHeaders", 'have shorter names', all.length);
        const apis = referencesOf(scope, property.domainName);
        this.added.push({ ...added, originId: options.originId, originPath: property.originPath ?? '', apis });
        const mark = { headerName: BEHAVIOR_HEADER, headerValue: `${this.#proof} ${all}` };
        return { originProperty: { ...property, id: options.originId, originCustomHeaders: [...own, mark] } };
      },
    };
  }

  /**
   * The cache key has the whole query and every cookie. A list of names would be unsafe: nothing strips other names
   * before the function runs, and a REST API reads `%70age` and `a;page` as `page`, which CloudFront does not.
   * Behaviours with the same key share a policy.
   */
  #cachePolicy(headers: string[]): cloudfront.CachePolicy {
    const id = `Cache${digest(headers.join()).slice(0, 8)}`;
    const known = this.node.tryFindChild(id) as cloudfront.CachePolicy | undefined;
    return (
      known ??
      new cloudfront.CachePolicy(this, id, {
        cachePolicyName: policyName(this, id),
        // Above 0, the minimum would override `private` and `no-store`.
        minTtl: Duration.seconds(0),
        defaultTtl: Duration.seconds(0),
        maxTtl: Duration.seconds(this.#maxSeconds),
        headerBehavior: cloudfront.CacheHeaderBehavior.allowList(...headers.map(capitalised)),
        queryStringBehavior: cloudfront.CacheQueryStringBehavior.all(),
        cookieBehavior: cloudfront.CacheCookieBehavior.all(),
        enableAcceptEncodingGzip: true,
        enableAcceptEncodingBrotli: true,
      })
    );
  }

  /** Always created: whether it is needed shows only at synthesis, too late to add a resource. It is free if unused. */
  #pathCheck(): cloudfront.Function {
    const known = this.node.tryFindChild('PathCheck') as cloudfront.Function | undefined;
    return (
      known ??
      new cloudfront.Function(this, 'PathCheck', {
        functionName: policyName(this, 'paths'),
        comment: 'Freshet: keeps a request that might reach a guarded route from sharing a cached response',
        runtime: cloudfront.FunctionRuntime.JS_2_0,
        code: cloudfront.FunctionCode.fromInline(PATH_CHECK),
      })
    );
  }

  #responseHeaders(): cloudfront.ResponseHeadersPolicy {
    const known = this.node.tryFindChild('ResponseHeaders') as cloudfront.ResponseHeadersPolicy | undefined;
    const props = { responseHeadersPolicyName: policyName(this, 'responses'), removeHeaders: [CACHE_TAG_HEADER] };
    return known ?? new cloudfront.ResponseHeadersPolicy(this, 'ResponseHeaders', props);
  }
}

/** As AWS's documentation spells them. */
function capitalised(header: string): string {
  return header.replace(/\b[a-z]/g, (letter) => letter.toUpperCase());
}
