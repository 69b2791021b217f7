import { Duration, Names } from 'aws-cdk-lib';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { type Function as LambdaFunction, StartingPosition } from 'aws-cdk-lib/aws-lambda';
import { SqsDlq } from 'aws-cdk-lib/aws-lambda-event-sources';
import type { Queue } from 'aws-cdk-lib/aws-sqs';
import { Construct } from 'constructs';
import type { CacheSettings } from '../settings.ts';
import { checkedStreamArn } from '../stream-checks.ts';
import { allowListingStreams, allowStream, failureQueue } from './streams.ts';

/** Feeds table streams to the invalidator, and records failed batches in a queue. */
export class Invalidation extends Construct {
  readonly failures: Queue;
  readonly invalidator: LambdaFunction;
  readonly #settings: CacheSettings;

  constructor(scope: Construct, id: string, invalidator: LambdaFunction, settings: CacheSettings) {
    super(scope, id);
    this.invalidator = invalidator;
    this.#settings = settings;
    this.failures = failureQueue(this);
    allowListingStreams(invalidator);
  }

  /** With `needsFreeReader`, a stream that has too many readers stops synthesis. Otherwise that is a warning. */
  watch(table: ITable, { needsFreeReader = false } = {}): void {
    const { edgeSeconds, purgeWindowSeconds } = this.#settings;
    const eventSourceArn = checkedStreamArn(this, table, needsFreeReader);
    const id = Names.uniqueId(table);
    if (this.invalidator.node.tryFindChild(id)) {
      throw new Error(`Freshet: the table ${table.node.id} is watched twice`);
    }

    allowStream(this.invalidator, eventSourceArn);
    table.encryptionKey?.grantDecrypt(this.invalidator);
    this.invalidator.addEventSourceMapping(id, {
      eventSourceArn,
      // LATEST can miss records while a mapping is made or changed.
      startingPosition: StartingPosition.TRIM_HORIZON,
      // Each batch is one request to CloudFront, so larger batches cost less.
      batchSize: 10_000,
      maxBatchingWindow: Duration.seconds(purgeWindowSeconds),
      reportBatchItemFailures: true,
      // By the time Lambda drops a record, every CloudFront copy that it made stale has expired.
      maxRecordAge: Duration.seconds(edgeSeconds + 3600),
      retryAttempts: 10_000,
      onFailure: new SqsDlq(this.failures),
    });
  }
}
