import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test, vi } from 'vitest';
import { stampKey } from '../../shared/cache/storage/layout.ts';
import { keyAttributes } from '../../shared/dynamo/writes.ts';
import { startTestStack, testAssembly } from '../support/stack.ts';

const app = 'examples/products/app.ts';

test('watching a table with old records fills the failure queue as the runbook says, and loses no later change', async () => {
  let watched = false;
  let TableName: string;
  const stack = await startTestStack({
    app,
    editTemplate({ Resources }) {
      TableName = Object.keys(Resources).find((id) => id.startsWith('Products'));
      for (const { Type, Properties } of Object.values(Resources)) {
        const isTheirs = Properties?.EventSourceArn?.['Fn::GetAtt'][0] === TableName;
        if (Type === 'AWS::Lambda::EventSourceMapping' && isTheirs) Properties.Enabled = watched;
      }
    },
  });
  onTestFinished(stack.stop);
  const put = (id) => stack.dynamo.call('PutItem', { TableName, Item: { id: { S: id }, cache_tags: { SS: [id] } } });

  const past = vi.spyOn(Date, 'now').mockReturnValue(Date.now() - 3 * 3_600_000);
  await put('old').finally(() => past.mockRestore());
  await put('recent');
  watched = true;
  await stack.reload(await testAssembly({ app }));
  await stack.streams.drain();

  expect(stack.failures).toMatchObject([{ DDBStreamBatchInfo: { batchSize: 1 } }]);
  const stampOf = async (tag) => {
    const { Item } = await stack.dynamo.call('GetItem', {
      TableName: stack.tables.cache,
      Key: keyAttributes(stampKey(tag)),
    });
    return Item !== undefined;
  };
  expect([await stampOf('old'), await stampOf('recent')]).toEqual([false, true]);
  expect(stack.lines.join()).not.toContain('a purge failed');
  const [, advice] = readFileSync('docs/operating/runbook.md', 'utf8').split('### After `watchTable`');
  expect(advice).toContain(stack.failures[0].requestContext.condition);
});
