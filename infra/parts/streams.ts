import { Duration } from 'aws-cdk-lib';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import { Queue, QueueEncryption } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import { acknowledge } from '../checks.ts';

/** The queue for records that a stream's reader failed to process. It retains them for as long as SQS allows. */
export function failureQueue(scope: Construct): Queue {
  const queue = new Queue(scope, 'Failures', {
    retentionPeriod: Duration.days(14),
    encryption: QueueEncryption.SQS_MANAGED,
    enforceSSL: true,
  });
  acknowledge(queue, { SQS3: 'This queue is itself the dead-letter queue, and nothing consumes it.' });
  return queue;
}

/** Lambda checks for this action when a mapping is made, and IAM offers it on no narrower resource. */
export function allowListingStreams(reader: LambdaFunction): void {
  reader.addToRolePolicy(new PolicyStatement({ actions: ['dynamodb:ListStreams'], resources: ['*'] }));
  acknowledge(reader.role ?? reader, { 'IAM5[Resource::*]': 'dynamodb:ListStreams takes no resource.' });
}

export function allowStream(reader: LambdaFunction, streamArn: string): void {
  const actions = ['dynamodb:DescribeStream', 'dynamodb:GetRecords', 'dynamodb:GetShardIterator'];
  reader.addToRolePolicy(new PolicyStatement({ actions, resources: [streamArn] }));
}
