// Names that the examples in docs/getting-started use without declaring them.
import type { NodejsFunction } from 'aws-cdk-lib/aws-lambda-nodejs';
import type { APIGatewayProxyEventV2, Context } from 'aws-lambda';
import type * as mocks from 'aws-sdk-client-mock';
import type * as testing from 'freshet/testing';
import type * as vitest from 'vitest';

declare global {
  const putProduct: NodejsFunction;
  function getProduct(event: APIGatewayProxyEventV2): Promise<{ statusCode: number }>;

  const mockClient: typeof mocks.mockClient;
  const startFreshet: typeof testing.startFreshet;
  const streamRecord: typeof testing.streamRecord;
  // As Jest's globals.
  const afterAll: typeof vitest.afterAll;
  const beforeAll: typeof vitest.beforeAll;
  const expect: typeof vitest.expect;
  const test: typeof vitest.test;

  // The parts of Dynamoose, ElectroDB and Middy that the examples use. `test/package` runs the real ones.
  const dynamoose: {
    aws: { ddb: { DynamoDB: typeof DynamoDBClient; set(client: InstanceType<typeof DynamoDBClient>): void } };
  };
  const Entity: new (model: object, config: { client: typeof db; table: string }) => object;
  const model: object;
  const table: string;
  function middy<Event>(handler: (event: Event, context: Context) => unknown): { use(middleware: object): object };
  function httpCors(): object;
}
