import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { connect, targetOf } from '../../shared/dynamo/connect.ts';
import { createPost } from '../../shared/dynamo/direct.ts';
import { throughSdk } from '../../shared/dynamo/sdk.ts';
import { testClock } from '../support/clock.ts';
import { testLog } from '../support/log.ts';

const LAMBDA = {
  AWS_LAMBDA_FUNCTION_NAME: 'function',
  AWS_REGION: 'eu-west-1',
  AWS_ACCESS_KEY_ID: 'AKIDEXAMPLE',
  AWS_SECRET_ACCESS_KEY: 'a/secret+key',
  AWS_SESSION_TOKEN: 'the/session+token==',
};
const Key = { pk: { S: 'café 🌊' } };
const GET = { TableName: 'cache', Key };
const DAY = 86_400_000;

const json =
  (body: object, status = 200) =>
  (response) =>
    Object.assign(response, { statusCode: status }).end(JSON.stringify(body));
const refusal = (type: string, status = 400, more = {}) =>
  json({ __type: `com.amazonaws.dynamodb.v20120810#${type}`, ...more }, status);

/** A function in Lambda, and a DynamoDB that gives `answers` in turn and then empty ones. */
async function fixture(...answers) {
  const [requests, sockets] = [[], new Set()];
  const server = createServer(async (request, response) => {
    const { method, url: path, headers } = request;
    requests.push({ method, path, headers, body: `${await buffer(request)}` });
    sockets.add(request.socket);
    (answers.shift() ?? json({}))(response);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const endpoint = `http://127.0.0.1:${server.address().port}`;
  for (const [name, value] of Object.entries({ ...LAMBDA, AWS_ENDPOINT_URL: endpoint })) vi.stubEnv(name, value);
  onTestFinished(() => {
    vi.unstubAllEnvs();
    vi.useRealTimers();
    server.close().closeAllConnections();
  });
  const [clock, log] = [testClock(), testLog()];
  const ways = () => requests.map(({ headers }) => (headers['amz-sdk-request'] ? 'sdk' : 'direct'));
  return { call: connect(log, clock), client: new DynamoDBClient(), requests, sockets, ways, clock, log };
}

/** The `Authorization` that the SDK would give a request that has arrived. */
async function signatureBy(client, request, now: number) {
  const { authorization: _, 'content-length': __, connection: ___, ...headers } = request.headers;
  const signer = await client.config.signer();
  signer.applyChecksum = false;
  return (await signer.sign({ ...request, headers, query: {} }, { signingDate: new Date(now) })).headers.authorization;
}

describe('a direct call', () => {
  const bytes = new Uint8Array([0, 255, 254]);
  const Item = { ...Key, B: { B: bytes }, set: { BS: [bytes] }, deep: { L: [{ M: { BS: { S: 'B' } } }] } };

  test.each([
    ['BatchGetItem', { RequestItems: { cache: { Keys: [Key], ConsistentRead: true } } }],
    ['PutItem', { TableName: 'cache', Item, ConditionExpression: 'attribute_not_exists(pk)' }],
  ])('of %s says what the SDK says, and is signed as the SDK’s signer would', async (operation, input) => {
    const { call, client, requests, ways, clock } = await fixture();
    await call(operation, input);
    await throughSdk(client)(operation, input);
    expect(ways()).toEqual(['direct', 'sdk']);
    const [direct, sdk] = requests.map(({ method, path, headers, body }) => [
      [method, path, JSON.parse(body)],
      ['host', 'content-type', 'x-amz-target', 'x-amz-security-token'].map((name) => headers[name]),
    ]);
    expect(direct).toEqual(sdk);

    expect(requests[0].headers.authorization).toBe(await signatureBy(client, requests[0], clock.now()));
  });

  test.each([LAMBDA.AWS_SESSION_TOKEN, undefined])(
    'is signed for each day, with the session token %s',
    async (token) => {
      const { client, requests, clock, log } = await fixture();
      vi.stubEnv('AWS_SESSION_TOKEN', token);
      const call = connect(log, clock);
      clock.advance(DAY - (clock.now() % DAY) - 1);
      for (const pause of [0, 1, 40 * DAY + 999]) {
        clock.advance(pause);
        await call('GetItem', GET);
        const request = requests.at(-1);
        expect(request.headers['x-amz-security-token']).toBe(token);
        expect(request.headers.authorization).toBe(await signatureBy(client, request, clock.now()));
      }
    },
  );

  test('gives what the SDK gives, bytes and all, however the reply is cut up', async () => {
    const wire = { ...Item, B: { B: 'AP/+' }, set: { BS: ['AP/+'] } };
    async function inPieces({ socket }) {
      const body = JSON.stringify({ Item: wire });
      for (const byte of Buffer.from(`HTTP/1.1 200 OK\r\nContent-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`)) {
        await new Promise((resolve) => socket.write(Buffer.of(byte), () => setImmediate(resolve)));
      }
    }
    const { call, client, ways } = await fixture(inPieces, json({ Item: wire }));
    expect((await call('GetItem', GET)).Item).toEqual(Item);
    expect((await throughSdk(client)('GetItem', GET)).Item).toEqual(Item);
    expect(ways()).toEqual(['direct', 'sdk']);
  });

  test('reads replies far larger than one read, one after another', async () => {
    const items = ['é', '🌊'].map((text) => ({ pk: { S: text.repeat(500_000) } }));
    const { call, ways, sockets } = await fixture(...items.map((Item) => json({ Item })));
    for (const item of items) expect((await call('GetItem', GET)).Item).toEqual(item);
    expect([ways(), sockets.size]).toEqual([['direct', 'direct'], 1]);
  });

  test('reads a reply that a proxy sends in chunks', async () => {
    const { call, ways } = await fixture((response) => response.write('{"Item":', () => response.end('{}}')));
    expect([await call('GetItem', GET), ways()]).toEqual([{ Item: {} }, ['direct']]);
  });

  test('takes a failed condition as an answer', async () => {
    const CancellationReasons = [{ Code: 'ConditionalCheckFailed' }];
    const { call, ways } = await fixture(
      refusal('ConditionalCheckFailedException'),
      refusal('TransactionCanceledException', 400, { CancellationReasons }),
    );
    await expect(call('DeleteItem', GET)).rejects.toMatchObject({ name: 'ConditionalCheckFailedException' });
    await expect(call('TransactWriteItems', { TransactItems: [] })).rejects.toMatchObject({ CancellationReasons });
    expect(ways()).toEqual(['direct', 'direct']);
  });
});

describe('the SDK takes over for a minute', () => {
  test.each([
    ['throttling', refusal('ThrottlingException')],
    ['a server’s error', refusal('InternalServerError', 500)],
    ['a refused signature', refusal('InvalidSignatureException', 400, { message: LAMBDA.AWS_SESSION_TOKEN })],
    ['a page of HTML', (response) => response.end('<html>')],
    ['a reset', (response) => response.socket.resetAndDestroy()],
    ['half a reply', (response) => response.socket.end('HTTP/1.1 200 OK\r\nContent-Length: 9\r\n\r\n{}')],
    ['no HTTP at all', (response) => response.socket.write('nonsense\r\n\r\n')],
  ])('after %s', async (_, surprise) => {
    const { call, ways, clock, log } = await fixture(surprise, json({ Item: Key }));
    expect((await call('GetItem', GET)).Item).toEqual(Key);
    for (const pause of [59_999, 1]) {
      clock.advance(pause);
      await call('GetItem', GET);
    }
    expect(ways()).toEqual(['direct', 'sdk', 'sdk', 'direct']);
    expect(log.lines).toHaveLength(1);
    expect(JSON.stringify(log.lines)).not.toContain(LAMBDA.AWS_SESSION_TOKEN);
  });

  test('after five seconds of silence', async () => {
    const { call, ways } = await fixture(() => {
      vi.advanceTimersByTime(5000);
      vi.useRealTimers();
    });
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    await call('GetItem', GET);
    expect(ways()).toEqual(['direct', 'sdk']);
  });

  test('and repeats a transaction under the same token, so that it is applied once', async () => {
    const { call, requests } = await fixture((response) => response.socket.resetAndDestroy());
    await call('TransactWriteItems', { TransactItems: [] });
    const [first, second] = requests.map(({ body }) => JSON.parse(body).ClientRequestToken);
    expect([first.length, second]).toEqual([22, first]);
  });
});

describe('connections', () => {
  test('are used again, but not after half a minute or a reply that closes them', async () => {
    const { call, sockets, clock, ways } = await fixture((response) =>
      response.setHeader('connection', 'close').end('{}'),
    );
    const counts = [];
    for (const pause of [0, 0, 30_000, 30_001]) {
      clock.advance(pause);
      await call('GetItem', GET);
      counts.push(sockets.size);
    }
    expect(counts).toEqual([1, 2, 2, 3]);
    expect(ways()).not.toContain('sdk');
  });

  test('are each judged by their own idleness, however busy the others are', async () => {
    const { call, sockets, clock } = await fixture();
    const two = () => Promise.all([call('GetItem', GET), call('GetItem', GET)]);
    await two();
    for (const pause of [20_000, 20_000]) {
      clock.advance(pause);
      await call('GetItem', GET);
    }
    await two();
    expect(sockets.size).toBe(3);
  });

  test('that the server has closed while idle are not used again', async () => {
    const { call, sockets, ways } = await fixture(json({}), json({ Item: Key }));
    await call('GetItem', GET);
    const [socket] = sockets;
    await once(socket.end(), 'close');
    expect((await call('GetItem', GET)).Item).toEqual(Key);
    expect([ways(), sockets.size]).toEqual([['direct', 'direct'], 2]);
  });

  test('outlast five idle seconds, and then still give up on silence', async () => {
    const { call, ways, sockets } = await fixture(json({}), () => {
      vi.advanceTimersByTime(5000);
      vi.useRealTimers();
    });
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    await call('GetItem', GET);
    vi.advanceTimersByTime(6000);
    await call('GetItem', GET);
    expect([ways(), sockets.size]).toEqual([['direct', 'direct', 'sdk'], 2]);
  });

  test('are at most 50, and each call gets its own answer', async () => {
    const echo = (response) => json({ Item: JSON.parse(f.requests.at(-1).body).Key })(response);
    const f = await fixture(...Array(120).fill(echo));
    const keys = Array.from({ length: 120 }, (_, index) => ({ pk: { S: `${index}` } }));
    const answers = await Promise.all(keys.map((Key) => f.call('GetItem', { ...GET, Key })));
    expect(answers.map(({ Item }) => Item)).toEqual(keys);
    expect(f.sockets.size).toBeLessThanOrEqual(50);
  });

  test('over TLS trust only a certificate that is signed and has the host’s name', async () => {
    const folder = mkdtempSync(join(tmpdir(), 'freshet-tls-'));
    onTestFinished(() => rmSync(folder, { recursive: true }));
    const make = 'req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost -keyout key -out cert';
    execFileSync('openssl', make.split(' '), { cwd: folder, stdio: 'ignore' });
    const [key, cert] = ['key', 'cert'].map((name) => readFileSync(join(folder, name)));
    const server = createTlsServer({ key, cert }, (request, response) => response.end(request.socket.servername));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const post = (host: string) =>
      createPost(new URL(`https://${host}:${server.address().port}`), testClock())({ host }, '');

    await expect(post('localhost')).rejects.toMatchObject({ code: 'DEPTH_ZERO_SELF_SIGNED_CERT' });
    const tls = process.getBuiltinModule('node:tls');
    const open = tls.connect;
    const trusting = vi.spyOn(tls, 'connect').mockImplementation((options) => open({ ...options, ca: cert }));
    onTestFinished(() => {
      trusting.mockRestore();
      server.close().closeAllConnections();
    });
    expect(await post('localhost')).toEqual({ status: 200, text: 'localhost' });
    await expect(post('127.0.0.1')).rejects.toMatchObject({ code: 'ERR_TLS_CERT_ALTNAME_INVALID' });
  });
});

describe('the endpoint', () => {
  test.each(['eu-west-1', 'ap-southeast-7', 'il-central-1'])('in %s is the SDK’s', (region) => {
    const { url } = new DynamoDBClient({ region }).config.endpointProvider({ Region: region });
    expect(targetOf({ ...LAMBDA, AWS_REGION: region }).endpoint.href).toBe(url.href);
  });

  test.each([
    { AWS_LAMBDA_FUNCTION_NAME: undefined },
    { AWS_ACCESS_KEY_ID: undefined },
    { AWS_REGION: 'cn-north-1' },
    { AWS_REGION: 'us-gov-west-1' },
    { AWS_REGION: 'eusc-de-east-1' },
    { AWS_USE_FIPS_ENDPOINT: 'true' },
    { AWS_USE_DUALSTACK_ENDPOINT: 'true' },
    { AWS_PROFILE: 'other' },
    { AWS_ENDPOINT_URL: 'http://127.0.0.1:8000/below' },
  ])('is left to the SDK with %o', (unusual) => {
    expect(targetOf({ ...LAMBDA, ...unusual })).toBeUndefined();
  });
});
