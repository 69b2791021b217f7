import { fileURLToPath } from 'node:url';
import { App, Duration, Stack } from 'aws-cdk-lib';
import { S3BucketOrigin } from 'aws-cdk-lib/aws-cloudfront-origins';
import { AttributeType, BillingMode, StreamViewType, Table } from 'aws-cdk-lib/aws-dynamodb';
import { Rule, Schedule } from 'aws-cdk-lib/aws-events';
import { LambdaFunction } from 'aws-cdk-lib/aws-events-targets';
import { Runtime } from 'aws-cdk-lib/aws-lambda';
import { NodejsFunction } from 'aws-cdk-lib/aws-lambda-nodejs';
import { Bucket } from 'aws-cdk-lib/aws-s3';
import { Queue } from 'aws-cdk-lib/aws-sqs';
import { Freshet } from 'freshet/cdk';
import { openapi } from './src/openapi.js';

const source = (name: string): string => fileURLToPath(new URL(`src/${name}`, import.meta.url));

const stack = new Stack(new App(), 'Shop');
const freshet = new Freshet(stack, 'Api', { content: false, auth: { roles: ['support'] } });

const table = new Table(stack, 'Shop', {
  partitionKey: { name: 'pk', type: AttributeType.STRING },
  sortKey: { name: 'sk', type: AttributeType.STRING },
  billingMode: BillingMode.PAY_PER_REQUEST,
  stream: StreamViewType.NEW_AND_OLD_IMAGES,
  timeToLiveAttribute: 'expires_at',
});
table.addGlobalSecondaryIndex({
  indexName: 'byCategory',
  partitionKey: { name: 'category', type: AttributeType.STRING },
  sortKey: { name: 'sk', type: AttributeType.STRING },
});
freshet.watchTable(table);

const images = new Bucket(stack, 'Images', { enforceSSL: true });
freshet.addOrigin('/images', S3BucketOrigin.withOriginAccessControl(images));

const refunds = new Queue(stack, 'Refunds', { enforceSSL: true });

const api = freshet.addFunction('Shop', {
  entry: source('api.ts'),
  path: '/',
  openapi,
  environment: { NODE_ENV: 'production', SHOP_TABLE: table.tableName, REFUNDS_QUEUE: refunds.queueUrl },
});
table.grantReadWriteData(api);
refunds.grantSendMessages(api);

const customers = new NodejsFunction(stack, 'Customers', {
  entry: source('customers.ts'),
  runtime: Runtime.NODEJS_24_X,
  timeout: Duration.seconds(30),
  bundling: { bundleAwsSDK: true },
  environment: { SHOP_TABLE: table.tableName },
});
table.grantWriteData(customers);
freshet.grant(customers);
freshet.onAccountChange(customers);

const nightly = new NodejsFunction(stack, 'Nightly', {
  entry: source('nightly.ts'),
  runtime: Runtime.NODEJS_24_X,
  timeout: Duration.seconds(30),
  bundling: { bundleAwsSDK: true },
});
freshet.grant(nightly);
new Rule(stack, 'AtMidnight', {
  schedule: Schedule.cron({ minute: '0', hour: '0' }),
  targets: [new LambdaFunction(nightly)],
});
