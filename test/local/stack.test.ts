import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it, onTestFinished, vi } from 'vitest';
import { ServiceError } from '../../tools/local/service-error.ts';
import { type LocalStackOptions, startLocalStack } from '../../tools/local/stack.ts';
import type { Template } from '../../tools/local/template/assembly.ts';
import { setProperty, writeAssembly } from './fixture.ts';

const folder = mkdtempSync(join(tmpdir(), 'freshet-local-'));
beforeAll(() => writeAssembly(folder));
afterAll(() => rmSync(folder, { recursive: true }));

async function start(options: Partial<LocalStackOptions> = {}) {
  const lines: string[] = [];
  const stack = await startLocalStack({ assembly: folder, port: 0, print: (line) => lines.push(line), ...options });
  onTestFinished(stack.stop);
  const request = (action: string, argument = '') => fetch(`${stack.url}/admin/x`, { headers: { action, argument } });
  const probe = async (action: string, argument?: string) => JSON.parse(await (await request(action, argument)).text());
  const get = async (url: string, init?: RequestInit) => JSON.parse(await (await fetch(url, init)).text());
  return { stack, lines, request, probe, get };
}

const set = (path: string, value: unknown) => ({
  editTemplate: (template: Template) => setProperty(template, path, value),
});

describe('functions', () => {
  it("get the template's environment, made local, and nothing of this process's", async () => {
    vi.stubEnv('AWS_PROFILE', 'production');
    onTestFinished(() => void vi.unstubAllEnvs());
    const { stack, probe } = await start();
    const { result } = await probe('env');
    expect(result).toMatchObject({ URL: `${stack.url}/x`, ALIAS: stack.url, OTHER: 'https://api.example.com.au' });
    expect(result.AWS_ENDPOINT_URL).toMatch(/^http:\/\/127\.0\.0\.1:/);
    expect(result).not.toHaveProperty('AWS_PROFILE');
    expect(result).not.toHaveProperty('PATH');
    expect(stack.originHeaders('/')).toEqual({ 'x-secret': result.SECRET });
    expect(await probe('secret')).toEqual({ result: expect.stringMatching(/^\w{32}$/) });
  });

  it('may do what their role allows and no more', async () => {
    const { probe } = await start();
    expect(await probe('put', 'page')).toHaveProperty('result');
    expect(await probe('put', 'other')).toEqual({ error: 'AccessDeniedException' });
    expect(await probe('invalidate', '/*')).toEqual({ error: 'AccessDenied' });
    const ungranted = await start(set('HttpRole.Policies', []));
    expect(await ungranted.probe('secret')).toEqual({ error: 'AccessDeniedException' });
  });

  it('cannot be reached without a Lambda permission', async () => {
    const { request, lines } = await start(set('HttpPermission.SourceArn', 'arn:aws:execute-api:*:*:other/*'));
    expect((await request('thread')).status).toBe(500);
    expect(lines.join()).toContain('No AWS::Lambda::Permission');
  });

  it('reuse a warm instance, and get a new one after a crash', async () => {
    const { probe, request } = await start();
    const first = await probe('thread');
    expect(await probe('thread')).toEqual(first);
    expect((await request('exit')).status).toBe(500);
    expect((await probe('thread')).result).toBeGreaterThan(first.result);
  });

  it('queue requests beyond the size of their pool', async () => {
    const { probe } = await start(set('Http.ReservedConcurrentExecutions', 2));
    const answers = await Promise.all(Array.from({ length: 12 }, () => probe('thread')));
    expect(new Set(answers.map(({ result }) => result)).size).toBe(2);
  });

  it('are ended at their timeout', async () => {
    const { request, lines } = await start(set('Http.Timeout', 1));
    expect((await request('hang')).status).toBe(500);
    expect(lines).toContain('[Http] Task timed out after 1 seconds');
  });

  it('take and return at most 6 MB', async () => {
    const { stack, request } = await start();
    const size = 6 * 1024 * 1024;
    expect((await request('bytes', String(size))).status).toBe(500);
    expect((await fetch(`${stack.url}/p`, { method: 'POST', body: 'x'.repeat(size) })).status).toBe(413);
  });

  it('run on their schedule when asked', async () => {
    const { stack, lines } = await start();
    await stack.runSchedules();
    expect(lines).toContain('[Scheduled] scheduled by aws.events');
  });
});

describe('the HTTP API', () => {
  it('takes the most specific route', async () => {
    const { stack, get } = await start();
    const routeOf = async (path: string, method = 'GET') => (await get(stack.originUrl + path, { method })).routeKey;
    expect(await routeOf('/admin/cache/entry')).toBe('ANY /admin/cache/{proxy+}');
    expect(await routeOf('/admin/cache')).toBe('ANY /admin/{proxy+}');
    expect(await routeOf('/admin/posts')).toBe('ANY /admin/posts');
    expect(await routeOf('/admin/posts', 'POST')).toBe('POST /admin/posts');
    expect(await routeOf('/admin')).toBe('$default');
  });

  it('decodes the path but not the query, and encodes a binary body', async () => {
    const { stack, get } = await start();
    const init = { method: 'POST', body: new Uint8Array([255]), headers: { cookie: 'a=1; b=2' } };
    expect(await get(`${stack.originUrl}/caf%C3%A9?a=%20&a=2`, init)).toMatchObject({
      rawPath: '/café',
      rawQueryString: 'a=%20&a=2',
      queryStringParameters: { a: ' ,2' },
      cookies: ['a=1', 'b=2'],
      body: '/w==',
      isBase64Encoded: true,
    });
  });

  it('refuses a broken escape and oversized headers', async () => {
    const { stack } = await start();
    expect((await fetch(`${stack.url}/%ff`)).status).toBe(400);
    expect((await fetch(stack.url, { headers: { big: 'x'.repeat(10_240) } })).status).toBe(431);
  });
});

describe('the stack', () => {
  it('carries a write through the stream to a purge of the edge', async () => {
    const { stack, probe, get, lines } = await start();
    const xCache = async () => (await fetch(`${stack.url}/p`)).headers.get('x-cache');
    await xCache();
    await stack.streams.pause();
    await probe('put', 'page');
    expect(await xCache()).toBe('Hit from cloudfront');
    await stack.streams.drain();
    expect(await xCache()).toBe('Miss from cloudfront');
    expect(lines).toContain('invalidate #page');
    expect(await get(`${stack.url}/_local/state`)).toEqual({
      origin_url: stack.originUrl,
      failed_account_changes: [],
      dynamodb_endpoint: stack.dynamo.endpoint,
      tables: { tokens: 'Table', content: 'Table', cache: 'Table' },
      invalidations: [{ items: ['#page'] }],
    });
  });

  it('sends a batch whose purge keeps failing to the failure destination', async () => {
    const { stack, probe, lines } = await start();
    stack.beforeInvalidation = () => {
      throw new ServiceError('Throttling', 'Rate exceeded');
    };
    await probe('put', 'page');
    await stack.streams.drain();
    expect(stack.invalidations).toEqual([]);
    expect(stack.failures).toMatchObject([{ requestContext: { approximateInvokeCount: 2 } }]);
    expect(lines.join()).toContain('Throttling: Rate exceeded');
  });

  it('prints requests and warnings, without tokens, control characters or routine lines', async () => {
    const { stack, probe, lines } = await start();
    lines.length = 0;
    await fetch(`${stack.url}/p?access_token=hunter2`);
    await fetch(`${stack.url}/p`);
    await probe('log', '{"level":"info","message":"routine"}');
    await probe(
      'log',
      '{"timestamp":"2026-06-01T00:00:00.000Z","level":"warn","message":"\\u001b[2J eyJa.b.c","_aws":{}}',
    );
    expect(lines.map((line) => line.replace(/ \d+ ms$/, ''))).toEqual([
      'GET /p?access_token=[hidden] 200 handler',
      'GET /p 200 CloudFront cache',
      'GET /admin/x 200 handler',
      '[Http] warn: \\x1b[2J [hidden]',
      'GET /admin/x 200 handler',
    ]);
  });

  it('keeps secrets and undelivered records across a restart', async () => {
    const dataDir = join(folder, 'data');
    const first = await start({ dataDir });
    const secret = await first.probe('secret');
    await first.stack.streams.pause();
    await first.probe('put', 'page-kept');
    await first.stack.stop();

    const second = await start({ dataDir });
    await second.stack.streams.drain();
    expect(await second.probe('secret')).toEqual(secret);
    expect(second.stack.invalidations).toMatchObject([{ items: ['#page-kept'] }]);
  });

  it('updates a custom resource only when it changed, and keeps the old functions if that fails', async () => {
    let build = 'one';
    const { stack, probe, lines } = await start({
      editTemplate(template) {
        setProperty(template, 'Deployment.Build', build);
        setProperty(template, 'Http.Environment.Variables.BUILD', build);
      },
    });
    await stack.reload(folder);
    build = 'two';
    await stack.reload(folder);
    expect(lines).toEqual(['[Deployer] Create one', '[Deployer] Update two']);

    build = 'bad';
    await expect(stack.reload(folder)).rejects.toThrow('Deployment failed: no');
    expect((await probe('env')).result.BUILD).toBe('two');
    await probe('put', 'page');
    await stack.streams.drain();
    expect(stack.invalidations).toHaveLength(1);
  });

  const distribution = 'Distribution.DistributionConfig';
  it.each([
    [`${distribution}.DefaultCacheBehavior.FunctionAssociations`, [{ FunctionARN: 'theirs' }], 'a CloudFront Function'],
    [`${distribution}.DefaultCacheBehavior.CachePolicyId`, 'abc', 'the managed or imported CachePolicy abc'],
    [`${distribution}.Origins.0.DomainName`, 'example.com', 'the origin example.com'],
  ])('answers 501 with %s set to %j', async (path, value, feature) => {
    const { stack } = await start(set(path, value));
    const response = await fetch(`${stack.url}/p`);
    expect([response.status, await response.text()]).toEqual([501, expect.stringContaining(feature)]);
    expect(stack.notes.join()).toContain(`/ (${feature})`);
  });

  it.each([
    ['Route2.RouteKey', 'undefined /admin', 'would refuse the route key "undefined /admin"'],
    [
      'Mapping.FilterCriteria',
      { Filters: [{ Pattern: '{"a":[{"prefix":"b"}]}' }] },
      'the filter rule [{"prefix":"b"}]',
    ],
    ['Rule.ScheduleExpression', 'cron(0 25 * * ? *)', 'the schedule cron(0 25 * * ? *)'],
    ['StreamRole.Policies.0.PolicyDocument.Statement.0.Action', 'x', 'not authorized to perform: dynamodb:Describe'],
    ['StreamRole.Policies.0.PolicyDocument.Statement.1.Action', 'x', 'not authorized to perform: sqs:SendMessage'],
  ])('refuses to start with %s set to %j', async (path, value, message) => {
    await expect(start(set(path, value))).rejects.toThrow(message);
  });
});
