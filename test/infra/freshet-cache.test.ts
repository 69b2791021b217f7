import { App, CfnOutput, CfnParameter, Fn, NestedStack, Stack } from 'aws-cdk-lib';
import { Annotations, Match, Template } from 'aws-cdk-lib/assertions';
import {
  ApiDefinition,
  AuthorizationType,
  CfnMethod,
  LambdaIntegration,
  RestApi,
  SpecRestApi,
} from 'aws-cdk-lib/aws-apigateway';
import { CfnRoute, HttpApi, HttpMethod, HttpRoute, HttpRouteKey } from 'aws-cdk-lib/aws-apigatewayv2';
import { HttpJwtAuthorizer } from 'aws-cdk-lib/aws-apigatewayv2-authorizers';
import { HttpLambdaIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations';
import * as cloudfront from 'aws-cdk-lib/aws-cloudfront';
import { FunctionUrlOrigin, HttpOrigin, OriginGroup, RestApiOrigin } from 'aws-cdk-lib/aws-cloudfront-origins';
import { AttributeType, StreamViewType, Table, TableV2 } from 'aws-cdk-lib/aws-dynamodb';
import * as lambda from 'aws-cdk-lib/aws-lambda';
import { DynamoEventSource } from 'aws-cdk-lib/aws-lambda-event-sources';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { StringParameter } from 'aws-cdk-lib/aws-ssm';
import { describe, expect, test, vi } from 'vitest';
import { guardedBelow } from '../../infra/attach/guarded-routes.ts';
import { FreshetCache } from '../../infra/index.ts';

// No test here runs a function, and bundling is most of the time of a synthesis.
vi.mock('../../infra/bundle.ts', async () => {
  const { mkdirSync } = await import('node:fs');
  return { bundleBuiltIn: (_source, folder) => mkdirSync(folder, { recursive: true }) };
});

const CACHING_DISABLED = cloudfront.CachePolicy.CACHING_DISABLED.cachePolicyId;
const partitionKey = { name: 'id', type: AttributeType.STRING };
const stream = StreamViewType.NEW_AND_OLD_IMAGES;

const functionIn = (scope, id, { code = 'one', ...props } = {}) =>
  new lambda.Function(scope, id, {
    runtime: lambda.Runtime.NODEJS_24_X,
    handler: 'index.handler',
    code: typeof code === 'string' ? lambda.Code.fromInline(code) : code,
    ...props,
  });

/** A team's app. `places` names the stack of each part, and `nested` those that lie inside `Shop`. */
function build({
  places = {},
  nested = [],
  fn: fnProps = {},
  behavior = {},
  cdn = {},
  method = {},
  attach = true,
} = {}) {
  const app = new App();
  const stacks = { Shop: new Stack(app, 'Shop') };
  const at = (part) => {
    const name = places[part] ?? 'Shop';
    stacks[name] ??= nested.includes(name) ? new NestedStack(stacks.Shop, name) : new Stack(app, name);
    return stacks[name];
  };
  const table = new Table(at('table'), 'Products', { partitionKey, stream });
  const fn = functionIn(at('fn'), 'Get', typeof fnProps === 'function' ? fnProps(at('fn')) : fnProps);
  table.grantReadData(fn);
  const api = new RestApi(at('api'), 'Api');
  const products = api.root.addResource('products');
  products.addMethod('GET', new LambdaIntegration(fn), method);
  const origin = new RestApiOrigin(api);
  const distribution = new cloudfront.Distribution(at('cdn'), 'Cdn', {
    defaultBehavior: { origin, ...(typeof behavior === 'function' ? behavior(at('cdn')) : behavior) },
    ...cdn,
  });
  const cache = new FreshetCache(at('cache'), 'Cache', { distribution });
  cache.watchTable(table);
  if (attach) cache.addBehavior('/products', origin, { query: ['page'], functions: [fn] });
  const template = (name = 'Shop') => Template.fromStack(stacks[name]);
  return { app, stack: stacks.Shop, stacks, table, fn, api, products, origin, distribution, cache, template };
}

const all = (template, type) => Object.values(template.findResources(type));
const named = (template, type, id) =>
  Object.entries(template.findResources(type)).find(([key]) => key.startsWith(id))[1];
const config = (template) => all(template, 'AWS::CloudFront::Distribution')[0].Properties.DistributionConfig;
const variables = (template, id) => named(template, 'AWS::Lambda::Function', id).Properties.Environment.Variables;
const purge = (template) => all(template, 'Custom::FreshetDeployment')[0];
const behaviours = (template) =>
  config(template).CacheBehaviors.map(({ PathPattern, CachePolicyId }) =>
    CachePolicyId === CACHING_DISABLED ? `${PathPattern} uncached` : PathPattern,
  );
const warnings = (stack) =>
  Annotations.fromStack(stack)
    .findWarning('*', Match.stringLikeRegexp('^Freshet: '))
    .map(({ entry }) => entry.data);

describe('a granted function', () => {
  test('can reach the cache, ask for a purge and describe the watched table, and nothing else', () => {
    const { stack, cache, template } = build();
    cache.grant(functionIn(stack, 'Worker'));
    const { Statement } = named(template(), 'AWS::IAM::Policy', 'Worker').Properties.PolicyDocument;
    const arnOf = (id) => ({ 'Fn::GetAtt': [expect.stringMatching(id), 'Arn'] });
    const reads = ['GetItem', 'BatchGetItem', 'Query', 'PutItem', 'UpdateItem', 'DeleteItem', 'BatchWriteItem'];
    expect(Statement).toEqual([
      { Effect: 'Allow', Action: reads.map((name) => `dynamodb:${name}`), Resource: arnOf(/^CacheTablesCache/) },
      { Effect: 'Allow', Action: 'dynamodb:PutItem', Resource: arnOf(/^CacheTablesPurges/) },
      { Effect: 'Allow', Action: 'dynamodb:DescribeTable', Resource: arnOf(/^Products/) },
    ]);
    expect(Object.keys(variables(template(), 'Worker')).sort()).toEqual(
      ['BUILD', 'CACHE_TABLE', 'PURGES_TABLE', 'SERVICE', 'WATCHED'].map((name) => `FRESHET_${name}`),
    );
    template().resourceCountIs('AWS::SecretsManager::Secret', 0);
  });

  test('is told the purge budget, as the invalidator is', () => {
    const stack = new Stack(new App(), 'Shop');
    new FreshetCache(stack, 'Cache', { purgeBudget: 5000 }).grant(functionIn(stack, 'Worker'));
    const template = Template.fromStack(stack);
    for (const id of ['Worker', 'CacheInvalidator']) expect(variables(template, id).FRESHET_PURGE_BUDGET).toBe('5000');
    expect(named(template, 'AWS::CloudWatch::Alarm', 'CacheMonitoringPurgeSpending').Properties.Threshold).toBe(5000);
    expect(JSON.stringify(template.toJSON())).not.toMatch(/AWS::CloudFront|cloudfront:/);
  });

  test('gets a warning for a runtime that is too old', () => {
    expect(warnings(build({ fn: { runtime: lambda.Runtime.NODEJS_18_X } }).stack)).toEqual([
      expect.stringContaining('needs Node.js 20'),
    ]);
  });
});

describe('the distribution', () => {
  test('gains the tag header, an origin and two behaviours whose key holds all that says who asks', () => {
    const template = build().template();
    const { CacheTagConfig, CacheBehaviors, Origins, ...rest } = config(template);
    const { CacheTagConfig: _, Origins: before, ...restBefore } = config(build({ attach: false }).template());
    expect([CacheTagConfig, Origins[0], rest]).toEqual([{ HeaderName: 'cache-tag' }, before[0], restBefore]);
    expect(behaviours(template)).toEqual(['/products', '/products/*']);
    expect(CacheBehaviors[0].AllowedMethods).toHaveLength(7);
    expect(JSON.stringify(Origins[1].OriginCustomHeaders)).toContain(' ?page authorization x-api-key origin"');
    expect(all(template, 'AWS::CloudFront::CachePolicy')[0].Properties.CachePolicyConfig).toMatchObject({
      MinTTL: 0,
      DefaultTTL: 0,
      ParametersInCacheKeyAndForwardedToOrigin: {
        HeadersConfig: { Headers: ['Authorization', 'X-Api-Key', 'Origin', 'X-Freshet-Once'] },
        CookiesConfig: { CookieBehavior: 'all' },
        QueryStringsConfig: { QueryStringBehavior: 'all' },
      },
    });
  });

  test('is purged only where the behaviours are, and not at all without one', () => {
    const { cache, origin, fn, template } = build();
    cache.addBehavior('/profiles', origin, { functions: [fn] });
    expect(variables(template(), 'CacheInvalidator').FRESHET_EVERYTHING).toBe('/pro*');
    template().resourceCountIs('AWS::CloudFront::CachePolicy', 1);
    expect(variables(build({ attach: false }).template(), 'CacheInvalidator')).toHaveProperty(
      'FRESHET_DISTRIBUTION',
      'none',
    );
  });

  const guarded = (scope) => ({
    responseHeadersPolicy: cloudfront.ResponseHeadersPolicy.SECURITY_HEADERS,
    functionAssociations: [
      {
        eventType: cloudfront.FunctionEventType.VIEWER_REQUEST,
        function: new cloudfront.Function(scope, 'Guard', { code: cloudfront.FunctionCode.fromInline('guard') }),
      },
    ],
  });

  test('keeps on the path what guarded it before, but nothing of another origin’s behaviour', () => {
    const same = config(build({ behavior: guarded }).template());
    const { FunctionAssociations, ResponseHeadersPolicyId } = same.DefaultCacheBehavior;
    expect(same.CacheBehaviors).toMatchObject(Array(2).fill({ FunctionAssociations, ResponseHeadersPolicyId }));

    const site = (scope) => ({ ...guarded(scope), origin: new HttpOrigin('site.example') });
    expect(config(build({ behavior: site }).template()).CacheBehaviors[0]).not.toHaveProperty('FunctionAssociations');
  });

  test('caches nothing of a REST method with a guard, even one that is added later', () => {
    const { products, fn, stack, template } = build();
    const one = products.addResource('{id}');
    one.addMethod('GET', new LambdaIntegration(fn));
    one.addMethod('PUT', new LambdaIntegration(fn), { apiKeyRequired: true });
    one.addResource('sales').addMethod('GET', new LambdaIntegration(fn), { apiKeyRequired: true });
    products
      .addResource('mine')
      .addMethod('ANY', new LambdaIntegration(fn), { authorizationType: AuthorizationType.IAM });
    const admin = new RestApi(stack, 'Admin').root.addResource('products');
    admin.addMethod('GET', new LambdaIntegration(fn), { apiKeyRequired: true });
    expect(behaviours(template())).toEqual([
      '/products',
      ...['/products/*/sales', '/products/*/sales/', '/products/mine', '/products/mine/'].map(
        (each) => `${each} uncached`,
      ),
      '/products/*',
    ]);
    expect(warnings(stack)).toEqual([]);
  });

  test('caches nothing of an HTTP API’s route with an authorizer, and warns of a public one that looks the same', () => {
    const { stack, cache, fn, template } = build({ attach: false });
    const api = new HttpApi(stack, 'Http');
    const integration = new HttpLambdaIntegration('Get', fn);
    const authorizer = new HttpJwtAuthorizer('Jwt', 'https://issuer.example', { jwtAudience: ['shop'] });
    api.addRoutes({ path: '/orders/{id}', methods: [HttpMethod.GET], integration, authorizer });
    api.addRoutes({ path: '/orders/help', methods: [HttpMethod.GET], integration });
    cache.addBehavior('/orders', new HttpOrigin(`${api.apiId}.execute-api.example`), { functions: [fn] });
    expect(behaviours(template())).toEqual(['/orders', '/orders/* uncached']);
    expect(warnings(stack)).toEqual([expect.stringContaining('caches /orders/help in DynamoDB alone')]);
  });
});

test.each([
  ['/a', { '/{proxy+}': true }, ['/a', '/a/*'], []],
  ['/a', { '/{proxy+}': true, '/a': false, '/a/{id}': false, '/b': false }, ['/a', '/a/*'], ['/a', '/a/{id}']],
  ['/a/b', { '/a/{proxy+}': true, '/a/b/{rest+}': false }, ['/a/b', '/a/b/*'], ['/a/b/{rest+}']],
  ['/a', { '/{tenant}/orders/{id}': true, '/a/{id}': false }, ['/a/orders/*'], []],
  ['/a', { '/{proxy+}': false, '/b/{id}': true }, [], []],
  ['/a', { '/{proxy+}': false, '/a': true }, ['/a', '/a/'], []],
  ['/', { '/': false, '/me': true }, ['/me', '/me/'], []],
])('below %s, the routes %j leave %j uncached, and warn of %j', (path, routes, uncached, warned) => {
  const all = Object.entries(routes).map(([path, isGuarded]) => ({ path, isGuarded }));
  const { patterns, swallowed } = guardedBelow(path, all);
  expect([patterns, swallowed.flatMap(({ paths }) => paths)]).toEqual([uncached, warned]);
});

describe('a guarded route is kept from the edge', () => {
  const KEYED = { apiKeyRequired: true };
  const hostOf = (id) => `${id}.execute-api.example`;
  /** The events for which each behaviour runs Freshet's function. */
  const checked = (template) =>
    config(template).CacheBehaviors.map(({ FunctionAssociations = [] }) =>
      FunctionAssociations.filter(({ FunctionARN }) => /PathCheck/.test(JSON.stringify(FunctionARN)))
        .map(({ EventType }) => EventType)
        .join(),
    );
  const CHECKED = ['viewer-request', 'viewer-request'];
  const UNCACHED = ['/products uncached', '/products/* uncached'];

  test.each([
    ['GET', CHECKED],
    ['HEAD', CHECKED],
    ['ANY', CHECKED],
    ['PUT', ['', '']],
  ])('with a guarded %s outside the path, the path check runs on %j', (verb, events) => {
    const { api, fn, stack, template } = build();
    api.root.addResource('admin').addMethod(verb, new LambdaIntegration(fn), KEYED);
    expect([checked(template()), warnings(stack)]).toEqual([events, []]);
  });

  test('if an override sets its guard', () => {
    const { products, fn, template } = build();
    const { node } = products.addResource('mine').addMethod('GET', new LambdaIntegration(fn));
    node.defaultChild.addPropertyOverride('AuthorizationType', 'COGNITO_USER_POOLS');
    expect(behaviours(template())).toContain('/products/mine uncached');
  });

  test.each([
    ['/prod', undefined, '/me', '/prod/me'],
    ['/', undefined, '/me', '/*/me'],
    ['/', '/prod', '/me', '/me'],
    ['/a', '/prod/v1', '/v1/a/me', '/a/me'],
    ['/a', '/prod/acme', '/{tenant}/a/me', '/a/me'],
    ['/a', '/prod/v1/b', '/v1/{rest+}', '/a/*'],
    ['/a', '/prod/v1', '/v2/a/me', undefined],
  ])('below %s with the origin path %s, the REST route %s is at %s', (path, originPath, route, pattern) => {
    const { api, cache, fn, template } = build({ attach: false });
    api.root.addProxy({ defaultIntegration: new LambdaIntegration(fn) });
    api.root.resourceForPath(route).addMethod('GET', new LambdaIntegration(fn), KEYED);
    cache.addBehavior(path, new HttpOrigin(hostOf(api.restApiId), { originPath }), { functions: [fn] });
    const uncached = behaviours(template()).filter((each) => each.endsWith(' uncached'));
    expect(uncached).toEqual(pattern ? expect.arrayContaining([`${pattern} uncached`]) : []);
  });

  test('on a named stage of an HTTP API', () => {
    const { stack, cache, fn, template } = build({ attach: false });
    const api = new HttpApi(stack, 'Http');
    api.addStage('Live', { stageName: 'live' });
    const authorizer = new HttpJwtAuthorizer('Jwt', 'https://issuer.example', { jwtAudience: ['shop'] });
    api.addRoutes({ path: '/me', integration: new HttpLambdaIntegration('Get', fn), authorizer });
    cache.addBehavior('/live', new HttpOrigin(hostOf(api.apiId)), { functions: [fn] });
    cache.addBehavior('/a', new HttpOrigin(hostOf(api.apiId)), { functions: [fn] });
    expect(behaviours(template())).toEqual([
      ...['/live', '/live/me uncached', '/live/me/ uncached', '/live/*'],
      ...['/a', '/a/*'],
    ]);
  });

  test.each([
    ['its API’s export', Fn.importValue('Http'), true],
    ['an export of another app', Fn.importValue('Unknown'), true],
    ['a literal id', 'abc123', true],
    ['another API’s export', Fn.importValue('Admin'), false],
  ])('if another stack adds it by %s, unless that shows it to be elsewhere', (_, httpApiId, counts) => {
    const { app, stack, cache, fn, origin, template } = build({ attach: false });
    const api = new HttpApi(stack, 'Http');
    new CfnOutput(stack, 'HttpId', { exportName: 'Http', value: api.apiId });
    new CfnOutput(stack, 'AdminId', { exportName: 'Admin', value: new HttpApi(stack, 'Admin').apiId });
    cache.addBehavior('/products', origin, { functions: [fn] });
    api.addRoutes({ path: '/a/{id}', integration: new HttpLambdaIntegration('Get', fn) });
    cache.addBehavior('/a', new HttpOrigin(hostOf(api.apiId)), { functions: [fn] });
    const other = new Stack(app, 'Accounts');
    new HttpRoute(other, 'Mine', {
      httpApi: HttpApi.fromHttpApiAttributes(other, 'Http', { httpApiId }),
      routeKey: HttpRouteKey.with('/{proxy+}', HttpMethod.GET),
      integration: new HttpLambdaIntegration('Mine', functionIn(other, 'Get')),
      authorizer: new HttpJwtAuthorizer('Jwt', 'https://issuer.example', { jwtAudience: ['shop'] }),
    });
    const below = counts ? ['/a uncached', '/a/* uncached'] : ['/a', '/a/*'];
    expect(behaviours(template())).toEqual(['/products', '/products/*', ...below]);
    expect(warnings(stack)).toEqual(counts ? [expect.stringContaining('of Accounts/Mine')] : []);
  });

  describe.each([
    ['a custom domain', 'domain name does not come from an API', () => new HttpOrigin('api.example')],
    [
      'an API with no route',
      'no route to Shop/Http',
      ({ stack }) => new HttpOrigin(hostOf(new HttpApi(stack, 'Http').apiId)),
    ],
    [
      'an overridden body',
      'OpenAPI file',
      ({ stack }) => {
        const { node, apiId } = new HttpApi(stack, 'Http');
        node.defaultChild.addPropertyOverride('Body', { openapi: '3.0.2' });
        return new HttpOrigin(hostOf(apiId));
      },
    ],
    [
      'an imported API',
      'domain name does not come from an API',
      ({ stack }) => new HttpOrigin(hostOf(new CfnParameter(stack, 'Id').valueAsString)),
    ],
    [
      'an OpenAPI file',
      'Shop/Spec/Resource takes routes from an OpenAPI file',
      ({ stack }) => {
        const apiDefinition = ApiDefinition.fromInline({ openapi: '3.0.2' });
        return new RestApiOrigin(new SpecRestApi(stack, 'Spec', { apiDefinition }));
      },
    ],
    [
      'a bare CfnMethod',
      'the path of Shop/Bare',
      ({ stack, api: { restApiId }, origin }) => {
        new CfnMethod(stack, 'Bare', { restApiId, resourceId: 'abc', httpMethod: 'GET' });
        return origin;
      },
    ],
    [
      'a route from a parameter',
      'the path of Shop/Route',
      ({ stack }) => {
        const { apiId } = new HttpApi(stack, 'Http');
        new CfnRoute(stack, 'Route', { apiId, routeKey: new CfnParameter(stack, 'Key').valueAsString });
        return new HttpOrigin(hostOf(apiId));
      },
    ],
  ])('behind %s', (_, cause, originOf) => {
    const attached = (props) => {
      const built = build({ attach: false });
      built.cache.addBehavior('/products', originOf(built), { functions: [built.fn], ...props });
      const isMarked = JSON.stringify(config(built.template()).Origins).includes('x-freshet-behavior');
      return [behaviours(built.template()), isMarked, warnings(built.stack)];
    };

    test('by caching nothing there, with a warning', () => {
      expect(attached()).toEqual([UNCACHED, false, [expect.stringMatching(`${cause}.*trustCacheControl`)]]);
    });

    test('by its own Cache-Control, if that is trusted', () => {
      expect(attached({ trustCacheControl: true })).toEqual([['/products', '/products/*'], true, []]);
    });
  });

  test('but a Function URL has none', () => {
    const { stack, cache, fn, template } = build({ attach: false });
    cache.addBehavior('/a', new FunctionUrlOrigin(fn.addFunctionUrl()), { functions: [fn] });
    expect([behaviours(template()), checked(template()), warnings(stack)]).toEqual([['/a', '/a/*'], ['', ''], []]);
  });

  describe('beside the team’s own', () => {
    const small = (eventType) => (scope) => {
      const code = cloudfront.FunctionCode.fromInline('theirs');
      return { functionAssociations: [{ eventType, function: new cloudfront.Function(scope, 'Theirs', { code }) }] };
    };
    const large = (eventType) => (scope) => {
      const arn = 'arn:aws:lambda:us-east-1:111111111111:function:theirs:1';
      return { edgeLambdas: [{ eventType, functionVersion: lambda.Version.fromVersionArn(scope, 'Theirs', arn) }] };
    };
    const attached = (behavior, props) => {
      const built = build({ behavior, attach: false });
      built.products.addResource('mine').addMethod('GET', new LambdaIntegration(built.fn), KEYED);
      built.cache.addBehavior('/products', built.origin, { functions: [built.fn], ...props });
      return built;
    };
    const AS_USUAL = ['/products', '/products/mine uncached', '/products/mine/ uncached', '/products/*'];

    test.each([
      ['CloudFront Function', 'viewer-request', small],
      ['Lambda@Edge', 'viewer-request', large],
      ['Lambda@Edge', 'viewer-response', large],
      ['Lambda@Edge', 'origin-request', large],
    ])('%s for %s, by caching nothing unless Cache-Control is trusted', (_, event, kind) => {
      const { stack, template } = attached(kind(event));
      expect([behaviours(template()), checked(template())]).toEqual([UNCACHED, ['', '']]);
      expect(warnings(stack)).toEqual([expect.stringMatching(/your edge function.*trustCacheControl/)]);

      const trusted = attached(kind(event), { trustCacheControl: true }).template();
      expect([behaviours(trusted), checked(trusted).join('')]).toEqual([AS_USUAL, '']);
    });

    test.each([
      ['CloudFront Function', 'viewer-response', small],
      ['Lambda@Edge', 'origin-response', large],
    ])('%s for %s, as usual', (_, event, kind) => {
      const template = attached(kind(event)).template();
      expect([behaviours(template), checked(template)]).toEqual([
        AS_USUAL,
        ['viewer-request', '', '', 'viewer-request'],
      ]);
      for (const each of config(template).CacheBehaviors) expect(JSON.stringify(each)).toContain(event);
    });
  });
});

describe('a deployment', () => {
  const stampsOf = (options) => {
    const template = build(options).template();
    return { build: variables(template, 'Get').FRESHET_BUILD, purge: purge(template).Properties };
  };
  const withLayer = (key) => (scope) => {
    const code = lambda.Code.fromBucketV2(Bucket.fromBucketName(scope, 'Code', 'code'), key);
    return { layers: [new lambda.LayerVersion(scope, 'Layer', { code })] };
  };

  test('of the same app purges nothing', () => expect(stampsOf()).toEqual(stampsOf()));

  test.each([
    ['code', {}, { code: 'two' }],
    ['environment', {}, { environment: { CURRENCY: 'EUR' } }],
    ['layer’s content', withLayer('one.zip'), withLayer('two.zip')],
  ])('that changes a function’s %s is another build, and purges', (_, before, after) => {
    const [old, next] = [stampsOf({ fn: before }), stampsOf({ fn: after })];
    expect(next.build).not.toBe(old.build);
    expect(next.purge.Build).toBe(next.build);
  });

  test('that puts a guard on a route purges', () => {
    expect(stampsOf({ method: { apiKeyRequired: true } }).purge).not.toEqual(stampsOf().purge);
  });

  test('whose code a pipeline names purges when that name changes', () => {
    const fn = (scope) => ({ code: lambda.Code.fromCfnParameters({ objectKeyParam: new CfnParameter(scope, 'Key') }) });
    expect(stampsOf({ fn }).purge.Parameters).toContainEqual({ Ref: 'Key' });
  });

  test('purges when a value from SSM changes, and shows no secret parameter', () => {
    const fn = (scope) => {
      const KEY = new CfnParameter(scope, 'Key', { noEcho: true }).valueAsString;
      return { environment: { KEY, CURRENCY: StringParameter.valueForStringParameter(scope, '/currency') } };
    };
    expect(stampsOf({ fn }).purge.Parameters).toEqual([{ Ref: expect.stringContaining('currency') }]);
  });

  test('purges only once the functions, the stage and the distribution are up to date', () => {
    const ids = [/^Get[\dA-F]{8}$/, /^ApiDeploymentStageprod/, /^Cdn[\dA-F]{8}$/];
    expect(purge(build().template()).DependsOn).toEqual(
      expect.arrayContaining(ids.map((id) => expect.stringMatching(id))),
    );
  });
});

describe('there is no circular dependency', () => {
  // `Template.fromStack` looks for one within a stack, and synthesis for one between stacks.
  const expectNoCircle = ({ stacks, template }) => {
    for (const name of Object.keys(stacks)) expect(() => template(name)).not.toThrow();
  };

  test.each([
    ['everything in one stack', {}],
    ['the function and its table in another', { fn: 'Service', table: 'Service' }],
    ['the function, its table and the API in another', { fn: 'Service', table: 'Service', api: 'Service' }],
    ['the distribution in another', { cdn: 'Edge' }],
    ['each part in its own', { fn: 'Service', table: 'Data', api: 'Api', cdn: 'Edge' }],
  ])('with %s', (_, places) => {
    const built = build({ places });
    expectNoCircle(built);
    const own = built.template(places.fn);
    expect(JSON.stringify(variables(own, 'Get').FRESHET_WATCHED)).toContain('Products');
    // The function's stack can be deployed alone.
    expect(purge(own).Properties.Build).toBe(variables(own, 'Get').FRESHET_BUILD);
    expect(purge(own).DependsOn).toContainEqual(expect.stringMatching(/^Get[\dA-F]{8}$/));
  });

  test('with the function in a nested stack', () => {
    expectNoCircle(build({ places: { fn: 'Service', table: 'Service' }, nested: ['Service'] }));
  });

  test('with a function in a stack that depends on the cache’s, which knows its tables by name', () => {
    const built = build();
    built.stacks.Jobs = new Stack(built.app, 'Jobs');
    const worker = functionIn(built.stacks.Jobs, 'Worker');
    built.cache.addBehavior('/jobs', new HttpOrigin('jobs.example'), { functions: [worker] });
    built.table.grantReadData(worker);
    expectNoCircle(built);
    const { TableName } = named(built.template(), 'AWS::DynamoDB::Table', 'CacheTablesCache').Properties;
    expect(variables(built.template('Jobs'), 'Worker')).toMatchObject({
      FRESHET_CACHE_TABLE: TableName,
      FRESHET_BUILD: variables(built.template(), 'Get').FRESHET_BUILD,
      FRESHET_WATCHED: expect.anything(),
    });
  });

  test('with two services that each have a table, and a Function URL', () => {
    const built = build({ places: { fn: 'Service', table: 'Service', api: 'Service' } });
    built.stacks.Orders = new Stack(built.app, 'Orders');
    const table = new TableV2(built.stacks.Orders, 'Orders', { partitionKey, dynamoStream: stream });
    const fn = functionIn(built.stacks.Orders, 'List');
    built.cache.watchTable(table);
    const origin = new FunctionUrlOrigin(fn.addFunctionUrl({ authType: lambda.FunctionUrlAuthType.NONE }));
    built.cache.addBehavior('/orders', origin, { functions: [fn] });
    expectNoCircle(built);
    expect(JSON.stringify(variables(built.template('Orders'), 'List').FRESHET_WATCHED)).not.toContain('Products');
  });

  test('with an API that calls an alias', () => {
    const built = build();
    built.products.addResource('live').addMethod('GET', new LambdaIntegration(built.fn.addAlias('live')));
    expectNoCircle(built);
  });
});

describe('synthesis stops, with the remedy,', () => {
  test('for an imported distribution', () => {
    const stack = new Stack();
    const attributes = { distributionId: 'E1', domainName: 'cdn.example' };
    const distribution = cloudfront.Distribution.fromDistributionAttributes(stack, 'Cdn', attributes);
    expect(() => new FreshetCache(stack, 'Cache', { distribution })).toThrow(
      /an imported distribution.*leave distribution out/,
    );
  });

  test.each(['/*', 'prod*', '/products/*', '/products'])('for a path that the earlier %s shadows', (pattern) => {
    const cdn = { additionalBehaviors: { [pattern]: { origin: new HttpOrigin('old.example') } } };
    expect(build({ cdn }).template).toThrow(
      `is shadowed by ${pattern}, since CloudFront takes the first that matches. Remove`,
    );
  });

  test.each(['*.jpg', '/products/images/*', '/products?'])('but not for an earlier %s', (pattern) => {
    const cdn = { additionalBehaviors: { [pattern]: { origin: new HttpOrigin('old.example') } } };
    expect(behaviours(build({ cdn }).template())).toEqual([pattern, '/products', '/products/*']);
  });

  test('for a later behaviour that the path shadows', () => {
    const { distribution, origin, template } = build();
    distribution.addBehavior('/products/images/*', origin);
    expect(template).toThrow("Add /products/images/* before cache.addBehavior('/products')");
  });

  test('for another tag header', () => {
    const { distribution, template } = build();
    distribution.node.defaultChild.addPropertyOverride('DistributionConfig.CacheTagConfig.HeaderName', 'x-tags');
    expect(template).toThrow(/"x-tags".*Send your own tags in cache-tag/);
  });

  test('for a stream with no reader left', () => {
    const withReaders = (count) => {
      const { stack, table, template } = build();
      const source = () => new DynamoEventSource(table, { startingPosition: lambda.StartingPosition.LATEST });
      for (let index = 0; index < count; index++) functionIn(stack, `Reader${index}`, { events: [source()] });
      return template;
    };
    expect(withReaders(1)).not.toThrow();
    expect(withReaders(2)).toThrow(/Shop\/Products would be 3 .*Move other readers/);
  });

  test.each([
    [
      ({ cache, origin }) => cache.addBehavior('/a', origin, {}),
      'functions must list the functions that use cached() below /a',
    ],
    [({ cache, origin, fn }) => cache.addBehavior('/a/*', origin, { functions: [fn] }), 'a plain path such as'],
    [({ cache, origin, fn }) => cache.addBehavior('/products', origin, { functions: [fn] }), 'path must differ'],
    [({ cache, api, fn }) => cache.addBehavior('/a', api, { functions: [fn] }), 'such as new RestApiOrigin(api)'],
    [
      ({ cache, origin, fn }) => cache.addBehavior('/a', origin, { functions: [fn], cookies: [] }),
      'cookies is not a prop',
    ],
    [
      ({ cache, origin, fn }) => cache.addBehavior('/a', origin, { functions: [fn], headers: [...'abcdefg'] }),
      'at most 6 names',
    ],
    [
      ({ cache, origin, fn }) => cache.addBehavior('/a', origin, { functions: [fn], trustCacheControl: 'false' }),
      'trustCacheControl must be true or false',
    ],
    [
      ({ cache, origin, fn }) =>
        cache.addBehavior('/a', new OriginGroup({ primaryOrigin: origin, fallbackOrigin: origin }), {
          functions: [fn],
        }),
      'origin must be a single origin',
    ],
    [({ cache, stack }) => cache.grant(lambda.Function.fromFunctionName(stack, 'Old', 'old')), 'that this app defines'],
    [
      ({ stack, origin, fn }) => new FreshetCache(stack, 'Alone').addBehavior('/a', origin, { functions: [fn] }),
      'needs the distribution prop',
    ],
    [({ stack }) => new FreshetCache(stack, 'Other', { edgeLifetime: '2d' }), 'edgeLifetime in seconds must'],
  ])('for mistake %#', (mistake, message) => expect(() => mistake(build())).toThrow(message));

  test('for a distribution in another Region, unless the cache has a stack of its own', () => {
    const synthesise = (hasOwnStack) => {
      const app = new App();
      const stackIn = (id, region) =>
        new Stack(app, id, { env: { account: '123456789012', region }, crossRegionReferences: true });
      const back = stackIn('Back', 'eu-west-1');
      const fn = functionIn(back, 'Get');
      const origin = new FunctionUrlOrigin(fn.addFunctionUrl({ authType: lambda.FunctionUrlAuthType.NONE }));
      const distribution = new cloudfront.Distribution(stackIn('Edge', 'us-east-1'), 'Cdn', {
        defaultBehavior: { origin },
      });
      const cache = new FreshetCache(hasOwnStack ? stackIn('Cache', 'eu-west-1') : back, 'Cache', { distribution });
      cache.addBehavior('/products', origin, { functions: [fn] });
      return app.synth().stacks.length;
    };
    expect(() => synthesise(false)).toThrow('in a stack of its own');
    expect(synthesise(true)).toBe(3);
  });

  test('for a function in another Region', () => {
    const app = new App();
    const [here, there] = ['eu-west-1', 'us-east-1'].map((region) => new Stack(app, region, { env: { region } }));
    expect(() => new FreshetCache(here, 'Cache').grant(functionIn(there, 'Far'))).toThrow(
      "the cache's account and Region",
    );
  });
});
