import { hash } from 'node:crypto';
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { marshall } from '@aws-sdk/util-dynamodb';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { jsonResponse, serve } from '../../tools/local/http.ts';
import { startLocalStack } from '../../tools/local/stack.ts';
import { freshet } from '../support/command.ts';
import { testAssembly } from '../support/stack.ts';

const EXAMPLE = 'examples/rest-api';
/** Inside the checkout, where the bundler finds Freshet, and ignored by git. */
const COPIES = 'test/e2e/.freshet';

/** The guide's diffs, as `[file, before, after]` for each hunk. */
const guide = readFileSync('docs/getting-started/existing-stack.md', 'utf8');
const diffs = [...guide.matchAll(/```diff\n--- (\S+)\n(.*?)```/gs)];
const hunks = diffs.flatMap(([, file, text]) =>
  text
    .split('@@\n')
    .map((hunk) => [
      file,
      ...['+', '-'].map((other) => hunk.replace(new RegExp(`^[${other}].*\n`, 'gm'), '').replace(/^./gm, '')),
    ]),
);

function assemblyWith(name, changes) {
  const folder = join(COPIES, name, 'app');
  mkdirSync(folder, { recursive: true });
  for (const part of ['app.ts', 'src']) cpSync(join(EXAMPLE, part), join(folder, part), { recursive: true });
  for (const [file, from, to] of changes) {
    const text = readFileSync(join(folder, file), 'utf8');
    expect(text).toContain(from);
    writeFileSync(join(folder, file), text.replace(from, to));
  }
  return testAssembly({ app: join(folder, 'app.ts') });
}

async function start(assembly) {
  const stack = await startLocalStack({ assembly, port: 0 });
  const { tables, api_keys, caches } = await (await fetch(`${stack.url}/_local/state`)).json();
  const write = (table, item) => stack.dynamo.call('PutItem', { TableName: tables[table], Item: marshall(item) });
  for (const customer of ['ann', 'bob']) await write('Sessions', { digest: hash('sha256', customer), customer });

  async function ask(method, path, { as, json, headers } = {}) {
    const credentials = as === 'staff' ? { 'x-api-key': api_keys.StaffKey } : as && { authorization: `Bearer ${as}` };
    const response = await fetch(stack.url + path, {
      method,
      headers: { ...credentials, ...headers },
      body: JSON.stringify(json),
    });
    const answer = [response.status, response.headers.get('content-type'), await response.text()];
    return { answer, text: answer[2], isHit: response.headers.get('x-cache').startsWith('Hit') };
  }
  /** A product that is at the edge. */
  async function stock(id, cents) {
    await ask('PUT', `/products/${id}`, { as: 'staff', json: { name: id, cents } });
    await stack.streams.drain();
    await ask('GET', `/products/${id}`);
    expect((await ask('GET', `/products/${id}`)).isHit).toBe(true);
  }
  return { stack, ask, write, stock, caches };
}

const assemblies = {};
let cached: Awaited<ReturnType<typeof start>>;

beforeAll(async () => {
  [assemblies.before, assemblies.after] = await Promise.all([
    assemblyWith(
      'before',
      hunks.map(([file, before, after]) => [file, after, before]),
    ),
    assemblyWith('after', []),
  ]);
  cached = await start(assemblies.after);
}, 300_000);
afterAll(async () => {
  await cached?.stack.stop();
  rmSync(COPIES, { recursive: true, force: true });
});

describe('the guide’s diff', () => {
  test('changes at most ten lines, and none in the handler’s body', () => {
    const lines = diffs.flatMap(([, , text]) => text.split('\n'));
    expect(lines.filter((line) => line.startsWith('+')).length).toBeLessThanOrEqual(10);
    expect(diffs[1][2]).not.toMatch(/^[-+] /m);
    expect(readFileSync(join(assemblies.before, 'Store.template.json'), 'utf8')).not.toMatch(/freshet/i);
  });

  test('adds the resources that it says, and changes only what it must of the others', () => {
    const [before, after] = [assemblies.before, assemblies.after].map(
      (folder) => JSON.parse(readFileSync(join(folder, 'Store.template.json'), 'utf8')).Resources,
    );
    const gained = Object.keys(after).length - Object.keys(before).length;
    expect(gained).toBeLessThanOrEqual(25);
    expect(guide).toContain(`gains ${gained} resources`);

    const differing = (one, other) =>
      Object.keys({ ...one, ...other }).filter((name) => JSON.stringify(one?.[name]) !== JSON.stringify(other?.[name]));
    const changes = Object.keys(before).flatMap((id) =>
      differing(before[id].Properties, after[id]?.Properties).map((name) => `${id.slice(0, -8)} ${name}`),
    );
    // CloudFormation updates each of these in place.
    expect(changes.filter((change) => !change.endsWith(' Code')).sort()).toEqual([
      'Cdn DistributionConfig',
      'GetProduct Environment',
      'GetProductServiceRoleDefaultPolicy PolicyDocument',
      'Products StreamSpecification',
    ]);
    expect(Object.keys(after)).toEqual(expect.arrayContaining(Object.keys(before)));
  });
});

test('one script of requests gets the same answers with the cache as without', async () => {
  async function play({ stack, ask, write }) {
    const seen = [];
    const note = async (...request) => seen.push({ request, ...(await ask(...request)) });
    async function readAll() {
      await stack.streams.drain();
      for (const as of [undefined, undefined, 'ann', 'bob', 'staff', 'stranger']) {
        for (const path of ['/products/tea', '/products/none', '/products', '/products?max_cents=460', '/orders'])
          await note('GET', path, { as });
      }
      for (const path of ['/products/tea?x=1', '/products/tea/', '/products/t%65a', '/products/tea/more'])
        await note('GET', path);
      await note('GET', '/products/tea', { headers: { cookie: 'a=1', 'x-mine': 'yes' } });
      await note('HEAD', '/products/none');
    }
    await readAll();
    for (const as of [undefined, 'ann', 'staff'])
      await note('PUT', '/products/tea', { as, json: { name: 'Tea', cents: 450 } });
    await note('PUT', '/products/tea', { as: 'staff', json: {} });
    await note('PUT', '/orders/tea', { as: 'ann' });
    await readAll();
    await write('Products', { id: 'tea', name: 'Tea', cents: 500 });
    await readAll();
    return seen;
  }
  const plain = await start(assemblies.before);
  const [without, withCache] = await Promise.all([play(plain), play(cached)]).finally(plain.stack.stop);
  const answers = (seen) => seen.map(({ request, answer }) => [request, answer]);
  expect(answers(withCache)).toEqual(answers(without));
  expect(new Set(without.map(({ answer }) => answer[0]))).toEqual(new Set([200, 204, 400, 401, 403, 404]));
  expect(without.filter(({ isHit }) => isHit)).toEqual([]);
  const hits = withCache.filter(({ isHit, answer }) => isHit && answer[0] === 200);
  expect(hits.map(({ request, text }) => [request[1], request[2].as, JSON.parse(text).cents])).toEqual([
    ['/products/tea', undefined, 450],
    ['/products/tea', undefined, 500],
  ]);
});

test('a page at the edge goes fresh after a write by another function', async () => {
  await cached.stock('cocoa', 300);
  await cached.ask('PUT', '/products/cocoa', { as: 'staff', json: { name: 'Cocoa', cents: 320 } });
  await cached.stack.streams.drain();
  expect((await cached.ask('GET', '/products/cocoa')).text).toContain('320');
});

describe('--stack', () => {
  const run = (args, env) => freshet({ url: cached.stack.url, admin: {} }, [...args, '--stack', 'Store'], env);

  test('inspects, purges and counts in the running stack', async () => {
    await cached.stock('mate', 200);
    const inspected = await run(['inspect', '/products/mate']);
    expect(inspected).toMatchObject({ code: 0, stderr: expect.stringContaining('in freshet dev') });
    expect(inspected.stdout).toMatch(/^Cached .*depends on table Products\w+, item id = "mate"/s);
    expect((await run(['purge', '/products/mate'])).stdout).toContain('CloudFront invalidations queued: 1');
    await cached.stack.streams.drain();
    expect((await run(['inspect', '/products/mate'])).stdout).toContain('Not cached');
    expect((await cached.ask('GET', '/products/mate')).isHit).toBe(false);
    expect(JSON.parse((await run(['stats', '--json'])).stdout).cloudfront.billed_items).toBeGreaterThan(0);
    const misspelt = await freshet({ url: cached.stack.url, admin: {} }, ['stats', '--stack', 'store']);
    expect(misspelt).toMatchObject({ code: 1, stderr: expect.stringContaining('freshet dev runs Store, so store is') });
    expect(await run(['purge', 'mate'])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('url must be a path'),
    });
  });

  test('with --region reads the stack’s output from CloudFormation, and then its tables', async () => {
    await cached.stock('chai', 250);
    let outputs = [['CacheCacheAccess0A1B2C3D', JSON.stringify(cached.caches.Store[0])]];
    const cloudFormation = await serve(0, async () => {
      const members = outputs.map(
        ([key, value]) => `<member><OutputKey>${key}</OutputKey><OutputValue>${value}</OutputValue></member>`,
      );
      const stacks = `<Stacks><member><Outputs>${members.join('')}</Outputs></member></Stacks>`;
      const xml = `<DescribeStacksResponse><DescribeStacksResult>${stacks}</DescribeStacksResult></DescribeStacksResponse>`;
      return { ...jsonResponse(200, null), headers: { 'content-type': 'text/xml' }, body: Buffer.from(xml) };
    });
    const env = {
      AWS_ENDPOINT_URL_CLOUDFORMATION: cloudFormation.url,
      AWS_ENDPOINT_URL_DYNAMODB: cached.stack.dynamo.endpoint,
    };
    const inspect = () => run(['inspect', '/products/chai', '--region', 'eu-west-1'], env);
    try {
      expect(await inspect()).toMatchObject({ code: 0, stdout: expect.stringMatching(/^Cached/), stderr: '' });
      outputs = [['Url', 'https://store.example']];
      expect(await inspect()).toMatchObject({ code: 1, stderr: expect.stringContaining('has no CacheAccess output') });
    } finally {
      await cloudFormation.close();
    }
  });
});

test('a deployment of other code serves nothing old, and purges only the cached path', async () => {
  const changed = await assemblyWith('changed', [
    ['src/get-product.ts', 'JSON.stringify(Item)', 'JSON.stringify([Item])'],
  ]);
  await cached.stock('rooibos', 150);
  await cached.stack.reload(changed);
  await cached.stack.streams.drain();
  await vi.waitFor(() => expect(cached.stack.invalidations.at(-1).items).toEqual(['/products*']));
  expect((await cached.ask('GET', '/products/rooibos')).text).toMatch(/^\[/);
}, 300_000);
