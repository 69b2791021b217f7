import * as sdk from '@aws-sdk/client-dynamodb';
import { mockClient } from 'aws-sdk-client-mock';
import type { LocalDynamoDb } from '../../tools/local/dynamodb/index.ts';
import { runCommand, startMemoryTables } from '../../tools/testing/memory-tables.ts';

export interface MockDynamoDb {
  client: sdk.DynamoDBClient;
  dynamo: LocalDynamoDb;
  close(): Promise<void>;
}

/**
 * A mocked client over in-memory tables with string keys `pk` and `sk` and the TTL attribute `expires_at`.
 * The SDK's retries are mocked away with the rest. To count calls, use `recordCalls` from `faults.ts`.
 */
export async function mockDynamoDb(
  tables: Record<string, { stream?: boolean }>,
  options: { now?: () => number } = {},
): Promise<MockDynamoDb> {
  const dynamo = await startMemoryTables(tables, options);
  const client = new sdk.DynamoDBClient({
    endpoint: dynamo.endpoint,
    region: 'us-east-1',
    credentials: { accessKeyId: 'test', secretAccessKey: 'test' },
  });
  const mock = mockClient(client);
  let historyCleared = true;
  mock.send.callsFake(async (command: { input: object }) => {
    // Sinon keeps every call, and refuses to forget them while one is running.
    if (historyCleared) {
      historyCleared = false;
      queueMicrotask(() => {
        mock.send.resetHistory();
        historyCleared = true;
      });
    }
    return runCommand(dynamo, command);
  });

  return {
    client,
    dynamo,
    close: async () => {
      mock.restore();
      client.destroy();
      await dynamo.close();
    },
  };
}
