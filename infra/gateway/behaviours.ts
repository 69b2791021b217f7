import { type IResolveContext, Lazy } from 'aws-cdk-lib';
import type { CfnDistribution } from 'aws-cdk-lib/aws-cloudfront';

type Behaviour = CfnDistribution.CacheBehaviorProperty;

/** The pattern of a behaviour that is to become the default one. */
export const EVERY_PATH = '/*';

/**
 * The CDK fixes the default behaviour at once and keeps the others in the order that they were added, and
 * CloudFront takes the first that matches. This settles both at synthesis, so parts can come in any order.
 */
export function orderBehaviours(distribution: CfnDistribution): void {
  const config = distribution.distributionConfig as CfnDistribution.DistributionConfigProperty;
  const { cacheBehaviors, defaultCacheBehavior } = config;
  // If two behaviours have the same pattern, the later one wins.
  const added = (context: IResolveContext): Map<string, Behaviour> =>
    new Map(((context.resolve(cacheBehaviors) ?? []) as Behaviour[]).map((each) => [each.pathPattern, each]));

  distribution.distributionConfig = {
    ...config,
    defaultCacheBehavior: Lazy.uncachedAny({
      produce(context: IResolveContext): unknown {
        const root = added(context).get(EVERY_PATH);
        return root ? { ...root, pathPattern: undefined } : defaultCacheBehavior;
      },
    }),
    cacheBehaviors: Lazy.uncachedAny(
      {
        produce: (context) =>
          specificFirst([...added(context).values()].filter((each) => each.pathPattern !== EVERY_PATH)),
      },
      { omitEmptyArray: true },
    ),
  };
}

/** Moves a behaviour only ahead of one that would hide it, which leaves a user's own patterns where they are. */
function specificFirst(behaviours: Behaviour[]): Behaviour[] {
  const ordered: Behaviour[] = [];
  for (const behaviour of behaviours) {
    const hides = ({ pathPattern }: Behaviour): boolean =>
      `${pathPattern}`.endsWith('*') && `${behaviour.pathPattern}`.startsWith(pathPattern.slice(0, -1));
    const place = ordered.findIndex(hides);
    ordered.splice(place < 0 ? ordered.length : place, 0, behaviour);
  }
  return ordered;
}
