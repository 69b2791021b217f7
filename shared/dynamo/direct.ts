import { nodeCrypto } from '../crypto.ts';
import { createSocketSweeper, SDK_TIMEOUTS } from '../sdk-connections.ts';
import type { Clock } from '../time.ts';
import { decodeBinary, encodeBinary } from './binary.ts';
import type { DynamoDb } from './operations.ts';

/** DynamoDB's protocol and no more: one signed POST for a call, and no retry. */
export function directly(target: Target, clock: Clock): DynamoDb {
  const post = createPost(target.endpoint, clock);
  const sign = createSigner(target, clock);
  return async (operation, input) => {
    // Freshet's keys are text, so these two have no bytes.
    const body = JSON.stringify(operation.endsWith('GetItem') ? input : encodeBinary(input));
    const { status, text } = await post(sign(operation, body), body);
    const output = JSON.parse(text);
    if (status === 200) return /"BS?"/.test(text) ? decodeBinary(output) : output;
    const { __type: type = '', CancellationReasons } = output;
    // Not DynamoDB's message, which quotes the session token when it refuses a signature.
    const error = new Error(`DynamoDB returned ${status}`);
    throw Object.assign(error, { name: type.split('#').at(-1), CancellationReasons });
  };
}

export interface Target {
  /** With no path. */
  endpoint: URL;
  region: string;
  credentials: { accessKeyId: string; secretAccessKey: string; sessionToken?: string };
}

/** Gives the headers of a call. */
type Sign = (operation: string, body: string) => Record<string, string>;

const ALGORITHM = 'AWS4-HMAC-SHA256';

/**
 * Signature Version 4 for the one shape of request that DynamoDB takes. Its headers are fixed, so they are written
 * here in canonical order: https://docs.aws.amazon.com/IAM/latest/UserGuide/reference_sigv-create-signed-request.html
 */
function createSigner({ endpoint: { host }, region, credentials }: Target, clock: Clock): Sign {
  const { accessKeyId, secretAccessKey, sessionToken } = credentials;
  let key = { scope: '', bytes: Buffer.alloc(0) };

  return (operation, body) => {
    const time = new Date(clock.now()).toISOString().replace(/[-:]|\.\d+/g, '');
    const scope = `${time.slice(0, 8)}/${region}/dynamodb/aws4_request`;
    if (scope !== key.scope) key = { scope, bytes: signingKey(secretAccessKey, scope) };
    const headers: Record<string, string> = { 'content-type': 'application/x-amz-json-1.0', host, 'x-amz-date': time };
    if (sessionToken) headers['x-amz-security-token'] = sessionToken;
    headers['x-amz-target'] = `DynamoDB_20120810.${operation}`;
    const names = Object.keys(headers).join(';');
    const lines = Object.entries(headers).map(([name, value]) => `${name}:${value}\n`);
    const request = `POST\n/\n\n${lines.join('')}\n${names}\n${nodeCrypto.hash('sha256', body)}`;
    const signed = `${ALGORITHM}\n${time}\n${scope}\n${nodeCrypto.hash('sha256', request)}`;
    const signature = nodeCrypto.createHmac('sha256', key.bytes).update(signed).digest('hex');
    const credential = `Credential=${accessKeyId}/${scope}`;
    headers.authorization = `${ALGORITHM} ${credential}, SignedHeaders=${names}, Signature=${signature}`;
    return headers;
  };
}

function signingKey(secret: string, scope: string): Buffer<ArrayBuffer> {
  let key = Buffer.from(`AWS4${secret}`);
  for (const part of scope.split('/')) key = nodeCrypto.createHmac('sha256', key).update(part).digest();
  return key;
}

/** As many as the SDK opens. */
const MAX_SOCKETS = 50;

type Post = (headers: Record<string, string>, body: string) => Promise<{ status: number; text: string }>;

/** Posts to one host, over connections that it keeps open. */
export function createPost(url: URL, clock: Clock): Post {
  // From Node 22 on, importing these as ES modules loads the whole fetch client.
  const http = process.getBuiltinModule(url.protocol === 'http:' ? 'node:http' : 'node:https');
  const agent = new http.Agent({ keepAlive: true, maxSockets: MAX_SOCKETS });
  // One host has one pool, whose name Node would otherwise build anew several times for each call.
  agent.getName = () => 'dynamodb';
  const sockets = createSocketSweeper(() => [agent], clock);
  const { hostname: host, port } = process.getBuiltinModule('node:url').urlToHttpOptions(url);

  return (headers, body) =>
    new Promise((resolve, reject) => {
      sockets.closeOld();
      // Node writes a list as it is, where it would check and copy an object twice.
      const list = ['content-length', String(Buffer.byteLength(body))];
      for (const name of Object.keys(headers)) list.push(name, headers[name] ?? '');
      const request = http.request({ agent, host, port, method: 'POST', headers: list }, (response) => {
        const chunks: Buffer[] = [];
        response.on('data', (chunk) => chunks.push(chunk)).on('error', fail);
        response.on('end', () => resolve({ status: response.statusCode ?? 0, text: Buffer.concat(chunks).toString() }));
      });
      const timer = setTimeout(
        () => request.destroy(new Error('DynamoDB did not respond in time')),
        SDK_TIMEOUTS.requestTimeout,
      );
      request.on('close', () => clearTimeout(timer)).on('error', fail);
      request.end(body);

      function fail(error: Error): void {
        sockets.closeAll();
        reject(error);
      }
    });
}
