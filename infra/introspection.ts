import {
  CfnResource,
  DefaultTokenResolver,
  type IResolvable,
  Lazy,
  Reference,
  Stack,
  StringConcat,
  Tokenization,
} from 'aws-cdk-lib';
import type { IConstruct } from 'constructs';
import { digest } from '../shared/ids.ts';

/** A resource's properties as they will be in the template. It resolves lazy values, so call it only at synthesis. */
export function renderedProperties<Properties>(resource: IConstruct | undefined): Properties | undefined {
  if (!resource || !CfnResource.isCfnResource(resource)) return undefined;
  // No public method of the CDK shows a resource with its overrides.
  const template = Stack.of(resource).resolve(Reflect.get(resource, '_toCloudFormation').call(resource));
  return Object.values<{ Properties: Properties }>(template.Resources)[0]?.Properties;
}

/** The resources that a value refers to, such as the API behind an origin's domain name. */
export function referencesOf(scope: IConstruct, value: unknown): Set<IConstruct> {
  const targets = new Set<IConstruct>();
  const resolver = new DefaultTokenResolver(new StringConcat());
  const resolveToken = resolver.resolveToken.bind(resolver);
  resolver.resolveToken = (token: IResolvable, ...rest): unknown => {
    if (Reference.isReference(token)) targets.add(token.target);
    return resolveToken(token, ...rest);
  };
  Tokenization.resolve(value, { scope: Stack.of(scope), resolver, preparing: true });
  return targets;
}

/** A digest that is taken at synthesis, and so covers what is added later. `parts` may hold the digest itself. */
export function lazyDigest(parts: () => unknown): string {
  let isDigesting = false;
  return Lazy.uncachedString({
    produce(): string {
      if (isDigesting) return '';
      isDigesting = true;
      try {
        return digest(JSON.stringify(parts()));
      } finally {
        isDigesting = false;
      }
    },
  });
}
