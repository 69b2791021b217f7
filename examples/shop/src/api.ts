import { randomUUID } from 'node:crypto';
import { SendMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import { mount, Problem, readJson } from 'freshet';
import { html } from 'hono/html';
import serverless from 'serverless-http';
import * as v from 'valibot';
import { reports } from './reports.js';
import { app, authorize, cached } from './runtime.js';
import { get, inCategory, list, put } from './store.js';

export { handler } from './runtime.js';

const ID = ':id{[\\w-]{1,64}}';
const Id = v.pipe(v.string(), v.regex(/^[\w-]{1,64}$/));
const NewProduct = v.object({
  name: v.pipe(v.string(), v.maxLength(200)),
  cents: v.pipe(v.number(), v.safeInteger(), v.minValue(0)),
  category: v.optional(Id),
});
const NewOrder = v.object({ product: Id });

const sqs = new SQSClient();

app.get('/', cached({ name: 'home' }), async (c) => {
  const products = await list('product');
  const today = new Date().toISOString().slice(0, 10);
  return c.html(html`<!doctype html>
    <html lang="en">
      <title>Shop</title>
      <h1>In the shop on ${today}</h1>
      <ul>${products.map(({ id, name }) => html`<li><a href="/products/${id}">${name}</a></li>`)}</ul>
      <a href="/docs">API</a>
    </html>`);
});

app.get(`/products/${ID}`, cached({ name: 'product' }), async (c) => {
  const product = await get('product', c.req.param('id'));
  return product ? c.json(product) : c.notFound();
});

app.get(`/categories/${ID}`, cached({ name: 'category' }), async (c) => c.json(await inCategory(c.req.param('id'))));

app.put(`/products/${ID}`, authorize('admin'), async (c) => {
  await put('product', { id: c.req.param('id'), ...(await readJson(c, NewProduct)) });
  return c.body(null, 204);
});

app.post('/orders', authorize(), async (c) => {
  const product = await get('product', (await readJson(c, NewOrder)).product);
  if (!product) throw new Problem(422, 'no_such_product', 'There is no such product');
  const { id: customer, data } = c.get('user');
  const billing = typeof data.tenant === 'string' && { tenant: data.tenant };
  const order = { id: randomUUID(), customer, product: product.id, cents: product.cents, ...billing };
  await put('order', order);
  return c.json(order, 201);
});

app.get('/admin/customers', authorize('support'), cached({ name: 'customers' }), async (c) =>
  c.json(await list('customer')),
);

app.post(`/admin/orders/${ID}/refund`, authorize('support'), async (c) => {
  const order = await get('order', c.req.param('id'));
  if (!order) return c.notFound();
  await sqs.send(new SendMessageCommand({ QueueUrl: process.env.REFUNDS_QUEUE, MessageBody: JSON.stringify(order) }));
  return c.body(null, 202);
});

app.get('/reports/*', authorize('support'), cached({ name: 'reports' }), mount(serverless(reports, { binary: true })));
