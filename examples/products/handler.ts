import { DynamoDBClient, GetItemCommand, PutItemCommand } from '@aws-sdk/client-dynamodb';
import { marshall, unmarshall } from '@aws-sdk/util-dynamodb';
import { createRuntime, Problem, readJson } from 'freshet';
import * as v from 'valibot';

const client = new DynamoDBClient();
const TableName = process.env.PRODUCTS_TABLE;
const { app, cached, cache, authorize, handler } = createRuntime({ client });

const Id = v.pipe(v.string(), v.regex(/^[\w-]{1,64}$/));
const Name = v.pipe(v.string(), v.maxLength(200));
const Product = v.object({ names: v.object({ en: Name, de: Name }), cents: v.pipe(v.number(), v.safeInteger()) });
const Cart = v.object({ items: v.pipe(v.array(Id), v.maxLength(100)) });

const productTag = (id: string): string => `product:${id}`;
const ONE_PRODUCT = '/products/:id{[\\w-]{1,64}}';

app.get('/products/cart', authorize(), async (c) =>
  c.json((await cache.forDevice(c.get('user')).get<object>('cart')) ?? { items: [] }),
);

app.put('/products/cart', authorize(), async (c) => {
  await cache.forDevice(c.get('user')).set('cart', await readJson(c, Cart), { ttl: '7d' });
  return c.body(null, 204);
});

app.get(
  ONE_PRODUCT,
  cached({ name: 'product', tags: (c) => [productTag(c.req.param('id'))], ttl: '1h', vary: ['accept-language'] }),
  async (c) => {
    const id = c.req.param('id');
    // An eventually consistent read could return old data, which would then be cached.
    const { Item } = await client.send(new GetItemCommand({ TableName, Key: marshall({ id }), ConsistentRead: true }));
    if (!Item) throw new Problem(404, 'product_not_found', `There is no product ${id}`);
    const { names, cents } = unmarshall(Item);
    const language = /\b(en|de)\b/i.exec(c.req.header('accept-language') ?? '')?.[1]?.toLowerCase() ?? 'en';
    return c.json({ id, name: names[language], cents });
  },
);

app.put(ONE_PRODUCT, authorize('admin'), async (c) => {
  const id = c.req.param('id');
  const cache_tags = [productTag(id)];
  await client.send(
    new PutItemCommand({ TableName, Item: marshall({ id, ...(await readJson(c, Product)), cache_tags }) }),
  );
  // The table's stream purges CloudFront, so this clears only the DynamoDB cache.
  await cache.invalidate(cache_tags, { edge: false });
  return c.body(null, 204);
});

export { handler };
