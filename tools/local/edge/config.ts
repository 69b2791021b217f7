import { gatewayAt } from '../gateways/index.ts';
import type { HeaderMap } from '../http.ts';
import { hostOf } from '../template/attributes.ts';
import type { Resources } from '../template/resources.ts';
import { notRunMessage, refuseOtherKeys, Unsupported } from '../template/unsupported.ts';
import {
  type CachePolicy,
  type Forwarding,
  NO_CACHING,
  type ResponsePolicy,
  readCachePolicy,
  readForwarding,
  readResponsePolicy,
} from './policies.ts';
import { type FunctionAssociation, readViewerFunction, type ViewerFunction } from './viewer-function.ts';

export interface Behaviour {
  pathPattern: string;
  allowedMethods: string[];
  compress: boolean;
  /** The origin's `Host` and its custom headers. */
  originHeaders: HeaderMap;
  /** How its custom headers are spelt, and what it puts before each path. */
  originSpellings?: string[];
  originPath?: string;
  cache: CachePolicy;
  forward: Forwarding;
  response: ResponsePolicy;
  viewerFunction?: ViewerFunction;
  /** Why it cannot be served here, if so. */
  unavailable?: string;
}

export interface EdgeConfig {
  distributionId: string;
  aliases: string[];
  /** In the order that they are tried; the default behaviour is last. */
  behaviours: Behaviour[];
  tagHeader: string | undefined;
  /** `ErrorCachingMinTTL` by status. */
  errorTtls: Record<number, number>;
  /** The statuses for which CloudFront would send another page or status. */
  errorPages?: number[];
}

export const NO_DISTRIBUTION: EdgeConfig = {
  distributionId: '',
  aliases: [],
  behaviours: [],
  tagHeader: undefined,
  errorTtls: {},
};

interface BehaviourProperties {
  PathPattern?: string;
  TargetOriginId: string;
  AllowedMethods?: string[];
  CachedMethods?: string[];
  Compress?: boolean;
  CachePolicyId: string;
  OriginRequestPolicyId?: string;
  ResponseHeadersPolicyId?: string;
  FunctionAssociations?: FunctionAssociation[];
}

interface OriginProperties {
  Id: string;
  DomainName: string;
  OriginPath?: string;
  OriginCustomHeaders?: { HeaderName: string; HeaderValue: string }[];
}

interface DistributionConfig {
  Aliases?: string[];
  Origins: OriginProperties[];
  DefaultCacheBehavior: BehaviourProperties;
  CacheBehaviors?: BehaviourProperties[];
  CacheTagConfig?: { HeaderName: string };
  CustomErrorResponses?: { ErrorCode: number; ErrorCachingMinTTL?: number; ResponseCode?: number }[];
}

const DISTRIBUTION_KEYS = [
  'Origins',
  'DefaultCacheBehavior',
  'CacheBehaviors',
  'CacheTagConfig',
  'CustomErrorResponses',
  'Aliases',
  // These have no meaning on one machine.
  'Comment',
  'Enabled',
  'HttpVersion',
  'IPV6Enabled',
  'Logging',
  'PriceClass',
  'ViewerCertificate',
  'WebACLId',
  // These concern a viewer's country, and an origin that is not run.
  'Restrictions',
  'DefaultRootObject',
];
const ORIGIN_KEYS = [
  'Id',
  'DomainName',
  'OriginPath',
  'OriginCustomHeaders',
  'ResponseCompletionTimeout',
  'CustomOriginConfig',
  'ConnectionAttempts',
  'ConnectionTimeout',
  'OriginShield',
];
const BEHAVIOUR_KEYS = [
  'PathPattern',
  'TargetOriginId',
  'AllowedMethods',
  'CachedMethods',
  'Compress',
  'ViewerProtocolPolicy',
  'CachePolicyId',
  'OriginRequestPolicyId',
  'ResponseHeadersPolicyId',
  'FunctionAssociations',
];

/**
 * Reads the distribution. Undefined if the app has none, or only one that has nothing to do with its API. `expand`
 * resolves the dynamic references in origin headers.
 */
export function readEdgeConfig(resources: Resources, expand: (text: string) => string): EdgeConfig | undefined {
  const { distribution, notes } = resources;
  if (!distribution) return undefined;
  const config = distribution.properties.DistributionConfig as DistributionConfig;
  if (!config.CacheTagConfig && !config.Origins.some(({ DomainName }) => gatewayAt(resources, DomainName))) {
    notes.leaveOut(distribution.name, 'a distribution whose origins are not APIs of this app');
    return undefined;
  }
  notes.tolerate(distribution, () => refuseOtherKeys('the distribution', config, DISTRIBUTION_KEYS));

  function readOrigin(id: string): Pick<Behaviour, 'originHeaders' | 'originSpellings' | 'originPath'> {
    const origin = config.Origins.find(({ Id }) => Id === id);
    if (!origin || !gatewayAt(resources, origin.DomainName)) {
      const resource = resources.all.find((each) => hostOf(each.id) === origin?.DomainName);
      throw new Unsupported(`the origin ${resource?.name ?? origin?.DomainName ?? id}`);
    }
    refuseOtherKeys(`the origin ${id}`, origin, ORIGIN_KEYS);
    const { DomainName: host, OriginPath: originPath, OriginCustomHeaders: custom = [] } = origin;
    const originHeaders: HeaderMap = { host };
    for (const { HeaderName, HeaderValue } of custom) originHeaders[HeaderName.toLowerCase()] = expand(HeaderValue);
    return { originHeaders, originSpellings: custom.map(({ HeaderName }) => HeaderName), originPath };
  }

  /** A behaviour that cannot be run stays in the list and returns 501, so that no other behaviour gets its requests. */
  function tolerateBehaviour(behaviour: BehaviourProperties): Behaviour {
    const { PathPattern = '*' } = behaviour;
    const pathPattern = PathPattern.startsWith('/') ? PathPattern : `/${PathPattern}`;
    const name = pathPattern.replace(/\/\*$/, '') || '/';
    const read = notes.tolerate({ name, own: false }, () => readBehaviour(behaviour, pathPattern));
    if (!(read instanceof Unsupported)) return read;
    return {
      pathPattern,
      allowedMethods: [],
      compress: false,
      originHeaders: {},
      cache: NO_CACHING,
      forward: readForwarding(resources, undefined),
      response: readResponsePolicy(resources, undefined),
      unavailable: notRunMessage(`The CloudFront behaviour ${pathPattern}`, read.feature),
    };
  }

  function readBehaviour(behaviour: BehaviourProperties, pathPattern: string): Behaviour {
    const origin = readOrigin(behaviour.TargetOriginId);
    refuseOtherKeys('a behaviour', behaviour, BEHAVIOUR_KEYS);
    if (behaviour.CachedMethods?.includes('OPTIONS')) throw new Unsupported('caching of OPTIONS');
    return {
      pathPattern,
      allowedMethods: behaviour.AllowedMethods ?? ['GET', 'HEAD'],
      compress: behaviour.Compress ?? false,
      ...origin,
      cache: readCachePolicy(resources, behaviour.CachePolicyId),
      forward: readForwarding(resources, behaviour.OriginRequestPolicyId),
      response: readResponsePolicy(resources, behaviour.ResponseHeadersPolicyId),
      viewerFunction: readViewerFunction(resources, behaviour.FunctionAssociations),
    };
  }

  const errorTtls: Record<number, number> = {};
  for (const error of config.CustomErrorResponses ?? []) {
    if (error.ErrorCachingMinTTL !== undefined) errorTtls[error.ErrorCode] = error.ErrorCachingMinTTL;
  }

  return {
    distributionId: distribution.attributes.Ref,
    aliases: config.Aliases ?? [],
    behaviours: [...(config.CacheBehaviors ?? []), config.DefaultCacheBehavior].map(tolerateBehaviour),
    tagHeader: config.CacheTagConfig?.HeaderName.toLowerCase(),
    errorTtls,
    errorPages: config.CustomErrorResponses?.flatMap(({ ErrorCode, ResponseCode }) => (ResponseCode ? ErrorCode : [])),
  };
}
