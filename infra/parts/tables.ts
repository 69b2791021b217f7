import { RemovalPolicy } from 'aws-cdk-lib';
import { AttributeType, BillingMode, StreamViewType, Table, type TableProps } from 'aws-cdk-lib/aws-dynamodb';
import { type IGrantable, PolicyStatement } from 'aws-cdk-lib/aws-iam';
import { Construct } from 'constructs';
import { acknowledge } from '../checks.ts';

export const READ_WRITE = ['GetItem', 'BatchGetItem', 'Query', 'PutItem', 'UpdateItem', 'DeleteItem', 'BatchWriteItem'];

/** What a function needs to know about a table. */
export type TableRef = Pick<Table, 'tableName' | 'tableArn'>;

const KEYS: TableProps = {
  partitionKey: { name: 'pk', type: AttributeType.STRING },
  sortKey: { name: 'sk', type: AttributeType.STRING },
  billingMode: BillingMode.PAY_PER_REQUEST,
};
const EXPIRING = { timeToLiveAttribute: 'expires_at' };
const STREAMED = { stream: StreamViewType.NEW_AND_OLD_IMAGES };

/** The construct ids in this file make the tables' logical ids. Changing one would replace its table. */
export class CacheTables extends Construct {
  readonly cache: Table;
  /** Its stream carries manual purges. A stream on the cache table would carry every cache write too. */
  readonly purges: Table;

  /** Without `names`, CloudFormation chooses them. */
  constructor(scope: Construct, id: string, names?: { cache: string; purges: string }) {
    super(scope, id);
    const disposable = { ...KEYS, removalPolicy: RemovalPolicy.DESTROY };
    this.cache = new Table(this, 'Cache', { ...disposable, ...EXPIRING, tableName: names?.cache });
    this.purges = new Table(this, 'Purges', { ...disposable, ...STREAMED, tableName: names?.purges });
    acknowledge(this.purges, { DDB3: 'Only its stream matters.' });
    acknowledge(this.cache, { DDB3: 'Restoring old stamps would bring back entries that were purged.' });
  }
}

/** Every `Freshet` has all of them, so that leaving a part out loses no data. */
export class Tables extends CacheTables {
  readonly tokens: Table;
  readonly content: Table;

  constructor(scope: Construct, id: string, removalPolicy: RemovalPolicy) {
    super(scope, id);
    const kept = { ...KEYS, removalPolicy, pointInTimeRecoverySpecification: { pointInTimeRecoveryEnabled: true } };
    this.tokens = new Table(this, 'Tokens', { ...kept, ...EXPIRING });
    this.content = new Table(this, 'Content', { ...kept, ...STREAMED, timeToLiveAttribute: 'receipt_expires_at' });
  }
}

/** Grants DynamoDB actions on a table, and only on the partition keys that match `partitions` if given. */
export function allow(grantee: IGrantable, table: TableRef, actions: string[], partitions?: string[]): void {
  grantee.grantPrincipal.addToPrincipalPolicy(
    new PolicyStatement({
      actions: actions.map((action) => `dynamodb:${action}`),
      resources: [table.tableArn],
      conditions: partitions && { 'ForAllValues:StringLike': { 'dynamodb:LeadingKeys': partitions } },
    }),
  );
}
