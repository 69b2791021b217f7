/**
 * The tokens table's stream holds password hashes and keys, so no function of a user's may read it. This one does, and
 * passes on only what the admin API would show.
 */
import { isDeepStrictEqual } from 'node:util';
import { unmarshall } from '@aws-sdk/util-dynamodb';
import type { DynamoDBBatchResponse, DynamoDBRecord, StreamRecord } from 'aws-lambda';
import type { Profile } from '../../shared/auth/items.ts';
import { type AccountChange, presentUser, type User } from '../../shared/auth/user.ts';
import type { Attributes } from '../../shared/dynamo/expressions.ts';
import type { Log } from '../../shared/log.ts';
import { type Clock, epochSeconds } from '../../shared/time.ts';

export interface RelayContext {
  /** Throws unless the listener has handled it. */
  invoke(change: AccountChange): Promise<void>;
  /** Puts it in the failure queue. */
  giveUp(change: AccountChange): Promise<void>;
  clock: Clock;
  log: Log;
}

/** Counted from the time of the change, so a broken listener delays later changes by at most this long in total. */
const RETRY_SECONDS = 120;

/** Invokes the listener for each change in turn. Lambda sends a failed record again, with those after it. */
export async function relay(context: RelayContext, records: DynamoDBRecord[]): Promise<DynamoDBBatchResponse> {
  for (const record of records) {
    const { SequenceNumber: itemIdentifier = '', ApproximateCreationDateTime: changedAt = 0 } = record.dynamodb ?? {};
    const change = changeOf(record);
    if (change && !(await deliver(context, change, changedAt))) return { batchItemFailures: [{ itemIdentifier }] };
  }
  return { batchItemFailures: [] };
}

/** Resolves to whether the change is done with. */
async function deliver(
  { invoke, giveUp, clock, log }: RelayContext,
  change: AccountChange,
  changedAt: number,
): Promise<boolean> {
  const about = { change: change.id, type: change.type, user: change.user.id };
  try {
    await invoke(change);
    return true;
  } catch (error) {
    log.warn('a function of onAccountChange failed', { ...about, error });
  }
  if (epochSeconds(clock.now()) < changedAt + RETRY_SECONDS) return false;
  try {
    await giveUp(change);
    log.error('an account change was given up on, and is in the failure queue', about);
    return true;
  } catch (error) {
    log.error('an account change could not be put in the failure queue', { ...about, error });
    return false;
  }
}

function changeOf({ eventID: id = '', dynamodb = {} }: DynamoDBRecord): AccountChange | undefined {
  const [before, after] = [userIn(dynamodb.OldImage), userIn(dynamodb.NewImage)];
  if (!after) return before && { id, type: 'deleted', user: before };
  if (!before) return { id, type: 'created', user: after };
  return isDeepStrictEqual(before, after) ? undefined : { id, type: 'changed', user: after };
}

function userIn(image: StreamRecord['NewImage']): User | undefined {
  const item = image && (unmarshall(image as Attributes) as Profile);
  return item?.kind === 'user' ? presentUser(item) : undefined;
}
