import type { HttpApi } from 'aws-cdk-lib/aws-apigatewayv2';
import type { AddBehaviorOptions, Distribution, IOrigin } from 'aws-cdk-lib/aws-cloudfront';
import type { IFunction } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import type { EdgePolicy } from '../../shared/http/edge.ts';
import { check, matching } from '../checks.ts';
import type { Settings } from '../settings.ts';
import { EVERY_PATH } from './behaviours.ts';
import { Edge } from './edge.ts';
import { type Lane, Origin } from './origin.ts';

/** Reserved in every stack, whichever parts it has. API Gateway responds to the last two itself. */
const RESERVED = ['/auth', '/oauth', '/.well-known', '/console', '/_local', '/ping', '/sping'];

/** A behaviour's pattern has at most 255 characters, and ours end in `/*`. */
const MAX_PATH_LENGTH = 253;

/** A path and all below it. A route key cannot end in a slash, so `/docs/` too is reached through `/docs/*`. */
export function patternsOf(path: string): string[] {
  return path === '/' ? [EVERY_PATH] : [path, `${path}/*`];
}

export function checkPath(path: string): void {
  matching(path, 'path', /^\/$|^(?:\/[\w-][\w.-]*)+$/, "be '/' or a plain path such as '/products'");
  check(path.length <= MAX_PATH_LENGTH, 'path', `have at most ${MAX_PATH_LENGTH} characters`, path);
}

export function isWithin(path: string, prefix: string): boolean {
  return prefix === '/' || `${path}/`.startsWith(`${prefix}/`);
}

/** The distribution, the API behind it, and which function or origin serves each path. The most specific path wins. */
export class Gateway {
  readonly url: string;
  readonly distribution: Distribution;
  readonly api: HttpApi;
  /** The paths that users' functions and origins have. */
  readonly claimed: string[] = [];

  readonly #origin: Origin;
  readonly #edge: Edge;
  readonly #defaultPolicy: EdgePolicy;
  readonly #reserved = [...RESERVED];
  readonly #onDefault = new Map<string, IFunction>();

  /** `defaultPolicy` is the cache key of Freshet's own cached routes. */
  constructor(scope: Construct, settings: Settings, defaultPolicy: EdgePolicy) {
    this.#defaultPolicy = defaultPolicy;
    this.#origin = new Origin(scope, 'Origin', settings);
    this.#edge = new Edge(scope, 'Edge', this.#origin, defaultPolicy, settings);
    this.url = this.#edge.url;
    this.distribution = this.#edge.distribution;
    this.api = this.#origin.api;
  }

  /** The value of `FRESHET_ORIGIN_SECRETS` for a function that answers these lanes. */
  secretsFor(lanes: Lane[]): string {
    return this.#origin.secretsFor(lanes);
  }

  /** Reserves these paths, and every path below them, for Freshet. */
  reserve(...paths: string[]): void {
    this.#reserved.push(...paths);
  }

  isReserved(path: string): boolean {
    return this.#reserved.includes(path);
  }

  /** A pattern that is routed again goes to the later function. */
  route(handler: IFunction, patterns: string[]): void {
    for (const pattern of patterns) this.#origin.route(handler, pattern);
  }

  neverCache(patterns: string[]): void {
    for (const pattern of patterns) this.#edge.neverCache(pattern);
  }

  /** Freshet's paths that rely on the default behaviour and route. If a user takes `/`, each gets its own. */
  serveByDefault(handler: IFunction, paths: string[]): void {
    for (const path of paths) this.#onDefault.set(path, handler);
  }

  /** Checks a user's path, and makes room for it. */
  claim(path: string): void {
    const reserved = this.#reserved.find((prefix) => isWithin(path, prefix));
    check(reserved === undefined, 'path', `be outside ${reserved}, which Freshet reserves`, path);
    checkPath(path);
    check(!this.claimed.includes(path), 'path', 'differ from the paths of other functions and origins', path);
    this.claimed.push(path);
    this.#onDefault.delete(path);
    if (path !== '/') return;
    for (const [own, handler] of this.#onDefault) this.addFunction(own, handler, this.#defaultPolicy);
  }

  addFunction(path: string, handler: IFunction, policy: EdgePolicy): void {
    this.route(handler, patternsOf(path));
    for (const pattern of patternsOf(path)) this.#edge.cache(pattern, policy);
  }

  addOrigin(path: string, origin: IOrigin, options?: AddBehaviorOptions): void {
    if (typeof origin?.bind !== 'function') {
      throw new Error('Freshet: addOrigin takes an origin, such as S3BucketOrigin.withOriginAccessControl(bucket)');
    }
    this.claim(path);
    for (const pattern of patternsOf(path)) this.#edge.forward(pattern, origin, options);
  }
}
