// Names that the examples in docs/caching leave to the reader.
import type * as cloudfrontOrigins from 'aws-cdk-lib/aws-cloudfront-origins';
import type * as dynamodb from 'aws-cdk-lib/aws-dynamodb';
import type { IVpc } from 'aws-cdk-lib/aws-ec2';
import type * as lambda from 'aws-cdk-lib/aws-lambda';
import type * as nodejs from 'aws-cdk-lib/aws-lambda-nodejs';
import type { IBucket } from 'aws-cdk-lib/aws-s3';
import type * as events from 'aws-lambda';
import type { Express } from 'express';
import type { AppEnv } from 'freshet';
import type { Context, Handler, MiddlewareHandler } from 'hono';
import type * as v from 'valibot';

interface Product {
  id: string;
  brand: string;
  cache_tags?: string[];
}

/** The part of Middy that the examples use. Middy is not installed here. */
type Middy<Event> = ((event: Event, context: events.Context) => Promise<unknown>) & {
  use(middleware: object): Middy<Event>;
};

declare global {
  const ApplicationLogLevel: typeof lambda.ApplicationLogLevel;
  const LoggingFormat: typeof lambda.LoggingFormat;
  const NodejsFunction: typeof nodejs.NodejsFunction;
  const Runtime: typeof lambda.Runtime;
  const S3BucketOrigin: typeof cloudfrontOrigins.S3BucketOrigin;
  const StreamViewType: typeof dynamodb.StreamViewType;
  const TableV2: typeof dynamodb.TableV2;
  const bucket: IBucket;
  const entry: string;
  const partitionKey: dynamodb.Attribute;
  const path: string;
  const table: dynamodb.TableV2;
  const vpc: IVpc;

  const bearerAuth: typeof import('hono/bearer-auth').bearerAuth;
  const getCookie: typeof import('hono/cookie').getCookie;
  const ipRestriction: typeof import('hono/ip-restriction').ipRestriction;
  const languageDetector: typeof import('hono/language').languageDetector;
  const logger: typeof import('hono/logger').logger;
  const requestId: typeof import('hono/request-id').requestId;
  const secureHeaders: typeof import('hono/secure-headers').secureHeaders;
  const allowList: string[];
  const c: Context<AppEnv>;
  const checkApiKey: MiddlewareHandler<AppEnv>;
  const formatPrices: MiddlewareHandler<AppEnv>;
  const getProduct: Handler<AppEnv>;
  const reports: Express;

  type APIGatewayProxyEvent = events.APIGatewayProxyEvent;
  function getProductPage(event: events.APIGatewayProxyEventV2): Promise<events.APIGatewayProxyResultV2>;
  function listInvoices(event: APIGatewayProxyEvent): Promise<events.APIGatewayProxyResult>;
  function listOrders(event: APIGatewayProxyEvent): Promise<events.APIGatewayProxyResult>;
  function middy<Event>(handler: (event: Event, context: events.Context) => unknown): Middy<Event>;
  function httpErrorHandler(): object;
  function httpResponseSerializer(options: object): object;
  const options: object;

  /** ElectroDB's, which is not installed here. */
  const Entity: new (model: object, config: { client: InstanceType<typeof DynamoDBClient>; table: string }) => object;
  const model: object;
  const postgres: { query(text: string, values: unknown[]): Promise<{ rows: Product[] }> };

  const Changed: v.GenericSchema<{ id: string }>;
  const Price: v.GenericSchema<{ cents: number }>;
  const brands: { get(id: string): Promise<{ name: string }> };
  const catalogue: Record<string, Product[]>;
  const id: string;
  const items: string[];
  const product: Product;
  const products: { get(id: string): Promise<Product>; put(product: Product): Promise<void> };
  const profile: { name: string };
  const profiles: { save(profile: { name: string }): Promise<{ name: string }> };
  const tag: string;
  const webhookSecret: string;
  function findProducts(page?: string, language?: string): Promise<Product[]>;
  function findSession(authorization?: string): Promise<{ userId: string; role: string } | undefined>;
  function findUser(session?: string): Promise<{ id: string } | undefined>;
  function invoicesOf(tenant: unknown): Promise<{ id: string }[]>;
  function listProducts(client: typeof db): Promise<Response>;
  function loadMenu(): Promise<string[]>;
  function loadPrices(region: string): Promise<number[]>;
  function offersStartedBy(time: number): Promise<{ id: string }[]>;
  function ordersOf(user: string): Promise<{ id: string }[]>;
  function rebuild(): Promise<void>;
}
