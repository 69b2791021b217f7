// Names that the examples in docs/sign-in use without declaring them.
import type * as cdk from 'aws-cdk-lib';
import type { UserPool, UserPoolClient } from 'aws-cdk-lib/aws-cognito';
import type { Table } from 'aws-cdk-lib/aws-dynamodb';
import type * as lambda from 'aws-cdk-lib/aws-lambda';
import type * as nodejs from 'aws-cdk-lib/aws-lambda-nodejs';
import type * as secrets from 'aws-cdk-lib/aws-secretsmanager';
import type { AccountChange } from 'freshet';
import type { FreshetProps } from 'freshet/cdk';
import type { Client } from 'freshet/client';

declare global {
  const Duration: typeof cdk.Duration;
  const NodejsFunction: typeof nodejs.NodejsFunction;
  const Runtime: typeof lambda.Runtime;
  const Secret: typeof secrets.Secret;
  const mail: FreshetProps['mail'];
  const table: Table;
  const userPool: UserPool;
  const userPoolClient: UserPoolClient;

  const client: Client;
  const button: HTMLButtonElement;
  const email: string;
  const password: string;
  function showApp(): void;
  function showSignIn(reason?: string): void;

  const issuer: string;
  const token: string;
  function handler(change: AccountChange): Promise<void>;
  function putCustomer(customer: { id: string; name: string; email: string }): Promise<void>;
  function removeCustomer(id: string): Promise<void>;
  function getOrder(id: string): Promise<{ customer: string }>;
  function invoicesOf(tenant: string): Promise<{ id: string }[]>;
}
