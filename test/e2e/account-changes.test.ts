import { join } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { PASSWORD, type Site, startSite } from '../support/site.ts';
import { testAssembly } from '../support/stack.ts';

const app = 'examples/shop/app.ts';
let site: Site;
/** Changes the environments of the shop's listener and its relay, from the next reload on. */
let edit: (listener, relay) => unknown;

beforeAll(async () => {
  function editTemplate({ Resources }) {
    const variablesOf = (pattern) =>
      Object.entries(Resources).find(([id, { Type }]) => Type === 'AWS::Lambda::Function' && pattern.test(id))[1]
        .Properties.Environment.Variables;
    edit?.(variablesOf(/^Customers[\dA-F]+$/), variablesOf(/Relay/));
  }
  site = await startSite({ app, editTemplate });
});
afterAll(() => site.stack.stop());

const customers = async () =>
  (await site.must(200, '/admin/customers', {})).filter(({ email }) => email !== site.stack.admin.email);

async function deploy(change: typeof edit) {
  edit = change;
  await site.stack.reload(await testAssembly({ app }));
}

test("the shop keeps a customer's row, bills their tenant, and removes the row with the account", async () => {
  const { id, token } = await site.user();
  await site.stack.streams.drain();
  expect(await customers()).toMatchObject([{ id }]);
  await site.must(200, `/admin/users/${id}`, { method: 'PATCH', json: { name: 'Ada', data: { tenant: 'acme' } } });
  await site.stack.streams.drain();
  expect(await customers()).toMatchObject([{ id, name: 'Ada' }]);

  await site.must(204, '/products/tea', { method: 'PUT', json: { name: 'Tea', cents: 450 } });
  expect(await site.must(201, '/orders', { token, json: { product: 'tea' } })).toMatchObject({ tenant: 'acme' });
  await site.must(204, '/auth/me', { token, method: 'DELETE', json: { password: PASSWORD } });
  await site.stack.streams.drain();
  expect(await customers()).toEqual([]);
});

test('a listener that fails blocks no sign-in, and hears of the change once it is mended', async () => {
  await deploy((listener) => Object.assign(listener, { SHOP_TABLE: 'missing' }));
  const { id } = await site.user();
  await expect.poll(() => site.stack.lines.join(), { timeout: 60_000 }).toContain('onAccountChange failed');
  await site.must(200, '/auth/login', { json: site.stack.admin });
  await deploy(undefined);
  await site.stack.streams.drain();
  expect(await customers()).toMatchObject([{ id }]);
});

test('one that keeps failing ends in the queue', async () => {
  const later = {
    CLOCK_SHIFT_MS: '121000',
    NODE_OPTIONS: `--require "${join(import.meta.dirname, '../upgrade/shifted-clock.cjs')}"`,
  };
  await deploy((listener, relay) => [Object.assign(listener, { SHOP_TABLE: 'missing' }), Object.assign(relay, later)]);
  const { id } = await site.user();
  await site.stack.streams.drain();
  expect((await site.edge('/_local/state')).body.failed_account_changes).toMatchObject([
    { type: 'created', user: { id } },
  ]);
});
