import { hash, randomUUID } from 'node:crypto';
import type { Deployment } from '../deployment.ts';
import type { Invalidation } from '../edge/invalidations.ts';
import { type HttpHandler, type HttpRequest, type HttpResponse, jsonResponse, splitUrl } from '../http.ts';
import type { LocalFunction } from '../lambda/functions.ts';
import { ServiceError } from '../service-error.ts';
import { SETTINGS_FILE } from '../settings.ts';
import { ownOfType } from '../template/resources.ts';
import { Unsupported } from '../template/unsupported.ts';
import { type Outbox, SEND_EMAIL_PATH } from './ses.ts';

interface ServiceOptions {
  deployment(): Deployment;
  invalidate(callerReference: string, items: string[]): Promise<Invalidation>;
  outbox: Outbox;
  /** Gets what is sent to one of Freshet's failure queues. */
  onFailedChange(message: string): void;
  print(line: string): void;
}

const INVALIDATION_PATH = /^\/2020-05-31\/distribution\/([^/]+)\/invalidation\/?$/;
const INVOKE_PATH: RegExp = /^\/2015-03-31\/functions\/([^/]+)\/invocations$/;
const XML_ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

/** The SDK's endpoint for every service except DynamoDB. A few calls work, and the rest fail with `NotImplemented`. */
export function createServiceEndpoint(options: ServiceOptions): HttpHandler {
  return async (request) => {
    const [, accessKeyId = '', service] =
      /Credential=([^/]+)\/[^/]+\/[^/]+\/([^/]+)\//.exec(request.headers.authorization ?? '') ?? [];
    const target = request.headers['x-amz-target'];
    const { path } = splitUrl(request.url);
    const distributionId = request.method === 'POST' ? INVALIDATION_PATH.exec(path)?.[1] : undefined;
    try {
      if (!service) throw new ServiceError('MissingAuthenticationToken', 'The request is not signed.', 403);
      if (target === 'secretsmanager.GetSecretValue') return getSecretValue(options.deployment(), accessKeyId, request);
      if (distributionId) return await createInvalidation(options, accessKeyId, distributionId, request);
      if (target === 'AmazonSSM.GetParameter') return getParameter(options.deployment(), request);
      if (service === 'ses' && path === SEND_EMAIL_PATH) {
        return options.outbox.sendEmail(options.deployment(), accessKeyId, request);
      }
      const invoked = service === 'lambda' && INVOKE_PATH.exec(path)?.[1];
      if (invoked) return await invokeFunction(options.deployment(), accessKeyId, decodeURIComponent(invoked), request);
      const queued =
        target === 'AmazonSQS.SendMessage' &&
        sendToFailureQueue(options.deployment(), accessKeyId, request, options.onFailedChange);
      if (queued) return queued;
      const refusal = notImplemented(request, service);
      // A response to HEAD has no body to carry the message.
      if (request.method === 'HEAD') options.print(refusal.message);
      throw refusal;
    } catch (error) {
      if (!(error instanceof ServiceError)) throw error;
      return errorResponse(error, request, service);
    }
  };
}

/** In the protocol of the service that was called, or its client would lose the message. */
function errorResponse({ name, message, status }: ServiceError, { headers }: HttpRequest, service = ''): HttpResponse {
  const isQuery = headers['content-type']?.includes('x-www-form-urlencoded');
  if (!isQuery && !['s3', 'cloudfront', 'route53'].includes(service))
    return jsonResponse(status, { __type: name, message });
  const denied = name === 'AccessDeniedException';
  const error = `<Error>${element('Code', denied ? 'AccessDenied' : name)}${element('Message', message)}</Error>`;
  return xmlResponse(denied ? 403 : status, service === 's3' ? error : `<ErrorResponse>${error}</ErrorResponse>`);
}

function getSecretValue({ secrets, authorize }: Deployment, accessKeyId: string, { body }: HttpRequest): HttpResponse {
  const id = String(JSON.parse(body.toString()).SecretId);
  const secret = secrets.find(id);
  if (secret) authorize(accessKeyId, { action: 'secretsmanager:GetSecretValue', resource: secret.ARN });
  const SecretString = secret?.SecretString ?? secrets.given(id);
  if (SecretString === undefined) throw unknownValue('ResourceNotFoundException', `secret ${id}`);
  return jsonResponse(200, { Name: id, ...secret, SecretString, VersionId: 'local', VersionStages: ['AWSCURRENT'] });
}

function getParameter({ resources }: Deployment, { body }: HttpRequest): HttpResponse {
  const Name = String(JSON.parse(body.toString()).Name);
  const Value = resources.parameter(Name);
  if (Value === undefined) throw unknownValue('ParameterNotFound', `parameter ${Name}`);
  return jsonResponse(200, { Parameter: { Name, Value, Type: 'String', Version: 1 } });
}

function unknownValue(code: string, what: string): ServiceError {
  return new ServiceError(code, `The app has no ${what}. Add its value under "values" in ${SETTINGS_FILE}.`);
}

async function createInvalidation(
  options: ServiceOptions,
  accessKeyId: string,
  distributionId: string,
  { body }: HttpRequest,
): Promise<HttpResponse> {
  const { authorize, edge, resources } = options.deployment();
  const resource = `arn:aws:cloudfront::${resources.assembly.account}:distribution/${distributionId}`;
  authorize(accessKeyId, { action: 'cloudfront:CreateInvalidation', resource });
  if (distributionId !== edge?.distributionId) {
    throw new ServiceError('NoSuchDistribution', 'The specified distribution does not exist.', 404);
  }

  const xml = body.toString();
  const items = textsOf('Path', xml);
  if (Number(textsOf('Quantity', xml)[0]) !== items.length) {
    throw new ServiceError('InconsistentQuantities', 'Quantity is not the number of items.');
  }
  const { id, createdAt, callerReference } = await options.invalidate(textsOf('CallerReference', xml)[0] ?? '', items);

  const paths = `${element('Quantity', String(items.length))}<Items>${items.map((item) => element('Path', item)).join('')}</Items>`;
  const fields = [
    element('Id', id),
    element('Status', 'InProgress'),
    element('CreateTime', new Date(createdAt).toISOString()),
    `<InvalidationBatch><Paths>${paths}</Paths>${element('CallerReference', callerReference)}</InvalidationBatch>`,
  ];
  return xmlResponse(201, `<Invalidation>${fields.join('')}</Invalidation>`);
}

/** Enough for the flat, attribute-free elements that the SDK writes. */
function textsOf(name: string, xml: string): string[] {
  return [...xml.matchAll(new RegExp(`<${name}>([^<]*)</${name}>`, 'g'))].map(([, text = '']) =>
    text.replace(/&(\w+);/g, (entity, entityName: string) => XML_ENTITIES[entityName] ?? entity),
  );
}

function element(name: string, text: string): string {
  return `<${name}>${text.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</${name}>`;
}

function xmlResponse(status: number, xml: string): HttpResponse {
  return { status, headers: { 'content-type': 'text/xml' }, body: Buffer.from(`<?xml version="1.0"?>${xml}`) };
}

/** The error for a call that the local stack does not implement. `signedFor` is the service in its signature. */
function notImplemented({ method, url, headers }: HttpRequest, signedFor: string): ServiceError {
  // The variable is named after the SDK's id of the service, which its signing name need not be.
  const service = (/\bapi\/([\w-]+)/.exec(headers['user-agent'] ?? '')?.[1] ?? signedFor).toUpperCase();
  const call = headers['x-amz-target']?.replace(/.*\./, '') ?? `${method} ${splitUrl(url).path}`;
  if (['cloudfront', 'secretsmanager'].includes(signedFor)) {
    return new ServiceError('NotImplemented', `The local stack does not implement ${call} of ${service}.`);
  }
  return new ServiceError(
    'NotImplemented',
    `The local stack does not run ${service} (${call}). Start an emulator on this machine, then set ` +
      `AWS_ENDPOINT_URL_${service.replaceAll('-', '_')} to its URL and restart freshet dev.`,
  );
}

/** SQS's `SendMessage`, for Freshet's own failure queues. Undefined for any other queue. `keep` gets the message. */
function sendToFailureQueue(
  { resources, authorize }: Deployment,
  accessKeyId: string,
  { body }: HttpRequest,
  keep: (message: string) => void,
): HttpResponse | undefined {
  const { QueueUrl = '', MessageBody = '' }: Record<string, string> = JSON.parse(body.toString());
  const queue = ownOfType(resources, 'AWS::SQS::Queue').find(({ attributes }) =>
    QueueUrl.endsWith(`/${attributes.QueueName}`),
  );
  if (!queue) return undefined;
  authorize(accessKeyId, { action: 'sqs:SendMessage', resource: queue.attributes.Arn ?? '' });
  keep(MessageBody);
  return jsonResponse(200, { MessageId: randomUUID(), MD5OfMessageBody: hash('md5', MessageBody) });
}

/** Lambda's `Invoke`, for a caller that waits for the result. */
async function invokeFunction(
  { functions, authorize }: Deployment,
  accessKeyId: string,
  nameOrArn: string,
  { headers, body }: HttpRequest,
): Promise<HttpResponse> {
  if ((headers['x-amz-invocation-type'] ?? 'RequestResponse') !== 'RequestResponse') {
    throw new ServiceError(
      'NotImplemented',
      'The local stack supports Invoke only with the InvocationType RequestResponse.',
    );
  }
  let target: LocalFunction;
  try {
    target = functions.get(nameOrArn);
  } catch (error) {
    if (!(error instanceof Unsupported)) throw error;
    throw new ServiceError('ResourceNotFoundException', `The local stack does not run the function ${nameOrArn}.`, 404);
  }
  authorize(accessKeyId, {
    action: 'lambda:InvokeFunction',
    resource: nameOrArn.startsWith('arn:') ? nameOrArn : target.arn,
  });
  try {
    return jsonResponse(200, await target.invoke(JSON.parse(body.toString() || '{}')));
  } catch (error) {
    const failure = jsonResponse(200, { errorType: 'Error', errorMessage: (error as Error).message });
    return { ...failure, headers: { ...failure.headers, 'x-amz-function-error': 'Unhandled' } };
  }
}
