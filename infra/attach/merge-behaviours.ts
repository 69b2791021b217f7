import { type IResolveContext, Lazy } from 'aws-cdk-lib';
import { CachePolicy, type CfnDistribution, type Distribution } from 'aws-cdk-lib/aws-cloudfront';
import { BEHAVIOR_HEADER, CACHE_TAG_HEADER } from '../../shared/http/edge.ts';
import { renderedProperties } from '../introspection.ts';
import { readRoutesOf } from './api-routes.ts';
import { covers, type GuardOptions, withoutGuardedRoutes } from './guarded-routes.ts';

/** One call of `addBehavior`. */
export interface AddedBehaviour extends GuardOptions {
  originId: string;
}

type Behaviour = CfnDistribution.CacheBehaviorProperty;
type Origin = CfnDistribution.OriginProperty;
type Header = CfnDistribution.OriginCustomHeaderProperty;
type Config = CfnDistribution.DistributionConfigProperty;

interface Rendered {
  CacheTagConfig?: { HeaderName?: unknown };
  CacheBehaviors?: { PathPattern: unknown; TargetOriginId: string }[];
}

/** The settings that a path inherits from the behaviour that served it before. Dropping one could remove protection. */
const INHERITED = [
  ...['viewerProtocolPolicy', 'responseHeadersPolicyId', 'functionAssociations', 'lambdaFunctionAssociations'],
  ...['trustedKeyGroups', 'trustedSigners', 'fieldLevelEncryptionId', 'realtimeLogConfigArn'],
];

/** Merges the added behaviours with the distribution's own. It does so lazily, at synthesis, when all are known. */
export function mergeBehaviours(distribution: Distribution, added: AddedBehaviour[]): void {
  const resource = distribution.node.defaultChild as CfnDistribution;
  const config = resource.distributionConfig as Config;
  const addedAs = (originId: string): AddedBehaviour | undefined => added.find((each) => each.originId === originId);

  function behaviours(context: IResolveContext): Behaviour[] {
    const all: Behaviour[] = context.resolve(config.cacheBehaviors) ?? [];
    const theirs = [
      ...all.filter(({ targetOriginId }) => !addedAs(targetOriginId)),
      { ...context.resolve(config.defaultCacheBehavior), pathPattern: '*' },
    ];
    const allOrigins: Origin[] = context.resolve(config.origins);
    const domainOf = ({ targetOriginId }: Behaviour): string =>
      JSON.stringify(allOrigins.find(({ id }) => id === targetOriginId)?.domainName);

    const withReads = added.map((each) => ({ ...each, reads: readRoutesOf(distribution, each) }));
    const fitted = all.flatMap((behaviour) => {
      const ours = withReads.find(({ originId }) => originId === behaviour.targetOriginId);
      if (!ours) return behaviour;
      const former = theirs.find(({ pathPattern }) => covers(pathPattern, behaviour.pathPattern));
      // Inherit only from a behaviour with the same origin: a website's settings do not suit an API.
      const kept = domainOf(former) === domainOf(behaviour) ? INHERITED.filter((name) => name in former) : [];
      const cached = { ...behaviour, ...Object.fromEntries(kept.map((name) => [name, former[name]])) };
      return withoutGuardedRoutes(distribution, cached, ours);
    });
    // CloudFront rejects duplicate patterns. They arise when a guarded route covers everything below the path.
    const isRepeat = (behaviour: Behaviour, index: number): boolean =>
      !!addedAs(behaviour.targetOriginId) &&
      fitted
        .slice(0, index)
        .some((each) => each.pathPattern === behaviour.pathPattern && each.targetOriginId === behaviour.targetOriginId);
    return fitted.filter((each, index) => !isRepeat(each, index));
  }

  /**
   * Removes Freshet's header from an origin whose behaviours cache nothing. Otherwise its functions would pay to purge
   * copies that do not exist.
   */
  function origins(context: IResolveContext): Origin[] {
    const caching = behaviours(context).filter(
      (each) => each.cachePolicyId !== CachePolicy.CACHING_DISABLED.cachePolicyId,
    );
    return context.resolve(config.origins).map((origin: Origin) => {
      if (!addedAs(origin.id) || caching.some((each) => each.targetOriginId === origin.id)) return origin;
      const others = (origin.originCustomHeaders as Header[]).filter(
        ({ headerName }) => headerName !== BEHAVIOR_HEADER,
      );
      return { ...origin, originCustomHeaders: others.length > 0 ? others : undefined };
    });
  }

  resource.distributionConfig = {
    ...config,
    cacheTagConfig: config.cacheTagConfig ?? { headerName: CACHE_TAG_HEADER },
    origins: Lazy.uncachedAny({ produce: origins }),
    cacheBehaviors: Lazy.uncachedAny({ produce: behaviours }, { omitEmptyArray: true }),
  };
  distribution.node.addValidation({
    validate(): string[] {
      const rendered = renderedProperties<{ DistributionConfig: Rendered }>(resource)?.DistributionConfig ?? {};
      return [...checkTagHeader(rendered), ...added.flatMap((each) => checkOrder(rendered, each))];
    },
  });
}

function checkTagHeader({ CacheTagConfig: { HeaderName: name } = {} }: Rendered): string[] {
  if (`${name}`.toLowerCase() === CACHE_TAG_HEADER) return [];
  return [
    `Freshet: the distribution reads cache tags from the header ${JSON.stringify(name)}, and CloudFront allows only ` +
      `one such header. Send your own tags in ${CACHE_TAG_HEADER} and remove your CacheTagConfig, or leave ` +
      'distribution out of FreshetCache to cache only in DynamoDB',
  ];
}

function checkOrder({ CacheBehaviors: all = [] }: Rendered, { path, originId }: AddedBehaviour): string[] {
  const isOurs = ({ TargetOriginId }: (typeof all)[number]): boolean => TargetOriginId === originId;
  const shadowed = all.flatMap((later, index) => {
    const hides = (earlier: typeof later): boolean =>
      isOurs(earlier) !== isOurs(later) && covers(earlier.PathPattern, later.PathPattern);
    const earlier = all.slice(0, index).find(hides);
    return earlier ? { earlier, later } : [];
  });
  const [first] = shadowed;
  if (!first) return [];
  const { earlier, later } = first;
  const call = `cache.addBehavior('${path}')`;
  const remedy = covers(later.PathPattern, earlier.PathPattern)
    ? `Remove your own behaviour, since ${call} replaces it`
    : isOurs(later)
      ? `Remove ${earlier.PathPattern}, or add it with distribution.addBehavior after ${call}`
      : `Add ${later.PathPattern} before ${call}`;
  return [
    `Freshet: the behaviour ${later.PathPattern} is shadowed by ${earlier.PathPattern}, since CloudFront takes the ` +
      `first that matches. ${remedy}`,
  ];
}
