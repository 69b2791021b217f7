import { tableNameOf } from '../app-tables.ts';
import type { LocalDynamoDb } from '../dynamodb/index.ts';
import type { Authorize } from '../iam/roles.ts';
import type { Resource, Resources } from '../template/resources.ts';
import { refuseOtherKeys, Unsupported } from '../template/unsupported.ts';
import type { Functions } from './functions.ts';
import { createStreamConsumer, type DeliverySettings, type StreamConsumer, sequenceOf } from './stream-consumer.ts';

interface MappingProperties extends DeliverySettings {
  EventSourceArn?: string;
  FunctionName: string;
  Enabled?: boolean;
  FilterCriteria?: FilterCriteria;
  DestinationConfig?: { OnFailure?: { Destination: string } };
}

interface FilterCriteria {
  Filters?: { Pattern: string }[];
}

type Filter = (value: unknown) => boolean;

/** What Lambda sends to an SQS failure destination: where the records were, and not the records. */
export interface FailureMessage {
  queueArn: string;
  requestContext: { functionArn: string; condition: string; approximateInvokeCount: number };
  DDBStreamBatchInfo: { streamArn: string; startSequenceNumber: string; endSequenceNumber: string; batchSize: number };
}

interface MappingOptions {
  dynamo: LocalDynamoDb;
  functions: Functions;
  authorize: Authorize;
  onFailure(message: FailureMessage): void;
  print(line: string): void;
}

/** As a new on-demand table has. Each has a poller of its own, and so its own batches. */
export const SHARDS: number = 4;

const MAPPING_KEYS = [
  'EventSourceArn',
  'FunctionName',
  'Enabled',
  'FilterCriteria',
  'BatchSize',
  'MaximumBatchingWindowInSeconds',
  'MaximumRetryAttempts',
  'MaximumRecordAgeInSeconds',
  'BisectBatchOnFunctionError',
  'FunctionResponseTypes',
  'DestinationConfig',
  'StartingPosition',
  'ParallelizationFactor',
  'MetricsConfig',
  'Tags',
];
const STREAM_ACTIONS = ['DescribeStream', 'GetRecords', 'GetShardIterator'];

/** Checks each mapping as Lambda does when it creates one. Call the results once the tables exist. */
export function loadStreamMappings(resources: Resources, options: MappingOptions): (() => StreamConsumer)[] {
  const { dynamo, functions, authorize, print } = options;
  return resources.ofType<MappingProperties>('AWS::Lambda::EventSourceMapping').flatMap((mapping) => {
    const { EventSourceArn: arn = '', Enabled } = mapping.properties;
    if (Enabled === false) return [];
    const tableName = tableNameOf(arn);
    // A mapping lies inside its function, and is known by it.
    const owner = resources.all.find(
      ({ type, path }) => type === 'AWS::Lambda::Function' && mapping.path.startsWith(`${path}/`),
    );
    const name = owner?.name ?? mapping.name;
    if (!tableName) {
      const source = resources.all.find(({ attributes }) => attributes.Arn === arn)?.name ?? arn.split(':').at(-1);
      resources.notes.leaveOut(name, `its events from ${source}`);
      return [];
    }
    const create = resources.notes.tolerate({ name, own: mapping.own }, () => load(mapping, arn, tableName));
    return create instanceof Unsupported ? [] : Array.from({ length: SHARDS }, (_, shard) => () => create(shard));
  });

  function load(
    { id, properties }: Resource<MappingProperties>,
    streamArn: string,
    tableName: string,
  ): (shard: number) => StreamConsumer {
    refuseOtherKeys('a stream mapping', properties, MAPPING_KEYS);
    const isWanted = loadFilters(properties.FilterCriteria);
    const destination = properties.DestinationConfig?.OnFailure?.Destination;
    const queueArn = destination?.startsWith('arn:aws:sqs:') ? destination : undefined;

    const target = functions.get(properties.FunctionName);
    for (const action of STREAM_ACTIONS) {
      authorize(target.accessKeyId, { action: `dynamodb:${action}`, resource: streamArn });
    }
    if (queueArn) authorize(target.accessKeyId, { action: 'sqs:SendMessage', resource: queueArn });

    const source = { eventSourceARN: streamArn, awsRegion: resources.assembly.region };
    return (shard) =>
      createStreamConsumer({
        name: id,
        stream: dynamo.stream(tableName, shard),
        settings: properties,
        now: Date.now,
        async invoke(records): Promise<unknown> {
          const Records = records.map((record) => ({ ...record, ...source })).filter(isWanted);
          return Records.length > 0 ? target.invoke({ Records }) : null;
        },
        onError: (error) => print(`The stream of ${tableName} could not be read: ${String(error)}`),
        onDiscard({ records, condition, invocations }): void {
          print(
            `Discarded ${records.length} stream record(s) of ${tableName} that ${target.name} did not process: ${condition}`,
          );
          if (!queueArn) return;
          options.onFailure({
            queueArn,
            requestContext: { functionArn: target.arn, condition, approximateInvokeCount: invocations },
            DDBStreamBatchInfo: {
              streamArn,
              startSequenceNumber: sequenceOf(records[0]),
              endSequenceNumber: sequenceOf(records.at(-1)),
              batchSize: records.length,
            },
          });
        },
      });
  }
}

/** Whether a mapping passes a record on. Of Lambda's rules, only lists of exact strings are run. */
function loadFilters({ Filters = [] }: FilterCriteria = {}): Filter {
  const tests = Filters.map(({ Pattern }) => compilePattern(JSON.parse(Pattern)));
  return (record) => tests.length === 0 || tests.some((test) => test(record));
}

function compilePattern(pattern: unknown): Filter {
  if (Array.isArray(pattern) && pattern.every((each) => typeof each === 'string')) {
    return (value) => pattern.includes(value as string);
  }
  if (Array.isArray(pattern) || typeof pattern !== 'object' || pattern === null) {
    throw new Unsupported(`the filter rule ${JSON.stringify(pattern)} on a stream mapping`);
  }
  const fields = Object.entries(pattern).map(([name, inner]) => ({ name, test: compilePattern(inner) }));
  return (value) => fields.every(({ name, test }) => test(Reflect.get(Object(value), name)));
}
