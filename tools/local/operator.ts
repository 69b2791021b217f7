import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { ensureAdmin } from '../../functions/auth/users/ensure-admin.ts';
import { throughSdk } from '../../shared/dynamo/sdk.ts';
import { Table } from '../../shared/dynamo/table.ts';
import type { LocalStack } from './stack.ts';

export interface Credentials {
  email: string;
  password: string;
}

/** A client for the local tables that no role restricts. It takes nothing from the user's AWS settings. */
function operatorClient({ dynamo }: LocalStack): DynamoDBClient {
  // The SDK's notice about future Node.js versions would land in the middle of the start-up message.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
  return new DynamoDBClient({
    endpoint: dynamo.endpoint,
    region: 'us-east-1',
    credentials: { accessKeyId: 'operator', secretAccessKey: 'local' },
    defaultsMode: 'standard',
    useFipsEndpoint: false,
    useDualstackEndpoint: false,
  });
}

/** Creates the account as an admin, or promotes it and sets its password. */
export async function makeAdmin(stack: LocalStack, credentials: Credentials): Promise<void> {
  const client = operatorClient(stack);
  try {
    await ensureAdmin(new Table(throughSdk(client), stack.tables.tokens), credentials, { keepFactor: true });
  } finally {
    client.destroy();
  }
}
