import { Duration } from 'aws-cdk-lib';
import { type CfnTable, StreamViewType } from 'aws-cdk-lib/aws-dynamodb';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import {
  FilterCriteria,
  FilterRule,
  type IFunction,
  type Function as LambdaFunction,
  StartingPosition,
} from 'aws-cdk-lib/aws-lambda';
import { SqsDlq } from 'aws-cdk-lib/aws-lambda-event-sources';
import { Construct } from 'constructs';
import { profileKey } from '../../shared/auth/items.ts';
import { LISTENER_SECONDS, RELAY_ID } from '../../shared/auth/settings.ts';
import { warn } from '../checks.ts';
import { BundledFunction } from '../function.ts';
import { checkReaders } from '../stream-checks.ts';
import type { Core } from './core.ts';
import { allowListingStreams, allowStream, failureQueue } from './streams.ts';

/** So few that the relay can wait for a slow listener each time, within Lambda's 15 minutes. */
const BATCH_SIZE = 10;

/**
 * Each listener has its own relay function and queue, so that a failing listener delays no other. They are children of
 * the listener, like an event source, so a listener in another stack creates no circular dependency.
 */
export function addAccountListener({ settings, service, tables, monitoring }: Core, listener: IFunction): void {
  if (settings.auth.kind !== 'own') {
    throw new Error(
      'Freshet: onAccountChange cannot be used with auth: false or auth.external, since Freshet then has no accounts',
    );
  }
  if (typeof listener?.functionArn !== 'string') throw new Error('Freshet: onAccountChange takes a Lambda function');
  if (listener.node.tryFindChild(RELAY_ID)) {
    throw new Error(`Freshet: the function ${listener.node.path} was given to onAccountChange twice`);
  }
  checkTimeout(listener);

  const table = tables.tokens.node.defaultChild as CfnTable;
  table.streamSpecification = { streamViewType: StreamViewType.NEW_AND_OLD_IMAGES };
  const eventSourceArn = table.attrStreamArn;

  const scope = new Construct(listener, RELAY_ID);
  const failures = failureQueue(scope);
  const relay = new BundledFunction(scope, 'Relay', {
    source: { builtIn: 'account-changes' },
    memorySize: 256,
    timeout: Duration.minutes(15),
    removalPolicy: settings.removalPolicy,
    environment: {
      FRESHET_SERVICE: service,
      FRESHET_LISTENER: listener.functionArn,
      FRESHET_FAILURE_QUEUE: failures.queueUrl,
    },
  }).function;
  relay.addToRolePolicy(new PolicyStatement({ actions: ['lambda:InvokeFunction'], resources: [listener.functionArn] }));
  allowListingStreams(relay);
  allowStream(relay, eventSourceArn);
  relay.addEventSourceMapping('Stream', {
    eventSourceArn,
    // LATEST can miss records while a mapping is made or changed.
    startingPosition: StartingPosition.TRIM_HORIZON,
    // Tokens and counters are most of the table's writes.
    filters: [FilterCriteria.filter({ dynamodb: { Keys: { sk: { S: FilterRule.isEqual(profileKey('').sk) } } } })],
    batchSize: BATCH_SIZE,
    reportBatchItemFailures: true,
    // The relay queues a failing change itself. This covers records that expire while the relay cannot run.
    onFailure: new SqsDlq(failures),
  });
  monitoring.watchAccountChanges(scope, relay, failures);
  scope.node.addValidation({
    validate(): string[] {
      checkReaders(
        scope,
        tables.tokens,
        eventSourceArn,
        'onAccountChange. Use one function that forwards changes to the others',
      );
      return [];
    },
  });
}

function checkTimeout(listener: IFunction): void {
  const { timeout } = listener as Partial<LambdaFunction>;
  if (!timeout || timeout.isUnresolved() || timeout.toSeconds() <= LISTENER_SECONDS) return;
  warn(
    listener,
    'onAccountChange',
    `waits ${LISTENER_SECONDS} s for your function, but its timeout is ${timeout.toSeconds()} s. Lower the timeout`,
  );
}
