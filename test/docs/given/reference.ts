// Names that the examples in docs/reference use without declaring them.
import type * as cdk from 'aws-cdk-lib';
import type { RestApi } from 'aws-cdk-lib/aws-apigateway';
import type * as cloudfront from 'aws-cdk-lib/aws-cloudfront';
import type * as origins from 'aws-cdk-lib/aws-cloudfront-origins';
import type { Table } from 'aws-cdk-lib/aws-dynamodb';
import type { NodejsFunction } from 'aws-cdk-lib/aws-lambda-nodejs';

declare global {
  const api: RestApi;
  const distribution: cloudfront.Distribution;
  const products: Table;
  const getProduct: NodejsFunction;
  const listProducts: NodejsFunction;
  const putProduct: NodejsFunction;

  const Annotations: typeof cdk.Annotations;
  const Distribution: typeof cloudfront.Distribution;
  const Duration: typeof cdk.Duration;
  const HttpOrigin: typeof origins.HttpOrigin;
  const RestApiOrigin: typeof origins.RestApiOrigin;
}
