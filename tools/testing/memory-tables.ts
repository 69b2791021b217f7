import * as sdk from '@aws-sdk/client-dynamodb';
import { decodeBinary, encodeBinary } from '../../shared/dynamo/binary.ts';
import { DynamoDbError, type LocalDynamoDb, startDynamoDb } from '../local/dynamodb/index.ts';

type ExceptionClass = new (options: object) => Error;

function toSdkError(error: unknown): unknown {
  if (!(error instanceof DynamoDbError)) return error;
  const { name, message, status } = error;
  const Exception = ((sdk as Record<string, unknown>)[name] ?? sdk.DynamoDBServiceException) as ExceptionClass;
  const $fault = status < 500 ? 'client' : 'server';
  const exception = new Exception({ name, message, $fault, $metadata: { httpStatusCode: status } });
  return Object.assign(exception, { message }, decodeBinary(error.extra));
}

/** In-memory tables with string keys `pk` and `sk` and the TTL attribute `expires_at`, as Freshet's own have. */
export async function startMemoryTables(
  tables: Record<string, { stream?: boolean }>,
  options: { now?: () => number } = {},
): Promise<LocalDynamoDb> {
  const dynamo = await startDynamoDb(options);
  for (const [TableName, { stream }] of Object.entries(tables)) {
    await dynamo.ensureTable({
      TableName,
      KeySchema: [
        { AttributeName: 'pk', KeyType: 'HASH' },
        { AttributeName: 'sk', KeyType: 'RANGE' },
      ],
      AttributeDefinitions: [
        { AttributeName: 'pk', AttributeType: 'S' },
        { AttributeName: 'sk', AttributeType: 'S' },
      ],
      TimeToLiveSpecification: { AttributeName: 'expires_at', Enabled: true },
      StreamSpecification: stream ? { StreamViewType: 'NEW_AND_OLD_IMAGES' } : undefined,
    });
  }
  return dynamo;
}

/** Runs an SDK command in process, with the output or the exception that `client.send` would give. */
export async function runCommand(dynamo: LocalDynamoDb, command: { input: object }): Promise<object> {
  const operation = command.constructor.name.replace(/Command$/, '');
  try {
    const output = await dynamo.call(operation, encodeBinary(command.input) as object);
    return { ...(decodeBinary(output) as object), $metadata: { httpStatusCode: 200 } };
  } catch (error) {
    throw toSdkError(error);
  }
}
