import { createHash } from 'node:crypto';
import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { DynamoDBDocumentClient, GetCommand } from '@aws-sdk/lib-dynamodb';
import type { APIGatewayAuthorizerResult, APIGatewayTokenAuthorizerEvent } from 'aws-lambda';

const client = new DynamoDBClient({});
const db = DynamoDBDocumentClient.from(client);

/** The store's sign-in, which is not shown, puts the SHA-256 of each token in the table. */
export const handler = async (event: APIGatewayTokenAuthorizerEvent): Promise<APIGatewayAuthorizerResult> => {
  const token = event.authorizationToken.replace(/^Bearer /, '');
  const digest = createHash('sha256').update(token).digest('hex');
  const { Item } = await db.send(new GetCommand({ TableName: process.env.TABLE_NAME, Key: { digest } }));
  // API Gateway turns this error message into a 401.
  if (!Item) throw new Error('Unauthorized');
  // API Gateway caches the policy for the token, so the policy must cover every route of the stage.
  const Resource = `${event.methodArn.split('/', 2).join('/')}/*`;
  return {
    principalId: Item.customer,
    policyDocument: { Version: '2012-10-17', Statement: [{ Effect: 'Allow', Action: 'execute-api:Invoke', Resource }] },
  };
};
