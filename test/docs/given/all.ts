// Names that the manual's examples use without declaring them. Where two entry points share a name, it has both types.
import type * as dynamodb from '@aws-sdk/client-dynamodb';
import type * as documents from '@aws-sdk/lib-dynamodb';
import type { Stack } from 'aws-cdk-lib';
import type * as main from 'freshet';
import type * as constructs from 'freshet/cdk';
import type * as lambda from 'freshet/lambda';

declare global {
  const app: main.Runtime['app'];
  const authorize: main.Runtime['authorize'];
  const cached: main.Runtime['cached'] & lambda.CachedHandler;
  const cache: main.Cache & constructs.FreshetCache;
  const freshet: constructs.Freshet;
  const stack: Stack;
  const db: documents.DynamoDBDocumentClient;
  const TableName: string;

  const createCache: typeof lambda.createCache;
  const createRuntime: typeof main.createRuntime;
  const Freshet: typeof constructs.Freshet;
  const FreshetCache: typeof constructs.FreshetCache;
  const Problem: typeof main.Problem;
  const readJson: typeof main.readJson;

  const DynamoDBClient: typeof dynamodb.DynamoDBClient;
  const DynamoDBDocumentClient: typeof documents.DynamoDBDocumentClient;
  const GetCommand: typeof documents.GetCommand;
}
