import { App, CfnParameter, Duration, SecretValue, Stack } from 'aws-cdk-lib';
import { Annotations, Match, Template } from 'aws-cdk-lib/assertions';
import { HttpOrigin, S3BucketOrigin } from 'aws-cdk-lib/aws-cloudfront-origins';
import { UserPool } from 'aws-cdk-lib/aws-cognito';
import { AttributeType, StreamViewType, Table, TableV2 } from 'aws-cdk-lib/aws-dynamodb';
import { Vpc } from 'aws-cdk-lib/aws-ec2';
import { Key } from 'aws-cdk-lib/aws-kms';
import { Code, Function as LambdaFunction, LayerVersion, Runtime } from 'aws-cdk-lib/aws-lambda';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { beforeAll, describe, expect, test } from 'vitest';
import { Freshet } from '../../infra/index.ts';

const entry = 'test/e2e/own-app/handler.ts';
const CACHING_DISABLED = '4135ea2d-6df8-44a3-9df3-4b5a84be39ad';

function build(props, extend = () => {}) {
  const app = new App();
  const stack = new Stack(app, 'Freshet');
  const freshet = new Freshet(stack, 'Api', typeof props === 'function' ? props(stack) : props);
  return { stack, freshet, added: extend({ app, stack, freshet }) };
}

const of = (template, type) => Object.entries(template.findResources(type));
const functions = (template) => of(template, 'AWS::Lambda::Function').map(([id]) => /^Api(.*)Function/.exec(id)?.[1]);
const config = (template) => of(template, 'AWS::CloudFront::Distribution')[0][1].Properties.DistributionConfig;
const variables = (template, id) =>
  of(template, 'AWS::Lambda::Function').find(([name]) => name.startsWith(id))[1].Properties.Environment.Variables;

describe('with neither blog nor sign-in', () => {
  let template: Template;
  let freshet: Freshet;
  beforeAll(() => {
    template = Template.fromStack(build({ content: false, auth: false }).stack);
    freshet = build({ content: false }).freshet;
  });

  test('only the cache and the reference are left, and every table stays', () => {
    expect(functions(template).sort()).toEqual(['Deployment', 'Invalidator', 'Site']);
    template.resourceCountIs('AWS::Events::Rule', 0);
    const routes = of(template, 'AWS::ApiGatewayV2::Route').map(([, { Properties }]) => Properties.RouteKey);
    expect(routes.filter((key) => !/docs|openapi|health|console/.test(key))).toEqual(['$default']);
    expect(Object.keys(template.findResources('AWS::DynamoDB::Table'))).toEqual(
      expect.arrayContaining(['ApiTablesTokens60BC7686', 'ApiTablesContentEDBD5047']),
    );
  });

  test.each([
    [{ path: '/auth/mine' }, 'path must be outside /auth'],
    [{ path: ['/fine', '/admin/users/export'] }, 'path must be outside /admin/users'],
    [{ path: '/.well-known/security.txt' }, 'path must be outside /.well-known'],
    [{ path: '/admin/cache' }, 'path must be outside /admin/cache'],
    [{ path: ['/twice', '/twice'] }, 'path must differ'],
    [{ path: [] }, 'path must name'],
    [{ path: '/a/*' }, "path must be '/' or a plain path"],
    [{ cookies: ['sess*'] }, 'cookies must contain only complete cookie names'],
    [{ cookies: [...'abcdefghijk'] }, 'cookies must have at most 10'],
    [{ cookies: 'sid' }, 'cookies must be a list'],
    [{ runtime: Runtime.PYTHON_3_13 }, 'runtime must be Node.js'],
    [{ timeOut: 3 }, 'timeOut is not a prop'],
    [{ path: '/b', openapi: 'openapi.yaml' }, 'openapi must be an OpenAPI 3 document'],
    [
      { path: '/c', openapi: { openapi: '3.1.0', paths: { '/{id}': {} } } },
      'openapi must describe only full paths below /c',
    ],
  ])('a function with %j is refused', (props, message) => {
    expect(() => freshet.addFunction('Bad', { entry, path: '/a', ...props })).toThrow(`Freshet: ${message}`);
  });

  test('a resource of the wrong kind is refused with what to give instead', () => {
    const stack = Stack.of(freshet);
    expect(() => freshet.addOrigin('/files', new Bucket(stack, 'Files'))).toThrow('addOrigin takes an origin');
    const imported = LambdaFunction.fromFunctionName(stack, 'Worker', 'worker');
    expect(() => freshet.grant(imported)).toThrow('grant takes a function that this app defines');
    expect(() => freshet.watchTable(Table.fromTableName(stack, 'Old', 'old'))).toThrow('fromTableAttributes');
  });

  test('a table that is watched twice is named', () => {
    const partitionKey = { name: 'id', type: AttributeType.STRING };
    const table = new Table(Stack.of(freshet), 'Orders', { partitionKey, stream: StreamViewType.NEW_AND_OLD_IMAGES });
    freshet.watchTable(table);
    expect(() => freshet.watchTable(table)).toThrow('the table Orders is watched twice');
  });

  test('memorySize may come from a parameter', () => {
    const memorySize = new CfnParameter(Stack.of(freshet), 'Memory', { type: 'Number' }).valueAsNumber;
    expect(() => freshet.addFunction('Sized', { entry, path: '/sized', memorySize })).not.toThrow();
  });
});

const external = { issuer: 'https://provider.example', audience: 'shop' };

test.each([
  [{ auth: false }, 'auth: false needs content: false'],
  [{ content: false, siteTitle: 'Mine' }, 'siteTitle is for the blog'],
  [{ content: 'no' }, 'content must be true or false'],
  [{ auth: true }, 'auth must be false or an object'],
  [{ auth: { external, registration: 'closed' } }, 'auth.registration cannot be used with auth.external'],
  [
    { auth: { external: { ...external, issuer: 'http://provider.example' } } },
    'auth.external.issuer must be the https',
  ],
  [{ auth: { external: { issuer: external.issuer } } }, 'auth.external.audience must'],
  [{ auth: { roles: ['admin'] } }, 'auth.roles must leave out'],
  [{ auth: { roles: ['two words'] } }, 'auth.roles must contain only names'],
])('%j stops synthesis', (props, message) => {
  expect(() => build(props)).toThrow(`Freshet: ${message}`);
});

test('a bucket at / hides no route, and behaviours go most specific first', () => {
  const { stack } = build({}, ({ stack, freshet }) => {
    freshet.addOrigin('/', S3BucketOrigin.withOriginAccessControl(new Bucket(stack, 'Pages')));
    freshet.addOrigin('/shop', new HttpOrigin('old.example'));
    freshet.addFunction('Cart', { entry, path: ['/shop/cart', '/docs'], cookies: ['sid'] });
  });
  const template = Template.fromStack(stack);
  const { CacheBehaviors, DefaultCacheBehavior, DefaultRootObject, Origins } = config(template);
  const behaviour = (path) =>
    CacheBehaviors.find(({ PathPattern }) => new RegExp(`^${PathPattern.replace('*', '.*')}$`).test(path));
  const origin = (path) => Origins.find(({ Id }) => Id === (behaviour(path) ?? DefaultCacheBehavior).TargetOriginId);

  expect([DefaultRootObject, origin('/about.html')]).toMatchObject(['index.html', { S3OriginConfig: {} }]);
  expect([origin('/shop/x').DomainName, behaviour('/shop/x').CachePolicyId]).toEqual(['old.example', CACHING_DISABLED]);
  const ours = [
    '/posts',
    '/tags/',
    '/feed.xml',
    '/health',
    '/console/main.js',
    '/auth/me',
    '/me/posts',
    '/shop/cart/1',
  ];
  for (const path of ours) expect(origin(path), path).toHaveProperty('OriginCustomHeaders');
  expect(behaviour('/docs').CachePolicyId).toEqual(behaviour('/shop/cart').CachePolicyId);
  expect(new Set(CacheBehaviors.map(({ PathPattern }) => PathPattern)).size).toBe(CacheBehaviors.length);
  template.hasResourceProperties('AWS::CloudFront::CachePolicy', {
    CachePolicyConfig: { ParametersInCacheKeyAndForwardedToOrigin: { CookiesConfig: { Cookies: ['sid'] } } },
  });
});

test('Lambda’s props pass through, a pool’s tokens are trusted, and a worker elsewhere shares the build', () => {
  const props = (stack) => {
    const pool = new UserPool(stack, 'Users');
    const audience = pool.addClient('Web').userPoolClientId;
    return { content: false, auth: { external: { issuer: pool.userPoolProviderUrl, audience } } };
  };
  const { stack, added } = build(props, ({ app, stack, freshet }) => {
    const layers = [
      LayerVersion.fromLayerVersionArn(stack, 'Layer', 'arn:aws:lambda:us-east-1:123456789012:layer:a:1'),
    ];
    freshet.addFunction('Own', {
      entry,
      path: '/own',
      vpc: new Vpc(stack, 'Vpc'),
      timeout: Duration.seconds(9),
      layers,
    });
    const jobs = new Stack(app, 'Jobs');
    const code = Code.fromInline('exports.handler = () => {}');
    freshet.grant(new LambdaFunction(jobs, 'Worker', { code, runtime: Runtime.NODEJS_24_X, handler: 'index.handler' }));
    return jobs;
  });
  const template = Template.fromStack(stack);
  const own = { Timeout: 9, VpcConfig: Match.anyValue(), Layers: [Match.stringLikeRegexp('layer:a:1')] };
  template.hasResourceProperties('AWS::Lambda::Function', own);
  expect(JSON.stringify(of(template, 'AWS::IAM::Role').find(([id]) => id.startsWith('ApiYourOwn')))).toContain(
    'VPCAccess',
  );
  expect(functions(template)).not.toContain('Auth');

  const worker = variables(Template.fromStack(added), 'Worker');
  expect(worker.FRESHET_BUILD).toBe(variables(template, 'ApiYourOwn').FRESHET_BUILD);
  expect(JSON.stringify(worker.FRESHET_EXTERNAL_AUTH)).toMatch(/Fn::(ImportValue|GetStackOutput)/);
  expect(Object.keys(worker)).not.toContain('FRESHET_ORIGIN_SECRETS');
});

test('a variable that is added later is part of the build', () => {
  const buildWith = (value) => {
    const { stack } = build({ content: false, auth: false }, ({ freshet }) =>
      freshet.addFunction('Own', { entry, path: '/own' }).addEnvironment('GREETING', value),
    );
    return variables(Template.fromStack(stack), 'ApiYourOwn').FRESHET_BUILD;
  };
  expect(buildWith('Hello')).not.toBe(buildWith('Hallo'));
});

test('functions learn of every kind of watched table, whichever was added first, and may describe it', () => {
  const partitionKey = { name: 'id', type: AttributeType.NUMBER };
  const stream = StreamViewType.NEW_AND_OLD_IMAGES;
  const { stack, freshet } = build({ content: false });
  freshet.watchTable(new Table(stack, 'One', { partitionKey, stream }));
  freshet.addFunction('Mine', { entry, path: '/' });
  freshet.watchTable(new TableV2(stack, 'Two', { partitionKey, dynamoStream: stream }), { indexLag: '1m' });
  const tableArn = 'arn:aws:dynamodb:us-east-1:123456789012:table/old';
  freshet.watchTable(Table.fromTableAttributes(stack, 'Old', { tableArn, tableStreamArn: `${tableArn}/stream/1` }));

  const template = Template.fromStack(stack);
  for (const id of ['ApiYourMine', 'ApiInvalidator']) {
    const [, parts] = variables(template, id).FRESHET_WATCHED['Fn::Join'];
    const setting = parts.map((part) => part.Ref?.slice(0, 3) ?? part).join('');
    expect(JSON.parse(setting)).toEqual({ One: 2000, Two: 60_000, old: 2000 });
    const [, policy] = of(template, 'AWS::IAM::Policy').find(([name]) => name.startsWith(id));
    const described = policy.Properties.PolicyDocument.Statement.filter(
      ({ Action }) => Action === 'dynamodb:DescribeTable',
    );
    expect(described.flatMap(({ Resource }) => Resource)).toHaveLength(3);
  }
  expect(variables(template, 'ApiCacheAdmin')).not.toHaveProperty('FRESHET_WATCHED');
});

test('a watched TableV2 whose stream lacks an image is warned of', () => {
  const { stack, freshet } = build({ content: false, auth: false });
  const partitionKey = { name: 'id', type: AttributeType.STRING };
  freshet.watchTable(new TableV2(stack, 'Half', { partitionKey, dynamoStream: StreamViewType.NEW_IMAGE }));
  Annotations.fromStack(stack).hasWarning('/Freshet/Half', Match.stringLikeRegexp('NEW_AND_OLD_IMAGES, not NEW_IMAGE'));
});

describe('providers', () => {
  const acme = { issuer: 'https://acme.example', clientId: 'freshet' };

  test('have their secrets read by the auth function alone, and in no template', () => {
    const { stack } = build((stack) => ({
      content: false,
      auth: {
        providers: {
          named: { ...acme, clientSecret: Secret.fromSecretNameV2(stack, 'Named', 'acme-client') },
          made: { ...acme, clientSecret: new Secret(stack, 'Made') },
        },
      },
    }));
    const template = Template.fromStack(stack);
    const settings = JSON.stringify(variables(template, 'ApiAuth').FRESHET_AUTH).replaceAll('\\', '');
    expect(settings).toMatch(/"secretId":"acme-client".*"secretId":"",\{"Ref":"Made/);
    expect(settings).not.toContain('resolve:');
    for (const mark of ['acme-client-??????', '"Ref":"Made']) {
      const readers = of(template, 'AWS::IAM::Policy').filter(([, policy]) => JSON.stringify(policy).includes(mark));
      expect(readers.map(([id]) => id)).toEqual([expect.stringMatching(/^ApiAuth/)]);
    }
  });

  test('take a secret of another stack that has a key of its own', () => {
    const { stack } = build((stack) => {
      const other = new Stack(stack.node.root, 'Secrets');
      const clientSecret = new Secret(other, 'Secret', { encryptionKey: new Key(other, 'Key') });
      return { content: false, auth: { providers: { acme: { ...acme, clientSecret } } } };
    });
    const Statement = Match.arrayWith([Match.objectLike({ Action: 'kms:Decrypt' })]);
    Template.fromStack(stack).hasResourceProperties('AWS::IAM::Policy', { PolicyDocument: { Statement } });
  });

  test.each([
    [{ clientAuth: 'header' }, 'clientAuth'],
    [{ scopes: 'email' }, 'scopes must be a list'],
    [{ scopes: ['openid email'] }, 'one scope in each string'],
  ])('a provider with %j is refused', (given, cause) => {
    const clientSecret = 'arn:aws:secretsmanager:us-east-1:123456789012:secret:acme-AbCdEf';
    const acme = { issuer: 'https://acme.example', clientId: 'id', clientSecret, ...given };
    expect(() => new Freshet(new Stack(), 'Api', { auth: { providers: { acme } } })).toThrow(cause);
  });

  test.each(['hunter2', SecretValue.secretsManager('hunter2').unsafeUnwrap()])(
    'refuse the text of a secret, without printing it (%#)',
    (clientSecret) => {
      const attempt = () => build({ auth: { providers: { acme: { ...acme, clientSecret } } } });
      expect(attempt).toThrow(
        /^(?!.*hunter2)Freshet: auth.providers.acme.clientSecret must be a Secrets Manager secret/,
      );
    },
  );
});

test.each([0, Infinity])(
  'a purge budget of %d reaches the invalidator and all that cache, and is in the build',
  (purgeBudget) => {
    const withFunction = (cache) =>
      Template.fromStack(build({ cache }, ({ freshet }) => freshet.addFunction('Own', { entry, path: '/own' })).stack);
    const [template, usual] = [withFunction({ purgeBudget }), withFunction({})];
    for (const id of ['ApiInvalidator', 'ApiContent', 'ApiCacheAdmin', 'ApiYourOwn']) {
      expect(variables(template, id).FRESHET_PURGE_BUDGET, id).toBe(String(purgeBudget));
      expect(variables(usual, id)).not.toHaveProperty('FRESHET_PURGE_BUDGET');
    }
    expect(variables(template, 'ApiYourOwn').FRESHET_BUILD).not.toBe(variables(usual, 'ApiYourOwn').FRESHET_BUILD);
  },
);

test('the dashboard shows the budget, the short copies and their causes', () => {
  const [[, dashboard]] = of(Template.fromStack(build({}).stack), 'AWS::CloudWatch::Dashboard');
  expect(JSON.stringify(dashboard)).toMatch(/PurgeBudgetLeft.*ShortCopies.*SOURCE.*InvalidatorLogs.*over_budget/);
});
