import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import { DynamoDBDocumentClient, GetCommand, UpdateCommand } from '@aws-sdk/lib-dynamodb';
import { createRuntime } from 'freshet';

export const { app, cached, cache, handler } = createRuntime();
const db = DynamoDBDocumentClient.from(cache.track(new DynamoDBClient()));
const itemOf = ({ table, id }) => ({ TableName: table, Key: { id } });

app.get('/likes/:table/:id', cached({ name: 'likes' }), async (c) => {
  const { Item } = await db.send(new GetCommand(itemOf(c.req.param())));
  return c.json({ likes: Item?.likes ?? 0 });
});

app.post('/likes/:table/:id', async (c) => {
  const add = { UpdateExpression: 'ADD likes :one', ExpressionAttributeValues: { ':one': 1 } };
  const { Attributes } = await db.send(
    new UpdateCommand({ ...itemOf(c.req.param()), ...add, ReturnValues: 'ALL_NEW' }),
  );
  return c.json(Attributes);
});
