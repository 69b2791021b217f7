import { hash, randomUUID } from 'node:crypto';
import type { Deployment } from './deployment.ts';
import { type HttpRequest, type HttpResponse, jsonResponse } from './http.ts';
import { ownOfType } from './template/resources.ts';

/** SQS's `SendMessage`, for Freshet's own failure queues. Undefined for any other queue. `keep` gets the message. */
export function sendToFailureQueue(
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
