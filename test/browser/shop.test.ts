import { it } from 'vitest';
import { panel, site, textOf, useConsole, visitAs } from './fixture.ts';

useConsole({ app: 'examples/shop/app.ts' });

it('says in words what a tracked page depends on, and how many purges were skipped', async () => {
  await site.must(204, '/products/tea', { method: 'PUT', json: { name: 'Tea', cents: 450 } });
  await site.warm('/products/tea');
  const page = await visitAs(site.stack.admin);
  await page.getByLabel('Path or URL').fill('/products/tea');
  await page.getByRole('button', { name: 'Look up' }).click();
  await textOf(panel(page, 'Look up a URL')).toMatch(/Depends on\s+table Shop\w+, item pk = "product", sk = "tea"/);
  await textOf(panel(page, 'DynamoDB cache')).toMatch(/0 invalidations this month at list price, [1-9] skipped/);
});
