import type * as sdk from '@aws-sdk/client-dynamodb';

/** The input and output of each operation that Freshet calls. */
interface Operations {
  BatchGetItem: [sdk.BatchGetItemInput, sdk.BatchGetItemOutput];
  BatchWriteItem: [sdk.BatchWriteItemInput, sdk.BatchWriteItemOutput];
  DeleteItem: [sdk.DeleteItemInput, sdk.DeleteItemOutput];
  DescribeTable: [sdk.DescribeTableInput, sdk.DescribeTableOutput];
  GetItem: [sdk.GetItemInput, sdk.GetItemOutput];
  PutItem: [sdk.PutItemInput, sdk.PutItemOutput];
  Query: [sdk.QueryInput, sdk.QueryOutput];
  TransactWriteItems: [sdk.TransactWriteItemsInput, sdk.TransactWriteItemsOutput];
  UpdateItem: [sdk.UpdateItemInput, sdk.UpdateItemOutput];
}

type Operation = keyof Operations;
type InputOf<Name extends Operation> = Operations[Name][0];
type OutputOf<Name extends Operation> = Operations[Name][1];

/** Makes one call, and answers or throws as the SDK does. A write may be sent more than once. */
export type DynamoDb = <Name extends Operation>(operation: Name, input: InputOf<Name>) => Promise<OutputOf<Name>>;
