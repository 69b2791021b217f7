import { InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { SendMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import type { DynamoDBBatchResponse, DynamoDBStreamEvent } from 'aws-lambda';
import { LISTENER_SECONDS } from '../../shared/auth/settings.ts';
import type { AccountChange } from '../../shared/auth/user.ts';
import { logFromEnvironment, setting } from '../../shared/environment.ts';
import { discardDeadSockets, SDK_TIMEOUTS } from '../../shared/sdk-connections.ts';
import { systemClock } from '../../shared/time.ts';
import { relay } from './relay.ts';

const log = logFromEnvironment();
const [FunctionName, QueueUrl] = [setting('FRESHET_LISTENER'), setting('FRESHET_FAILURE_QUEUE')];
const { connectionTimeout } = SDK_TIMEOUTS;
const lambda = discardDeadSockets(new LambdaClient({ requestHandler: { connectionTimeout } }));
const sqs = discardDeadSockets(new SQSClient({ requestHandler: SDK_TIMEOUTS }));

async function invoke(change: AccountChange): Promise<void> {
  // With time for the listener's cold start.
  const abortSignal = AbortSignal.timeout((LISTENER_SECONDS + 15) * 1000);
  const command = new InvokeCommand({ FunctionName, Payload: JSON.stringify(change) });
  const { FunctionError } = await lambda.send(command, { abortSignal });
  // Not its message, which may quote the user.
  if (FunctionError) throw new Error(`${FunctionName} threw or timed out. Its own log has the cause`);
}

async function giveUp(change: AccountChange): Promise<void> {
  await sqs.send(new SendMessageCommand({ QueueUrl, MessageBody: JSON.stringify(change) }));
}

export function handler({ Records }: DynamoDBStreamEvent): Promise<DynamoDBBatchResponse> {
  return relay({ invoke, giveUp, clock: systemClock, log }, Records);
}
