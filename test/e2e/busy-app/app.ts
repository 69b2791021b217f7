import { App, Stack } from 'aws-cdk-lib';
import { AttributeType, BillingMode, StreamViewType, Table } from 'aws-cdk-lib/aws-dynamodb';
import { Freshet } from 'freshet/cdk';

const app = new App();
const stack = new Stack(app, 'Busy');
const freshet = new Freshet(stack, 'Api', { content: false, ...JSON.parse(app.node.tryGetContext('freshet')) });
const api = freshet.addFunction('Likes', { entry: `${import.meta.dirname}/handler.ts`, path: '/likes' });

for (const tableName of ['busy', 'quiet']) {
  const table = new Table(stack, tableName, {
    tableName,
    partitionKey: { name: 'id', type: AttributeType.STRING },
    billingMode: BillingMode.PAY_PER_REQUEST,
    stream: StreamViewType.NEW_AND_OLD_IMAGES,
  });
  freshet.watchTable(table);
  table.grantReadWriteData(api);
}
