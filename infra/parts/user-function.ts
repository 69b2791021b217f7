import { Stack, Token } from 'aws-cdk-lib';
import {
  Alias,
  type CfnAlias,
  type CfnVersion,
  type IFunction,
  type Function as LambdaFunction,
  Version,
} from 'aws-cdk-lib/aws-lambda';
import type { IConstruct } from 'constructs';
import { check, checkPropNames, matching, warn, wholeNumber } from '../checks.ts';
import { checkCacheKey } from '../gateway/cache-key.ts';
import { isWithin } from '../gateway/gateway.ts';
import type { FunctionProps } from '../props.ts';
import type { Core, Grant } from './core.ts';
import type { SitePart } from './site.ts';

const OWN_PROPS = ['entry', 'handler', 'path', 'query', 'headers', 'cookies', 'openapi', 'bundling', 'runtime'];

/** All of Lambda's props, except those that the CDK has deprecated. */
const LAMBDA_PROPS = [
  ...['description', 'timeout', 'environment', 'functionName', 'memorySize', 'ephemeralStorageSize', 'architecture'],
  ...['role', 'initialPolicy', 'vpc', 'vpcSubnets', 'securityGroups', 'allowAllOutbound', 'allowAllIpv6Outbound'],
  ...['ipv6AllowedForDualStack', 'allowPublicSubnet', 'layers', 'filesystem', 'events', 'tracing', 'insightsVersion'],
  ...['deadLetterQueueEnabled', 'deadLetterQueue', 'deadLetterTopic', 'onFailure', 'onSuccess', 'maxEventAge'],
  ...['retryAttempts', 'reservedConcurrentExecutions', 'currentVersionOptions', 'environmentEncryption', 'snapStart'],
  ...['profiling', 'profilingGroup', 'adotInstrumentation', 'paramsAndSecrets', 'codeSigningConfig', 'recursiveLoop'],
  ...['runtimeManagementMode', 'tenancyConfig', 'durableConfig', 'acceleratorConfig', 'logGroup', 'loggingFormat'],
  ...['applicationLogLevelV2', 'systemLogLevelV2'],
];

/** A function with one of these deploys, and then fails every request. */
const UNUSABLE_PROPS = {
  tenancyConfig: 'API Gateway cannot pass Lambda the tenant id that each invocation would need',
  durableConfig: "a durable function gets an execution's state, and Freshet's handlers take an HTTP request",
};

export function addUserFunction(
  core: Core,
  site: SitePart,
  grant: Grant,
  id: string,
  props: FunctionProps,
): LambdaFunction {
  const { scope, settings, gateway, functions } = core;
  checkPropNames(props, [...OWN_PROPS, ...LAMBDA_PROPS]);
  const { entry, handler, bundling, path, query = [], headers = [], cookies = [], openapi, ...options } = props;
  const paths = [path].flat();
  check(paths.length > 0, 'path', 'name at least one path', path);
  for (const [name, list] of Object.entries({ query, headers, cookies }))
    check(Array.isArray(list), name, 'be a list', list);
  const policy = {
    query,
    headers: headers.map((name) => name.toLowerCase()),
    cookies,
    maxSeconds: settings.edgeSeconds,
  };
  checkCacheKey(scope, policy);
  checkOptions(core, props);
  refuseUnusable(props);
  for (const each of paths) gateway.claim(each);
  if (openapi) checkDocument(openapi, paths);

  const { provisionedConcurrentExecutions, ...currentVersionOptions } = options.currentVersionOptions ?? {};
  // The prefix keeps users' ids clear of those of Freshet's own parts, in later releases too.
  const added = functions.addHttp(`Your${id}`, ['cached'], {
    ...options,
    currentVersionOptions,
    source: { entry, handler, bundling },
    memorySize: options.memorySize ?? 512,
    environment: { ...options.environment, FRESHET_EDGE_POLICY: JSON.stringify(policy) },
  }).function;
  grant(added);
  const target = invocationTarget(added, provisionedConcurrentExecutions);
  for (const each of paths) gateway.addFunction(each, target, policy);
  if (openapi) site.describe(id, paths, openapi);
  return added;
}

function checkOptions(
  { scope }: Core,
  { entry, handler, environment = {}, memorySize, timeout, runtime }: FunctionProps,
): void {
  matching(entry, 'entry', /./, 'be the path of a file');
  if (handler !== undefined)
    matching(handler, 'handler', /^[a-z_$][\w$]*$/i, "be the name of one of the entry's exports");
  for (const name of Object.keys(environment)) {
    check(
      !name.startsWith('FRESHET_'),
      'environment',
      'avoid names that start with FRESHET_, which are reserved',
      name,
    );
  }
  if (memorySize !== undefined && !Token.isUnresolved(memorySize)) wholeNumber(memorySize, 'memorySize', 128, 10_240);
  if (runtime) {
    const major = Number(/^nodejs(\d+)/.exec(runtime.name)?.[1]);
    check(major >= 20, 'runtime', 'be Node.js 20 or later', runtime.name);
  }
  if (timeout && !timeout.isUnresolved() && timeout.toSeconds() > 30) {
    warn(scope, 'timeout', `is ${timeout.toSeconds()} s, but API Gateway times out after 30 s`);
  }
}

function refuseUnusable(props: FunctionProps): void {
  for (const [name, reason] of Object.entries(UNUSABLE_PROPS)) {
    if (!Reflect.get(props, name)) continue;
    throw new Error(
      `Freshet: ${name} cannot be used with addFunction: ${reason}. Put it on a separate function, and invoke that from this one`,
    );
  }
}

function checkDocument(document: object, paths: string[]): void {
  const { openapi, paths: described } = document as { openapi?: unknown; paths?: unknown };
  const isDocument = /^3\./.test(String(openapi)) && typeof described === 'object' && described !== null;
  check(isDocument, 'openapi', 'be an OpenAPI 3 document with paths, as an object', typeof document);
  for (const path of Object.keys(described as object).filter((name) => !name.startsWith('x-'))) {
    const served = paths.some((prefix) => isWithin(path, prefix));
    check(served, 'openapi', `describe only full paths below ${paths.join(', ')}`, path);
  }
}

/**
 * Returns what the API should invoke: the function, or an alias if it has provisioned concurrency. Invoking the bare
 * function never reaches provisioned instances. On a version, their number could not change unless the function changed
 * too.
 */
function invocationTarget(handler: LambdaFunction, provisionedConcurrentExecutions?: number): IFunction {
  const alias = provisionedConcurrentExecutions
    ? handler.addAlias('freshet', { provisionedConcurrentExecutions })
    : undefined;
  // At synthesis, when the app has made its own aliases. Something else may call them, so this only warns.
  handler.node.addValidation({
    validate(): string[] {
      for (const each of Stack.of(handler).node.findAll()) {
        const isQualified = each instanceof Alias || each instanceof Version;
        if (!isQualified || each.lambda !== handler || each === alias || !isProvisioned(each)) continue;
        const remedy = 'Set currentVersionOptions.provisionedConcurrentExecutions in addFunction';
        warn(
          handler,
          'provisionedConcurrency',
          `of ${each.node.path} serves no requests, since the API does not invoke that alias or version. ${remedy}`,
        );
      }
      return [];
    },
  });
  return alias ?? handler;
}

function isProvisioned({ node }: IConstruct): boolean {
  const { provisionedConcurrencyConfig } = node.defaultChild as CfnAlias | CfnVersion;
  // The child is what `addAutoScaling` makes.
  return !!(provisionedConcurrencyConfig ?? node.tryFindChild('AliasScaling'));
}
