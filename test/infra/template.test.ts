import { readFileSync } from 'node:fs';
import { App, Duration, RemovalPolicy, Stack, Validations } from 'aws-cdk-lib';
import { Match, Template } from 'aws-cdk-lib/assertions';
import { AttributeType, StreamViewType, Table } from 'aws-cdk-lib/aws-dynamodb';
import { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { AwsSolutionsChecks } from 'cdk-nag';
import { beforeAll, describe, expect, test, vi } from 'vitest';
import cdk from '../../cdk.json' with { type: 'json' };
import { Freshet, type FreshetProps } from '../../infra/index.ts';

const CERTIFICATE = 'arn:aws:acm:us-east-1:123456789012:certificate/0a1b2c3d-0a1b-0a1b-0a1b-0a1b2c3d4e5f';
const WEB_ACL = 'arn:aws:wafv2:us-east-1:123456789012:global/webacl/main/0a1b2c3d';
const TOPIC = 'arn:aws:sns:us-east-1:123456789012:alarms';

function build(props?: FreshetProps) {
  const app = new App({ context: cdk.context });
  Validations.of(app).addPlugins(new AwsSolutionsChecks(app));
  const stack = new Stack(app, 'Freshet');
  return { app, stack, freshet: new Freshet(stack, 'Api', props) };
}

const named = (template: Template, type: string, id = /./) =>
  Object.entries(template.findResources(type)).flatMap(([name, resource]) => (id.test(name) ? resource : []));
const distribution = (template: Template) =>
  named(template, 'AWS::CloudFront::Distribution')[0].Properties.DistributionConfig;
const environment = (template: Template, name: string) =>
  named(template, 'AWS::Lambda::Function', new RegExp(`^Api${name}`))[0].Properties.Environment.Variables;

describe('with no props', () => {
  let template: Template;
  beforeAll(() => {
    template = Template.fromStack(build().stack);
  });

  test('the tables keep their logical ids, and those with users’ data are backed up and retained', () => {
    const kept = {
      DeletionPolicy: 'RetainExceptOnCreate',
      UpdateReplacePolicy: 'Retain',
      Properties: { PointInTimeRecoverySpecification: { PointInTimeRecoveryEnabled: true } },
    };
    const expiring = { Properties: { TimeToLiveSpecification: { AttributeName: 'expires_at', Enabled: true } } };
    const tables = template.findResources('AWS::DynamoDB::Table');
    expect(tables).toMatchObject({ ApiTablesTokens60BC7686: kept, ApiTablesContentEDBD5047: kept });
    expect(tables).toMatchObject({ ApiTablesTokens60BC7686: expiring, ApiTablesCache78D191BE: expiring });
  });

  test('each function has its own role and a log group with retention', () => {
    const functions = named(template, 'AWS::Lambda::Function').map(({ Properties }) => Properties);
    expect(new Set(functions.map(({ Role }) => JSON.stringify(Role))).size).toBe(functions.length);
    for (const { Runtime, Architectures, LoggingConfig } of functions) {
      expect([Runtime, Architectures]).toEqual(['nodejs24.x', ['arm64']]);
      expect(template.toJSON().Resources[LoggingConfig.LogGroup.Ref].Properties.RetentionInDays).toBe(30);
    }
  });

  test('only the invalidator may call CloudFront, only auth may read a secret, and nobody may scan', () => {
    const holders = (action: string) =>
      Object.entries(template.findResources('AWS::IAM::Policy')).flatMap(([name, policy]) =>
        JSON.stringify(policy).includes(action) ? name.replace(/Role.*/, '') : [],
      );
    expect([holders('cloudfront:Create'), holders('secretsmanager:')]).toEqual([['ApiInvalidator'], ['ApiAuth']]);
    expect([holders('dynamodb:Scan'), holders(':*"')]).toEqual([[], []]);
  });

  test('the content function cannot read password hashes or private keys', () => {
    const statements = named(template, 'AWS::IAM::Policy', /^ApiContent/)[0].Properties.PolicyDocument.Statement;
    expect(statements.filter((statement) => JSON.stringify(statement.Resource).includes('Tokens'))).toMatchObject([
      {
        Action: 'dynamodb:BatchGetItem',
        Condition: { 'ForAllValues:StringLike': { 'dynamodb:LeadingKeys': ['user#*', 'keys#public'] } },
      },
    ]);
  });

  test('the stream is retried for longer than the edge keeps anything, then goes to a queue with an alarm', () => {
    template.hasResourceProperties('AWS::Lambda::EventSourceMapping', {
      StartingPosition: 'TRIM_HORIZON',
      FunctionResponseTypes: ['ReportBatchItemFailures'],
      MaximumRecordAgeInSeconds: 7200,
      MaximumRetryAttempts: 10_000,
      DestinationConfig: { OnFailure: { Destination: Match.anyValue() } },
    });
    template.hasResourceProperties('AWS::CloudWatch::Alarm', {
      MetricName: 'ApproximateNumberOfMessagesVisible',
      Threshold: 0,
    });
  });

  test('the edge keys on the token, honours no-store, keeps no error and never caches private paths', () => {
    const { CachePolicyConfig } = named(template, 'AWS::CloudFront::CachePolicy')[0].Properties;
    expect(CachePolicyConfig).toMatchObject({ MinTTL: 0, DefaultTTL: 0, MaxTTL: 3600 });
    expect(CachePolicyConfig.ParametersInCacheKeyAndForwardedToOrigin).toMatchObject({
      HeadersConfig: { Headers: ['Authorization'] },
      CookiesConfig: { CookieBehavior: 'none' },
    });
    const { CacheTagConfig, CustomErrorResponses, CacheBehaviors } = distribution(template);
    expect(CacheTagConfig).toEqual({ HeaderName: 'cache-tag' });
    for (const ErrorCode of [404, 500, 503])
      expect(CustomErrorResponses).toContainEqual({ ErrorCode, ErrorCachingMinTTL: 0 });
    for (const PathPattern of ['/auth/*', '/oauth/*', '/admin/*', '/me/*']) {
      const disabled = { PathPattern, CachePolicyId: '4135ea2d-6df8-44a3-9df3-4b5a84be39ad' };
      expect(CacheBehaviors).toContainEqual(expect.objectContaining(disabled));
    }
  });

  test('two copies can live in one account: every name that must be unique comes from the stack’s id', () => {
    const fixedNames =
      /"(TableName|FunctionName|RoleName|QueueName|LogGroupName|DashboardName|AlarmName|ExportName)":"/;
    expect(JSON.stringify(template.toJSON())).not.toMatch(fixedNames);
    for (const kind of ['CachePolicy', 'OriginRequestPolicy', 'ResponseHeadersPolicy']) {
      for (const { Properties } of named(template, `AWS::CloudFront::${kind}`)) {
        expect(JSON.stringify(Properties[`${kind}Config`].Name)).toContain('AWS::StackId');
      }
    }
  });

  test('the edge is purged only after every HTTP function runs the new build', () => {
    const [purge] = named(template, 'Custom::FreshetDeployment');
    expect(purge.Properties.Build).toBe(environment(template, 'Content').FRESHET_BUILD);
    expect(purge.DependsOn).toContainEqual(expect.stringMatching(/^ApiContentFunction/));
  });

  test('after a change of originSecretVersion, the old functions accept what the new distribution sends', () => {
    const next = Template.fromStack(build({ originSecretVersion: 2 }).stack);
    const secrets = (part: unknown) => [...new Set(JSON.stringify(part).match(/ApiOriginSecret\w+/g))];
    const [sent] = secrets(distribution(next));
    expect(secrets(distribution(template))).not.toContain(sent);
    expect(secrets(environment(template, 'Content'))).toContain(sent);
    expect(secrets(environment(next, 'Content'))).toContain(sent);
    expect(secrets(environment(next, 'Content'))).not.toContain(secrets(distribution(template))[0]);
  });
});

test('every prop reaches the template, which still has no finding', () => {
  const { stack } = build({
    domain: { name: 'api.example.com', certificate: CERTIFICATE },
    corsOrigins: ['https://example.com'],
    webAclArn: WEB_ACL,
    alarmTopic: TOPIC,
    throttle: { rate: 5, burst: 6 },
    cache: { edgeLifetime: Duration.hours(2), purgeWindow: '20s', browserLifetime: 30 },
    auth: { refreshGrace: 0, registration: 'closed' },
    siteUrl: 'https://example.com/',
    dailyPurgeBudget: 77,
    removalPolicy: RemovalPolicy.DESTROY,
  });
  const template = Template.fromStack(stack);
  expect(distribution(template)).toMatchObject({
    Aliases: ['api.example.com'],
    WebACLId: WEB_ACL,
    ViewerCertificate: { AcmCertificateArn: CERTIFICATE },
  });
  expect(environment(template, 'Auth').FRESHET_URL).toBe('https://api.example.com');
  expect(JSON.parse(environment(template, 'Auth').FRESHET_AUTH)).toMatchObject({
    graceSeconds: 0,
    registration: 'closed',
  });
  expect(JSON.parse(environment(template, 'Content').FRESHET_CONTENT)).toMatchObject({
    browserSeconds: 30,
    siteUrl: 'https://example.com',
  });
  expect(named(template, 'AWS::Lambda::Function', /^ApiAuth/)[0].DependsOn).toContainEqual(
    expect.stringMatching(/Distribution/),
  );
  template.hasResourceProperties('AWS::ApiGatewayV2::Stage', {
    DefaultRouteSettings: { ThrottlingRateLimit: 5, ThrottlingBurstLimit: 6 },
  });
  template.hasResourceProperties('AWS::Lambda::EventSourceMapping', {
    MaximumBatchingWindowInSeconds: 20,
    MaximumRecordAgeInSeconds: 10_800,
  });
  template.hasResourceProperties('AWS::CloudWatch::Alarm', { MetricName: 'BilledItems', Threshold: 77 });
  template.allResourcesProperties('AWS::CloudWatch::Alarm', { AlarmActions: [TOPIC] });
  expect(JSON.stringify(template.toJSON())).not.toContain('Retain');
});

test('access logs go below /aws/vendedlogs/, under the id of their own API, and outlive no failed creation', () => {
  const { stack } = build({ removalPolicy: RemovalPolicy.RETAIN });
  new Freshet(stack, 'Second');
  const template = Template.fromStack(stack);
  const stages = named(template, 'AWS::ApiGatewayV2::Stage');
  expect(stages).toHaveLength(2);
  for (const { Properties } of stages) {
    const [id] = JSON.stringify(Properties.AccessLogSettings.DestinationArn).match(/\w+AccessLogs\w+/);
    const group = template.toJSON().Resources[id];
    const parts = group.Properties.LogGroupName['Fn::Join'][1];
    expect([parts[0], parts.at(-1)]).toEqual(['/aws/vendedlogs/freshet/', Properties.ApiId]);
    expect(group.DeletionPolicy).toBe('RetainExceptOnCreate');
  }
});

test('two copies fit in one stack', () => {
  const { stack } = build();
  new Freshet(stack, 'Second');
  const policies = named(Template.fromStack(stack), 'AWS::CloudFront::ResponseHeadersPolicy');
  expect(
    new Set(policies.map((policy) => JSON.stringify(policy.Properties.ResponseHeadersPolicyConfig.Name))).size,
  ).toBe(2);
});

test('mail lets the auth function alone send, as one address, and has an alarm', () => {
  const { app, stack } = build({ mail: { from: 'Shop <hello@möwe.example>' }, corsOrigins: ['*'] });
  app.synth();
  const template = Template.fromStack(stack);
  const sending = named(template, 'AWS::IAM::Policy').flatMap(({ Properties: { PolicyName, PolicyDocument } }) =>
    PolicyDocument.Statement.filter(({ Action }) => /ses:/.test(Action)).map(({ Condition }) => [
      PolicyName,
      Condition,
    ]),
  );
  expect(sending).toEqual([
    [expect.stringMatching(/^ApiAuth/), { StringEquals: { 'ses:FromAddress': 'hello@xn--mwe-sna.example' } }],
  ]);
  template.hasResourceProperties('AWS::CloudWatch::Alarm', { MetricName: 'MailFailures' });
  template.hasResourceProperties('AWS::CloudFront::ResponseHeadersPolicy', {
    ResponseHeadersPolicyConfig: { CorsConfig: { AccessControlAllowCredentials: false } },
  });
});

test('a finding that is not acknowledged fails synthesis', () => {
  const { app, stack } = build();
  new Bucket(stack, 'Open');
  vi.spyOn(console, 'error').mockImplementation(() => {});
  expect(() => app.synth()).toThrow(/AwsSolutions-S1/);
});

test.each([
  ['domain.name', { domain: { name: 'https://x.example', certificate: CERTIFICATE } }],
  ['domain.certificate', { domain: { name: 'x.example', certificate: CERTIFICATE.replace('us-east-1', 'eu-west-1') } }],
  ['corsOrigins', { corsOrigins: ['https://example.com/'] }],
  ['webAclArn', { webAclArn: WEB_ACL.replace('global', 'regional') }],
  ['alarmTopic', { alarmTopic: 'alarms' }],
  ['throttle.burst', { throttle: { rate: 1 } }],
  ['cache.edgeLifetime', { cache: { edgeLifetime: '1d' } }],
  ...[-1, 0.5, '10', null].map((purgeBudget) => ['cache.purgeBudget', { cache: { purgeBudget } }]),
  ['cache.originLifetime', { cache: { originLifetime: 'long' } }],
  ['siteUrl', { siteUrl: 'example.com' }],
  ['removalPolicy', { removalPolicy: RemovalPolicy.SNAPSHOT }],
  ['originSecretVersion', { originSecretVersion: 0 }],
  ['commentsPerUser.max', { commentsPerUser: { max: 0, window: 60 } }],
  ['auth.refreshTokenLifetime', { auth: { refreshTokenLifetime: '1m' } }],
  ['auth.refreshGrace', { auth: { refreshGrace: '2m' } }],
  ['auth.keyRotation', { auth: { keyRotation: '1h' } }],
  ['auth.reuseRevokes', { auth: { reuseRevokes: 'all' } }],
  ['auth.minPasswordLength', { auth: { minPasswordLength: 4 } }],
  ['auth.failedLoginsPerAccount.window', { auth: { failedLoginsPerAccount: { max: 1, window: 0 } } }],
  ['auth.maxSessionLifetime', { auth: { maxSessionLifetime: 1 } }],
  ['auth.requireVerifiedEmail', { auth: { requireVerifiedEmail: true } }],
  ['mail.from', { mail: { from: 'Shop <a@example.com>, b@example.com' } }],
  ['mail.from', { mail: {} }],
  ['auth.requireMfa', { auth: { requireMfa: true } }],
  ['auth.requireMfa', { auth: { requireMfa: ['support'] } }],
  ['auth.providers', { auth: { providers: { 'a/b': {} } } }],
  ['auth.providers.acme.issuer', { auth: { providers: { acme: { issuer: 'http://acme.example' } } } }],
  ['auth.providers.acme.clientId', { auth: { providers: { acme: { issuer: 'https://acme.example' } } } }],
  ['mail.linkBase', { mail: { from: 'a@example.com', linkBase: 'http://example.com' } }],
  ['mail', { mail: { from: 'a@example.com' }, auth: false, content: false }],
  ['auth.grace', { auth: { grace: 1 } }],
])('a bad %s stops synthesis and names itself', (prop, props) => {
  expect(() => build(props)).toThrow(`Freshet: ${prop} `);
});

test('a function or table that cannot work is refused by name', () => {
  const { stack, freshet } = build();
  const entry = 'functions/views/handler.ts';
  expect(() => freshet.addFunction('A', { entry, path: '/posts/mine' })).toThrow('path must be outside /posts');
  expect(() => freshet.addFunction('B', { entry, path: '/b', headers: ['Cookie'] })).toThrow(
    /headers must .* not "cookie"/,
  );
  expect(() => freshet.addFunction('C', { entry: 'missing.ts', path: '/c' })).toThrow(/entry must .*missing.ts/);
  const partitionKey = { name: 'id', type: AttributeType.STRING };
  for (const stream of [undefined, StreamViewType.KEYS_ONLY]) {
    expect(() => freshet.watchTable(new Table(stack, `T${stream}`, { partitionKey, stream }))).toThrow(
      'NEW_AND_OLD_IMAGES',
    );
  }
});

test('every alarm has its entry in the runbook', () => {
  const { stack, freshet } = build({ mail: { from: 'a@example.com' } });
  freshet.onAccountChange(LambdaFunction.fromFunctionName(stack, 'Listener', 'listener'));
  const alarms = named(Template.fromStack(stack), 'AWS::CloudWatch::Alarm');
  const kinds = new Set(alarms.map(({ Properties }) => `## ${Properties.AlarmDescription.split(':')[0]}`));
  expect(kinds).toEqual(new Set(readFileSync('docs/operating/runbook.md', 'utf8').match(/^## \w+$/gm)));
});
