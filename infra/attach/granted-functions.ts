import { CfnParameter, CfnResource, Stack } from 'aws-cdk-lib';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { CfnPolicy } from 'aws-cdk-lib/aws-iam';
import {
  type CfnFunction,
  CfnLayerVersion,
  type Function as LambdaFunction,
  type SingletonFunction,
} from 'aws-cdk-lib/aws-lambda';
import type { IConstruct } from 'constructs';
import { warn } from '../checks.ts';
import { referencesOf, renderedProperties } from '../introspection.ts';

/** A user's own function, which `FreshetCache.grant` was called for. */
export type Granted = LambdaFunction | SingletonFunction;

/** The resource types that decide which function serves a request, and who may call it. */
const ROUTING = /^AWS::(ApiGateway(V2)?::|Lambda::(Url|Alias)$|CloudFront::Distribution$)/;

export function resourceOf(fn: Granted): CfnFunction {
  return fn.permissionsNode.defaultChild as CfnFunction;
}

export function checkRuntime(fn: Granted): void {
  const major = Number(/^nodejs(\d+)/.exec(fn.runtime.name)?.[1]);
  if (major < 20) warn(fn, 'runtime', `is ${fn.runtime.name}, and createCache() needs Node.js 20 or later`);
}

/** Everything that can change a function's responses. An asset's name is a hash of its content. */
export function codeAndSettings(fn: Granted): unknown {
  const { code, handler, runtime, environment, layers } = resourceOf(fn);
  const contents = [...referencesOf(fn, layers)].filter(CfnLayerVersion.isCfnLayerVersion).map(renderedProperties);
  return [Stack.of(fn).resolve([code, handler, runtime, environment, layers]), contents];
}

/**
 * The CloudFormation parameters that a function uses, as from SSM or a pipeline. Their values show only at deployment.
 */
export function parametersOf(fn: Granted): unknown[] {
  const { code, environment, layers } = resourceOf(fn);
  const sources = [...referencesOf(fn, [code, environment, layers])];
  return sources.flatMap((each) => (each instanceof CfnParameter && !each.noEcho ? [each.value] : []));
}

export function routingIn(stack: Stack): CfnResource[] {
  const resources = stack.node.findAll().filter(CfnResource.isCfnResource);
  return resources.filter((each) => each.stack === stack && ROUTING.test(each.cfnResourceType));
}

/**
 * Returns a test of whether a table's name can go in the function's environment. A new reference to another stack could
 * create a circular dependency, so only references that the function already has are safe.
 */
export function canReferToTable(fn: Granted): (table: ITable) => boolean {
  const policies = fn.role?.node.findAll().filter(CfnPolicy.isCfnPolicy) ?? [];
  const known = referencesOf(fn, [resourceOf(fn).environment, policies.map((each) => each.policyDocument)]);
  const isReachable = (source: IConstruct): boolean => known.has(source) || Stack.of(source) === Stack.of(fn);
  return (table) => [...referencesOf(table, table.tableName)].every(isReachable);
}
