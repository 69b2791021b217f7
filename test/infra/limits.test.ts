import { App, Duration, Annotations as Notes, SecretValue, Stack } from 'aws-cdk-lib';
import { Annotations, Match, Template } from 'aws-cdk-lib/assertions';
import { Certificate } from 'aws-cdk-lib/aws-certificatemanager';
import { HttpOrigin } from 'aws-cdk-lib/aws-cloudfront-origins';
import { TenancyConfig } from 'aws-cdk-lib/aws-lambda';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { afterEach, describe, expect, test, vi } from 'vitest';
import { Freshet } from '../../infra/index.ts';

// No test here runs a function, and bundling is most of the time of a synthesis.
vi.mock('../../infra/bundle.ts', async () => {
  const { mkdirSync } = await import('node:fs');
  const empty = (_source, folder) => mkdirSync(folder, { recursive: true });
  return { bundleGated: empty, bundleBuiltIn: empty };
});
afterEach(() => vi.unstubAllEnvs());

const stackIn = (region?: string) => new Stack(new App(), 'Shop', { env: { region } });
const topicIn = (region: string) => `arn:aws:sns:${region}:123456789012:alarms`;
const names = (count: number, suffix = '') => Array.from({ length: count }, (_, index) => `n${index}${suffix}`);

const warnings = (stack: Stack) =>
  Annotations.fromStack(stack)
    .findWarning('*', Match.stringLikeRegexp('^Freshet: '))
    .map(({ entry }) => entry.data);

function withFunction(props: object) {
  const stack = stackIn();
  const handler = new Freshet(stack, 'Api').addFunction('Mine', { entry: 'mine.ts', path: '/mine', ...props });
  return { stack, handler };
}

describe('a cache key', () => {
  test.each([
    ['headers', { headers: ['CloudFront-Viewer-Address'] }],
    ['headers', { headers: ['cloudfront-viewer-ja4-fingerprint'] }],
    ['headers', { headers: ['x-edge-tenant'] }],
    ['query', { query: names(11) }],
    ['query', { query: [...names(5, '[]'), 'plain'] }],
    ...['', 'a b', 'a&b', 'a=b', 'a#b', 'a%5B', 'a+b', 'größe', 'a\n'].map((name) => ['query', { query: [name] }]),
    ['query and headers', { query: names(5, 'x'.repeat(110)), headers: names(5, 'x'.repeat(110)) }],
    ['path', { path: `/${'x'.repeat(253)}` }],
  ])('is refused for its %s (case %#)', (prop, props) => {
    expect(() => withFunction(props)).toThrow(`Freshet: ${prop} must`);
  });

  test('that AWS may refuse is warned of, and still reaches the template', () => {
    const { stack } = withFunction({ headers: ['Connection', 'te', 'x-a', 'X-A'], query: ['page', 'Page', 'page'] });
    expect(warnings(stack).toSorted()).toEqual(
      ['headers has connection,', 'headers has te,', 'headers has x-a more', 'query has page more'].map((start) =>
        expect.stringContaining(start),
      ),
    );
    expect(JSON.stringify(Template.fromStack(stack))).toContain('["Authorization","connection","te","x-a","x-a"]');
  });

  test('may have brackets, dollars and CloudFront’s other headers', () => {
    const query = ['filter[status]', 'ids[]', '$top', 'page:size', 'a', 'b'];
    const { stack } = withFunction({ query, headers: ['cloudfront-viewer-country', 'x-edgeless'] });
    expect(warnings(stack)).toEqual([]);
    for (const name of query) expect(JSON.stringify(Template.fromStack(stack))).toContain(`"${name}"`);
  });
});

describe('an environment', () => {
  test('past 4 KB is refused without showing a value, also when it grew later', () => {
    const { stack, handler } = withFunction({ environment: { FIRST: 'é'.repeat(1000) } });
    handler.addEnvironment('SECOND', `${stack.stackId}${'é'.repeat(1000)}`);
    expect(() => Template.fromStack(stack)).toThrow(/^[^é]*YourMine.*Freshet: environment must fit[^é]*$/);
  });

  test('that passes 4 KB only by a guess at what deployment fills in is warned of', () => {
    const { stack, handler } = withFunction({});
    const secret = SecretValue.secretsManager('s'.repeat(200)).unsafeUnwrap();
    for (const name of names(60)) handler.addEnvironment(name, secret);
    expect(warnings(stack)).toEqual([expect.stringContaining('environment will have about')]);
  });

  test('has room for 3 KB of the user’s', () => {
    expect(warnings(withFunction({ environment: { LARGE: 'x'.repeat(3072) } }).stack)).toEqual([]);
  });

  test.each(['MY-NAME', '1ST', 'X'])('with the name %s is refused', (name) => {
    const { stack, handler } = withFunction({});
    handler.addEnvironment(name, 'value');
    expect(() => Template.fromStack(stack)).toThrow(new RegExp(`environment must have names .* not "${name}"`));
  });
});

describe('a function', () => {
  const provisioned = { provisionedConcurrentExecutions: 2 };

  test.each([
    ['tenancyConfig', TenancyConfig.PER_TENANT],
    ['durableConfig', { executionTimeout: Duration.minutes(1) }],
  ])('with %s, which the API could not call, is refused', (name, value) => {
    expect(() => withFunction({ [name]: value })).toThrow(`Freshet: ${name} cannot be used with addFunction`);
  });

  test('with provisioned concurrency is called through an alias that has it, and no logical id changes', () => {
    const before = Template.fromStack(withFunction({ path: ['/a', '/b'] }).stack).toJSON().Resources;
    const { stack } = withFunction({ path: ['/a', '/b'], currentVersionOptions: provisioned });
    const template = Template.fromStack(stack);
    const after = template.toJSON().Resources;
    expect(Object.keys(after)).toEqual(expect.arrayContaining(Object.keys(before)));
    const [alias, version, ...others] = Object.keys(after)
      .filter((id) => !before[id])
      .sort();
    expect(others).toEqual([]);
    expect(after[alias]?.Properties.ProvisionedConcurrencyConfig).toEqual({ ProvisionedConcurrentExecutions: 2 });
    expect(after[version].Properties).not.toHaveProperty('ProvisionedConcurrencyConfig');
    expect(after[alias].Properties.FunctionVersion).toEqual({ 'Fn::GetAtt': [version, 'Version'] });
    template.hasResourceProperties('AWS::ApiGatewayV2::Integration', { IntegrationUri: { Ref: alias } });
    template.hasResourceProperties('AWS::Lambda::Permission', { FunctionName: { Ref: alias } });
    // A purge before the alias moves would let the old version fill the edge again.
    template.hasResource('Custom::FreshetDeployment', { DependsOn: Match.arrayWith([alias]) });
    expect(warnings(stack)).toEqual([]);
  });

  test('with provisioned concurrency gets a new version when a later variable changes', () => {
    const versionWith = (value) => {
      const { stack, handler } = withFunction({ currentVersionOptions: provisioned });
      handler.addEnvironment('GREETING', value);
      return Object.keys(Template.fromStack(stack).findResources('AWS::Lambda::Version'));
    };
    expect(versionWith('Hello')).not.toEqual(versionWith('Hallo'));
  });

  test.each([
    ['is provisioned', (handler) => handler.addAlias('live', provisioned), 1],
    ['scales', (handler) => handler.addAlias('live').addAutoScaling({ maxCapacity: 5 }), 1],
    ['is plain', (handler) => handler.addAlias('live'), 0],
  ])('whose own alias %s is warned of if that costs for nothing', (_, addAlias, count) => {
    const { stack, handler } = withFunction({});
    addAlias(handler);
    expect(warnings(stack)).toEqual(Array(count).fill(expect.stringContaining('Aliaslive serves no request')));
  });
});

describe('the account', () => {
  function warningsOf(props: (stack: Stack) => object, region?: string) {
    const stack = stackIn(region);
    new Freshet(stack, 'Api', props(stack));
    return warnings(stack);
  }

  test.each([
    [{ rate: 10_000, burst: 5000 }, []],
    [{ rate: 50_000, burst: 5000 }, ['throttle.rate would be 50000']],
    [{ rate: 10, burst: 5001 }, ['throttle.burst would be 5001']],
  ])('and the throttle %j give the warnings %j', (throttle, expected) => {
    expect(warningsOf(() => ({ throttle }))).toEqual(expected.map((text) => expect.stringContaining(text)));
  });

  test('with a raised quota can acknowledge the warning', () => {
    const stack = stackIn();
    const freshet = new Freshet(stack, 'Api', { throttle: { rate: 50_000, burst: 1 } });
    Notes.of(freshet).acknowledgeWarning('freshet:throttle.rate');
    expect(warnings(stack)).toEqual([]);
  });

  test('may not have room for a cache policy for each of 20 functions', () => {
    const stack = stackIn();
    const freshet = new Freshet(stack, 'Api');
    for (const name of names(20)) freshet.addFunction(name, { entry: 'mine.ts', path: `/${name}`, query: [name] });
    expect(warnings(stack)).toEqual([expect.stringContaining('cachePolicies would be 21')]);
  });

  test.each([
    [75, []],
    [76, [expect.stringContaining('cacheBehaviors would be 76')]],
  ])('and %i behaviours, whoever added them', (total, expected) => {
    const stack = stackIn();
    const freshet = new Freshet(stack, 'Api', { content: false, auth: false });
    freshet.addFunction('Mine', { entry: 'mine.ts', path: names(30).map((name) => `/${name}`) });
    const origin = new HttpOrigin('old.example');
    for (const name of names(total - 61)) freshet.distribution.addBehavior(`/old/${name}`, origin);
    const [{ Properties }] = Object.values(Template.fromStack(stack).findResources('AWS::CloudFront::Distribution'));
    expect(Properties.DistributionConfig.CacheBehaviors).toHaveLength(total - 1);
    expect(warnings(stack)).toEqual(expected);
  });

  test('a topic in another Region is warned of, wherever the two Regions are known from', () => {
    const elsewhere = [expect.stringContaining('alarmTopic is in eu-west-1, and alarms in us-east-2')];
    const imported = (stack) => ({ alarmTopic: Topic.fromTopicArn(stack, 'Topic', topicIn('eu-west-1')) });
    const byArn = () => ({ alarmTopic: topicIn('eu-west-1') });
    expect(warningsOf(imported, 'us-east-2')).toEqual(elsewhere);
    expect(warningsOf(byArn, 'eu-west-1')).toEqual([]);
    vi.stubEnv('CDK_DEFAULT_REGION', undefined);
    expect(warningsOf(byArn)).toEqual([]);
    vi.stubEnv('CDK_DEFAULT_REGION', 'us-east-2');
    expect(warningsOf(byArn)).toEqual(elsewhere);
  });

  test.each([
    ['eu-south-2', undefined, 1],
    ['eu-south-2', 'eu-west-1', 0],
    ['eu-west-1', 'ap-east-1', 1],
    ['eu-west-1', undefined, 0],
  ])('a stack in %s with mail.region %s has %i warnings about SES', (stackRegion, region, count) => {
    const found = warningsOf(() => ({ mail: { from: 'a@example.com', region } }), stackRegion);
    expect(found).toEqual(Array(count).fill(expect.stringContaining('mail.region should name a Region that has SES')));
  });

  test('a topic of the same stack is warned of only if it is FIFO', () => {
    const own = (fifo) => (stack) => ({ alarmTopic: new Topic(stack, 'Topic', { fifo }) });
    expect(warningsOf(own(false), 'eu-west-1')).toEqual([]);
    expect(warningsOf(own(true))).toEqual([expect.stringContaining('FIFO')]);
  });

  test('a certificate that the app makes outside us-east-1 is refused', () => {
    const name = 'api.example.com';
    const own = (stack) => ({ domain: { name, certificate: new Certificate(stack, 'Tls', { domainName: name }) } });
    expect(() => warningsOf(own, 'eu-west-1')).toThrow('domain.certificate must be made in us-east-1');
    expect(warningsOf(own, 'us-east-1')).toEqual([]);
  });
});

describe('the auth function', () => {
  const account = '123456789012';
  const partialArn = `arn:aws:secretsmanager:us-east-2:${account}:secret:acme`;
  const joined = (value) => value['Fn::Join']?.[1].map((part) => (part.Ref ? 'aws' : part)).join('') ?? value;

  function synthesise(props: (other: Stack) => object) {
    const app = new App();
    const other = new Stack(app, 'Other', { env: { account, region: 'us-east-2' } });
    // The CDK warns of an empty stack.
    new Topic(other, 'Filler');
    const stack = new Stack(app, 'Shop', { env: { account, region: 'eu-west-1' } });
    new Freshet(stack, 'Api', { content: false, ...props(other) });
    const resources = Object.entries(Template.fromStack(stack).toJSON().Resources);
    const find = (prefix) => resources.find(([id]) => id.startsWith(prefix))[1].Properties;
    const { Statement } = find('ApiAuthRoleDefaultPolicy').PolicyDocument;
    return { variables: find('ApiAuthFunction').Environment.Variables, Statement };
  }

  test.each([
    ['by a partial ARN', (other) => Secret.fromSecretPartialArn(other, 'S', partialArn), 'acme', 'us-east-2'],
    ['by its name', (other) => Secret.fromSecretNameV2(other, 'S', 'acme'), 'acme', 'us-east-2'],
    ['that the app makes', (other) => new Secret(other, 'S', { secretName: 'acme' }), partialArn, undefined],
  ])('can find and read a secret in another Region %s', (_, make, secretId, secretRegion) => {
    const acme = { issuer: 'https://acme.example', clientId: 'freshet' };
    const { variables, Statement } = synthesise((other) => ({
      auth: { providers: { acme: { ...acme, clientSecret: make(other) } } },
    }));
    expect(JSON.parse(joined(variables.FRESHET_AUTH)).providers.acme).toEqual({ ...acme, secretId, secretRegion });
    const { Resource } = Statement.find(({ Action }) => Action === 'secretsmanager:GetSecretValue');
    expect(Resource.map(joined)).toContain(`${partialArn}-??????`);
  });

  test('is told mail.region, which must be a Region', () => {
    const withRegion = (region) => synthesise(() => ({ mail: { from: 'a@example.com', region } }));
    expect(JSON.stringify(withRegion('us-east-2').variables.FRESHET_MAIL)).toContain('region\\":\\"us-east-2');
    expect(() => withRegion('Ireland')).toThrow('Freshet: mail.region must be a Region');
  });
});
