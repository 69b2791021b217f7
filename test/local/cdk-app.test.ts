import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { jsonResponse, serve } from '../../tools/local/http.ts';
import { startTestStack, type TestStack, testAssembly } from '../support/stack.ts';

const app = 'test/local/cdk-app/app.ts';
const described = {
  KeySchema: [{ AttributeName: 'sku', KeyType: 'HASH' }],
  AttributeDefinitions: [{ AttributeName: 'sku', AttributeType: 'N' }],
};
const settings = () => ({ tables: { described }, values: { stripe: '{"key":"sk_test"}' } });

let stack: TestStack;
beforeAll(async () => {
  stack = await startTestStack({ app, settings });
}, 300_000);
afterAll(() => stack.stop());

const post = async (path, json = {}, on = stack) =>
  (await fetch(on.url + path, { method: 'POST', body: JSON.stringify(json) })).json();
const probe = (action, input = {}, on = stack) => post(`/probe/${action}`, input, on);

describe('an ordinary CDK app', () => {
  it('lists what it leaves out by the names that its author gave', () => {
    const notes = Object.fromEntries(stack.notes.map((line) => line.split(': ')));
    expect(notes['Not run locally'].split(', ').sort()).toEqual([
      '/ (the origin Files)',
      '/old (the origin old.example)',
      'Files (S3 Bucket)',
      'Jobs (SQS Queue)',
      'Lookup (Custom AWS)',
      'Network (EC2 VPC)',
      'Nightly (the target Python)',
      'OnUpload (event patterns)',
      'Plain (its events from Jobs)',
      'Python (the runtime python3.13)',
      'Upload (Custom CDKBucketDeployment)',
    ]);
    expect(notes).toMatchObject({
      'Imported tables, which start empty locally': 'described, legacy, watched',
      'No local value (add each under "values" in freshet.local.json)': '/shop/missing',
      'Ignored endpoint variables, whose URLs are not on this machine': 'AWS_ENDPOINT_URL_SNS of Probe',
    });
  });

  it('has the tables, parameters and secrets of its other stacks', async () => {
    const env = await probe('env');
    const { tables } = await (await fetch(`${stack.url}/_local/state`)).json();
    expect(tables).toMatchObject({ Orders: env.ORDERS, Notes: env.NOTES, legacy: 'legacy', ...stack.tables });
    expect(env).toMatchObject({ COLOUR: 'green', GIVEN: 'sk_test', MISSING: 'unknown-shop-missing' });
    expect(env).not.toHaveProperty('AWS_ENDPOINT_URL_SNS');
    expect((await probe('secret', { SecretId: env.KEY })).SecretString).toHaveLength(32);
    expect((await probe('secret', { SecretId: 'other' })).error).toContain(
      'no secret other. Add its value under "values"',
    );

    for (const TableName of [env.ORDERS, env.NOTES]) {
      await probe('put', { TableName, Item: { id: { S: 'one' }, owner: { S: 'ann' } } });
      const byOwner = { KeyConditionExpression: '#o = :o', ExpressionAttributeNames: { '#o': 'owner' } };
      const query = { TableName, IndexName: 'byOwner', ...byOwner, ExpressionAttributeValues: { ':o': { S: 'ann' } } };
      expect(await probe('query', query)).toMatchObject({ Count: 1 });
    }
    await stack.streams.drain();
    expect(stack.lines).toContain('[Inline] saw one');
  });

  it('runs a scheduled function by hand, with its layer, the SDK and its input', async () => {
    expect(await post('/_local/run/Plain')).toEqual({
      results: [['layered', 'function', expect.stringMatching(/Notes/)]],
    });
    expect(await post('/_local/run/Hourly')).toEqual({ results: [{ hourly: true }] });
    expect((await post('/_local/run/Nope')).message).toContain('Nightly, Plain, Hourly, Inline');
  });

  it('answers 501 for an origin, and sends a browser from / to a page of its own', async () => {
    const response = await fetch(`${stack.url}/logo.png`);
    expect([response.status, await response.text()]).toEqual([501, expect.stringContaining('the origin Files')]);
    const page = await (await fetch(stack.url, { headers: { accept: 'text/html' } })).text();
    for (const part of ['href="/probe"', 'action="/_local/run/Nightly"', 'Jobs (SQS Queue)'])
      expect(page).toContain(part);
  });
});

describe('an imported table', () => {
  const Key = { customer: { S: 'ann' }, number: { N: '1' } };

  it('takes its key from the first call that shows it, and asks before then', async () => {
    const TableName = 'legacy';
    const query = {
      TableName,
      KeyConditionExpression: 'customer = :c',
      ExpressionAttributeValues: { ':c': Key.customer },
    };
    expect(await probe('query', query)).toMatchObject({ Items: [] });
    expect((await probe('put', { TableName, Item: Key })).error).toContain('under "tables" in freshet.local.json');
    await probe('get', { TableName, Key });
    expect(stack.lines.join()).toContain('the key of the imported table legacy is customer and number');
    await probe('put', { TableName, Item: Key });
    await stack.reload(await testAssembly({ app }));
    expect(await probe('query', query)).toMatchObject({ Items: [Key] });
  });

  it('has the key that the user described', async () => {
    await probe('put', { TableName: 'described', Item: { id: { S: 'x' }, sku: { N: '7' } } });
    expect(await probe('get', { TableName: 'described', Key: { sku: { N: '7' } } })).toHaveProperty('Item.id.S', 'x');
  });

  it('can be watched', async () => {
    const stamps = async () => (await stack.dynamo.call('Scan', { TableName: stack.tables.cache })).Items;
    await stack.streams.drain();
    const before = await stamps();
    await probe('put', { TableName: 'watched', Item: { id: { S: 'a' }, cache_tags: { SS: ['thing'] } } });
    await stack.streams.drain();
    expect(await stamps()).not.toEqual(before);
  });
});

describe('a call to another service', () => {
  it('fails with its name and the remedy', async () => {
    expect((await probe('send')).error).toMatch(/does not run SQS \(SendMessage\).*AWS_ENDPOINT_URL_SQS/);
  });

  it("goes to the user's emulator, even though SQS follows the queue's URL", async () => {
    const calls = [];
    const emulator = await serve(0, async ({ body }) => {
      calls.push(JSON.parse(body.toString()));
      return jsonResponse(200, { MessageId: '1', MD5OfMessageBody: '8b1a9953c4611296a827abf8c47804d7' });
    });
    onTestFinished(emulator.close);
    const other = await startTestStack({ app, settings, emulators: { AWS_ENDPOINT_URL_SQS: emulator.url } });
    onTestFinished(other.stop);
    expect(await probe('send', {}, other)).toMatchObject({ MessageId: '1' });
    expect(calls).toEqual([{ QueueUrl: `${emulator.url}/000000000000/jobs`, MessageBody: 'Hello' }]);
  });

  it('cannot look up a host of AWS', async () => {
    expect((await probe('lookup', { host: 'sqs.eu-west-1.amazonaws.invalid' })).error).toContain('never reaches AWS');
    expect((await probe('lookup', { host: 'other.invalid' })).error).toBe('resolved other.invalid');
  });
});
