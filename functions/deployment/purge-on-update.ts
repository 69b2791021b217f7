import type { CloudFormationCustomResourceEvent } from 'aws-lambda';
import { requestEdgePurge } from '../../shared/cache/purging/edge-purge.ts';
import { purgeBuild } from '../../shared/cache/purging/rules.ts';
import { EVERYTHING } from '../../shared/cache/tags.ts';
import { waitOutHotItems } from '../../shared/dynamo/hot-items.ts';
import type { Table } from '../../shared/dynamo/table.ts';
import type { Log } from '../../shared/log.ts';
import type { Clock } from '../../shared/time.ts';

interface DeploymentOptions {
  cache: Table;
  purges: Table;
  clock: Clock;
  log: Log;
  send: typeof fetch;
}

/** A custom resource whose properties stand for the code, so CloudFormation updates it when that changes. */
export async function purgeOnUpdate(
  event: CloudFormationCustomResourceEvent,
  { cache, purges, clock, log, send }: DeploymentOptions,
): Promise<void> {
  const { RequestType, StackId, RequestId, LogicalResourceId } = event;
  let outcome: { Status: string; Reason?: string } = { Status: 'SUCCESS' };
  try {
    // A new distribution holds nothing, and a deleted one needs no purge.
    if (RequestType === 'Update') {
      // CloudFormation sets a function's environment before its code, so old code has filled the new build's keys.
      await purgeBuild(cache);
      await waitOutHotItems(clock);
      await requestEdgePurge(purges, [EVERYTHING]);
    }
  } catch (error) {
    // A stack of functions can be deployed before the one that makes the tables. Nothing is cached then.
    if (!((error as Error).cause as Error | undefined)?.name?.startsWith('ResourceNotFound')) {
      log.error('the purge of a deployment failed', { error });
      outcome = { Status: 'FAILED', Reason: String(error).slice(0, 1000) };
    }
  }
  const answer = { ...outcome, StackId, RequestId, LogicalResourceId, PhysicalResourceId: 'purge-on-deployment' };
  // As bytes, so that no Content-Type is added: the URL is signed without one.
  const response = await send(event.ResponseURL, { method: 'PUT', body: Buffer.from(JSON.stringify(answer)) });
  if (!response.ok)
    throw new Error(`CloudFormation rejected the custom resource's response with status ${response.status}`);
}
