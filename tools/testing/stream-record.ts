import { randomUUID } from 'node:crypto';
import { marshall } from '@aws-sdk/util-dynamodb';
import type { AttributeValue, DynamoDBRecord } from 'aws-lambda';
import { encodeBinary } from '../../shared/dynamo/binary.ts';
import { epochSeconds } from '../../shared/time.ts';

/** A change to one DynamoDB item, written with plain JavaScript objects. */
export interface Change {
  /** The item before the change. Leave it out for an insert. */
  before?: object;
  /** The item after the change. Leave it out for a delete. */
  after?: object;
  /** The item's key attributes, if the code under test reads them. */
  keys?: object;
  /** The table's name. It is required if you gave `startFreshet` more than one table. */
  table?: string;
}

let sequence = 0;

function image(item: object): Record<string, AttributeValue> {
  return encodeBinary(marshall(item, { removeUndefinedValues: true })) as Record<string, AttributeValue>;
}

/** Builds the record that a `NEW_AND_OLD_IMAGES` stream would have for a change. Pass it to `deliver`. */
export function streamRecord({ before, after, keys = {}, table }: Change): DynamoDBRecord {
  if (!before && !after) throw new TypeError('A stream record needs before, after or both');
  return {
    eventID: randomUUID(),
    eventName: before ? (after ? 'MODIFY' : 'REMOVE') : 'INSERT',
    eventVersion: '1.1',
    eventSource: 'aws:dynamodb',
    awsRegion: 'us-east-1',
    ...(table && { eventSourceARN: `arn:aws:dynamodb:us-east-1:000000000000:table/${table}/stream/test` }),
    dynamodb: {
      ApproximateCreationDateTime: epochSeconds(Date.now()),
      SequenceNumber: String(++sequence).padStart(21, '0'),
      StreamViewType: 'NEW_AND_OLD_IMAGES',
      Keys: image(keys),
      ...(before && { OldImage: image(before) }),
      ...(after && { NewImage: image(after) }),
    },
  };
}
