import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { DeleteCommand, DynamoDBDocumentClient, GetCommand, PutCommand, paginateQuery } from '@aws-sdk/lib-dynamodb';
import { cache } from './runtime.js';

export interface Product {
  id: string;
  name: string;
  cents: number;
  category?: string;
}

export interface Order {
  id: string;
  customer: string;
  product: string;
  cents: number;
  /** The company that it is billed to, if an admin has put the customer in one. */
  tenant?: string;
}

export interface Customer {
  id: string;
  name: string;
  email: string;
}

interface Kinds {
  customer: Customer;
  product: Product;
  order: Order;
}

// `cache.track` records what each route reads, so the routes need no tags.
const client = DynamoDBDocumentClient.from(cache.track(new DynamoDBClient()));
const TableName = process.env.SHOP_TABLE;

function fromItem<Value>({ pk: _kind, sk: id, ...fields }: Record<string, unknown>): Value {
  return { id, ...fields } as Value;
}

async function query<Value>(key: string, value: string, IndexName?: string): Promise<Value[]> {
  const input = {
    TableName,
    IndexName,
    KeyConditionExpression: `${key} = :value`,
    ExpressionAttributeValues: { ':value': value },
  };
  const values: Value[] = [];
  for await (const { Items = [] } of paginateQuery({ client }, input)) values.push(...Items.map(fromItem<Value>));
  return values;
}

export async function get<Kind extends keyof Kinds>(pk: Kind, sk: string): Promise<Kinds[Kind] | undefined> {
  const { Item } = await client.send(new GetCommand({ TableName, Key: { pk, sk } }));
  return Item && fromItem(Item);
}

export function list<Kind extends keyof Kinds>(pk: Kind): Promise<Kinds[Kind][]> {
  return query('pk', pk);
}

export function inCategory(category: string): Promise<Product[]> {
  return query('category', category, 'byCategory');
}

export async function put<Kind extends keyof Kinds>(pk: Kind, { id, ...fields }: Kinds[Kind]): Promise<void> {
  await client.send(new PutCommand({ TableName, Item: { pk, sk: id, ...fields } }));
}

export async function remove(pk: keyof Kinds, sk: string): Promise<void> {
  await client.send(new DeleteCommand({ TableName, Key: { pk, sk } }));
}
