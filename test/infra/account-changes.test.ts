import { App, Duration, Stack } from 'aws-cdk-lib';
import { Annotations, Match, Template } from 'aws-cdk-lib/assertions';
import { Code, Function as LambdaFunction, Runtime } from 'aws-cdk-lib/aws-lambda';
import { Topic } from 'aws-cdk-lib/aws-sns';
import { expect, test, vi } from 'vitest';
import { Freshet } from '../../infra/index.ts';

// No test here runs a function, and bundling is most of the time of a synthesis.
vi.mock('../../infra/bundle.ts', async () => {
  const { mkdirSync } = await import('node:fs');
  const empty = (_source, folder) => mkdirSync(folder, { recursive: true });
  return { bundleGated: empty, bundleBuiltIn: empty };
});

function build(props = {}) {
  const stack = new Stack(new App(), 'Shop');
  const freshet = new Freshet(stack, 'Api', { content: false, alarmTopic: new Topic(stack, 'Alarms'), ...props });
  return { stack, freshet };
}

const newFunction = (scope, id = 'Listener', props = {}) =>
  new LambdaFunction(scope, id, {
    runtime: Runtime.NODEJS_22_X,
    handler: 'index.handler',
    code: Code.fromInline('0'),
    ...props,
  });
const resources = (stack, type, id) =>
  Object.entries(Template.fromStack(stack).findResources(type)).flatMap(([name, { Properties }]) =>
    id.test(name) ? Properties : [],
  );
const warnings = (stack) =>
  Annotations.fromStack(stack)
    .findWarning('*', Match.stringLikeRegexp('^Freshet: '))
    .map(({ entry }) => entry.data);

test('the tokens table has a stream only for a listener, which cannot read it', () => {
  expect(resources(build().stack, 'AWS::DynamoDB::Table', /Tokens/)[0]).not.toHaveProperty('StreamSpecification');
  const { stack, freshet } = build();
  const listener = newFunction(stack);
  freshet.grant(listener);
  freshet.onAccountChange(listener);
  expect(resources(stack, 'AWS::DynamoDB::Table', /^ApiTablesTokens60BC7686$/)[0].StreamSpecification).toEqual({
    StreamViewType: 'NEW_AND_OLD_IMAGES',
  });
  expect(JSON.stringify(resources(stack, 'AWS::IAM::Policy', /^ListenerServiceRole/))).toMatch(
    /^(?!.*Stream).*BatchGetItem/,
  );

  const { Statement } = resources(stack, 'AWS::IAM::Policy', /Relay/)[0].PolicyDocument;
  const actions = Statement.flatMap(({ Action }) => Action).filter((action) => !/^(logs|sqs):/.test(action));
  expect(actions.sort()).toEqual([
    ...['DescribeStream', 'GetRecords', 'GetShardIterator', 'ListStreams'].map((action) => `dynamodb:${action}`),
    'lambda:InvokeFunction',
  ]);
  expect(Statement.find(({ Action }) => Action === 'lambda:InvokeFunction').Resource).toEqual(
    stack.resolve(listener.functionArn),
  );
});

test('only profiles are read, and what fails ends in a queue with an alarm', () => {
  const { stack, freshet } = build();
  freshet.onAccountChange(newFunction(stack));
  const [mapping] = resources(stack, 'AWS::Lambda::EventSourceMapping', /Relay/);
  expect(JSON.parse(mapping.FilterCriteria.Filters[0].Pattern)).toEqual({
    dynamodb: { Keys: { sk: { S: ['profile'] } } },
  });
  const [queue] = mapping.DestinationConfig.OnFailure.Destination['Fn::GetAtt'];
  const [relay] = resources(stack, 'AWS::Lambda::Function', /Relay/);
  expect(relay.Environment.Variables.FRESHET_FAILURE_QUEUE).toEqual({ Ref: queue });
  expect(relay.Timeout).toBeGreaterThan(mapping.BatchSize * 80);
  expect(resources(stack, 'AWS::CloudWatch::Alarm', /FailedAccountChanges/)).toMatchObject([
    { Threshold: 0, Dimensions: [{ Value: { 'Fn::GetAtt': [queue, 'QueueName'] } }], AlarmActions: [{}] },
  ]);
});

test.each([
  ['a granted one in another stack', ({ stack }) => newFunction(new Stack(stack.node.root, 'Other')), true],
  ['one of addFunction', ({ freshet }) => freshet.addFunction('Mine', { entry: import.meta.filename, path: '/mine' })],
  ['an alias', ({ stack }) => newFunction(stack).addAlias('live')],
  ['an imported one', ({ stack }) => LambdaFunction.fromFunctionName(stack, 'Theirs', 'theirs')],
])('a listener may be %s', (_, make, isGranted) => {
  const built = build();
  const listener = make(built);
  if (isGranted) built.freshet.grant(listener);
  built.freshet.onAccountChange(listener);
  // A template with a circle is refused.
  Template.fromStack(built.stack);
  expect(resources(Stack.of(listener), 'AWS::Lambda::EventSourceMapping', /Relay/)).toHaveLength(1);
});

test('what cannot work is refused, and what may not is warned of', () => {
  const { stack, freshet } = build();
  const slow = newFunction(stack, 'Slow', { timeout: Duration.minutes(2) });
  for (const listener of [slow, newFunction(stack, 'Second'), newFunction(stack, 'Third')])
    freshet.onAccountChange(listener);
  expect(() => freshet.onAccountChange(slow)).toThrow('twice');
  expect(() => freshet.onAccountChange('a name')).toThrow('takes a Lambda function');
  expect(warnings(stack).join()).toMatch(/waits 60 s.*would be 3 /s);
  const without = build({ auth: false });
  expect(() => without.freshet.onAccountChange(newFunction(without.stack))).toThrow('has no accounts');
});
