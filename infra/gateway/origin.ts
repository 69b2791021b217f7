import { Aws, CfnMapping, Fn, RemovalPolicy, Stack } from 'aws-cdk-lib';
import { AccessLogFormat } from 'aws-cdk-lib/aws-apigateway';
import { CfnIntegration, CfnRoute, HttpApi, HttpStage, LogGroupLogDestination } from 'aws-cdk-lib/aws-apigatewayv2';
import type { IOrigin } from 'aws-cdk-lib/aws-cloudfront';
import { HttpOrigin } from 'aws-cdk-lib/aws-cloudfront-origins';
import { Alias, CfnPermission, type IFunction } from 'aws-cdk-lib/aws-lambda';
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { Construct } from 'constructs';
import { ORIGIN_SECRET_HEADER } from '../../shared/http/edge.ts';
import { acknowledge } from '../checks.ts';
import type { Settings } from '../settings.ts';
import { EVERY_PATH } from './behaviours.ts';

/**
 * CloudFront reaches the API as two origins, or lanes, with different secrets. Only `uncached` behaviours set the
 * client's IP address, so the auth function accepts only that lane. An oddly spelt path therefore cannot bring it a
 * forged IP address, or get its response cached.
 */
export type Lane = 'cached' | 'uncached';

/** The HTTP API, and the secret header that keeps everyone but CloudFront out of it. */
export class Origin extends Construct {
  readonly api: HttpApi;
  readonly lanes: Record<Lane, IOrigin>;
  readonly #secrets: string[];
  readonly #comma: string;
  readonly #routes = new Map<string, CfnRoute>();
  readonly #targets = new Map<IFunction, string>();

  constructor(scope: Construct, id: string, { throttle, originSecretVersion, removalPolicy }: Settings) {
    super(scope, id);
    this.api = new HttpApi(this, 'Api', { apiName: this.node.path.slice(-128), createDefaultStage: false });
    new HttpStage(this, 'Stage', {
      httpApi: this.api,
      autoDeploy: true,
      throttle,
      accessLogSettings: { destination: this.#accessLog(removalPolicy), format: ACCESS_LOG_FORMAT },
    });
    acknowledge(this, {
      APIG4: 'The functions check the origin secret and tokens themselves: an authorizer cannot see a revocation.',
      SMG4: 'CloudFront reads the secret only at deployment, so it is rotated with the originSecretVersion prop.',
    });

    // The distribution changes before the functions do, so they must already accept the next secret.
    this.#secrets = [originSecretVersion, originSecretVersion + 1].map((version) => {
      const generateSecretString = { excludePunctuation: true, passwordLength: 40 };
      return new Secret(this, `Secret${version}`, { generateSecretString }).secretValue.unsafeUnwrap();
    });
    // A hotswap would write the secrets' references into a function as text, and skip the deployment's purge.
    // The CLI swaps nothing if a changed environment has an Fn::FindInMap, which only CloudFormation evaluates.
    const mapping = { Secrets: { Separator: ',' } };
    this.#comma = new CfnMapping(this, 'NoHotswap', { mapping, lazy: false }).findInMap('Secrets', 'Separator');
    const host = Fn.select(2, Fn.split('/', this.api.apiEndpoint));
    const lane = (name: Lane): IOrigin =>
      new HttpOrigin(host, { customHeaders: { [ORIGIN_SECRET_HEADER]: `${this.#secrets[0]}.${name}` } });
    this.lanes = { cached: lane('cached'), uncached: lane('uncached') };
  }

  /** The value of `FRESHET_ORIGIN_SECRETS` for a function that answers these lanes. */
  secretsFor(lanes: Lane[]): string {
    return this.#secrets.flatMap((secret) => lanes.map((lane) => `${secret}.${lane}`)).join(this.#comma);
  }

  /** Sends a path to a function, in place of any that had it. One that ends in `/*` takes all below it. */
  route(handler: IFunction, pattern: string): void {
    const route = this.#routes.get(pattern) ?? this.#addRoute(pattern);
    route.target = this.#targets.get(handler) ?? this.#integrate(handler);
  }

  /** Uses the construct ids of an `HttpRoute`, but not that class, whose function cannot be changed later. */
  #addRoute(pattern: string): CfnRoute {
    const isDefault = pattern === EVERY_PATH;
    const id = isDefault ? 'Route all' : `Route ${pattern.replace('*', 'all')}`;
    // `/a/*` and `/a/all` would have the same id. A construct's id has `--` for each slash.
    const isTaken = this.node.tryFindChild(id.replaceAll('/', '--')) !== undefined;
    const route = new CfnRoute(new Construct(this, isTaken ? `${id} ${pattern}` : id), 'Resource', {
      apiId: this.api.apiId,
      routeKey: isDefault ? '$default' : `ANY ${pattern.replace('*', '{proxy+}')}`,
      authorizationType: 'NONE',
    });
    this.#routes.set(pattern, route);
    return route;
  }

  #integrate(handler: IFunction): string {
    const { node } = handler instanceof Alias ? handler.lambda : handler;
    const scope = new Construct(this, `Target ${node.scope?.node.id}`);
    const integration = new CfnIntegration(scope, 'Integration', {
      apiId: this.api.apiId,
      integrationType: 'AWS_PROXY',
      integrationUri: handler.functionArn,
      payloadFormatVersion: '2.0',
    });
    const permission = new CfnPermission(scope, 'Permission', {
      action: 'lambda:InvokeFunction',
      functionName: handler.functionArn,
      principal: 'apigateway.amazonaws.com',
      sourceArn: Stack.of(this).formatArn({ service: 'execute-api', resource: this.api.apiId, resourceName: '*' }),
    });
    // A route that moves to this function must not do so before it may call it.
    integration.node.addDependency(permission);
    const target = `integrations/${integration.ref}`;
    this.#targets.set(handler, target);
    return target;
  }

  #accessLog(removalPolicy: RemovalPolicy): LogGroupLogDestination {
    const { DESTROY, RETAIN_ON_UPDATE_OR_DELETE } = RemovalPolicy;
    return new LogGroupLogDestination(
      new LogGroup(this, 'VendedAccessLogs', {
        // Any other prefix takes room in a resource policy that the whole account shares, and that fills up.
        // The API's id is new with each API, so the name never meets a group that an earlier one left behind.
        logGroupName: `/aws/vendedlogs/freshet/${Aws.STACK_NAME}/${this.api.apiId}`,
        retention: RetentionDays.ONE_MONTH,
        // A group that outlived the rollback of its creation would block the next attempt.
        removalPolicy: removalPolicy === DESTROY ? DESTROY : RETAIN_ON_UPDATE_OR_DELETE,
      }),
    );
  }
}

const ACCESS_LOG_FORMAT = AccessLogFormat.custom(
  JSON.stringify({
    request_id: '$context.requestId',
    route: '$context.routeKey',
    status: '$context.status',
    ms: '$context.responseLatency',
    error: '$context.integrationErrorMessage',
  }),
);
