import * as sdk from '@aws-sdk/client-dynamodb';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { index, keyed, trackedFixture, typed } from './tracked-fixture.ts';

const TableName = 'shop';
/** Three values of each type, each in every spelling that DynamoDB takes for it. Near misses are different values. */
const SPELLINGS = {
  S: [['1'], ['1.0'], ['a#b", sk = "é']],
  N: [['1', '1.0', '0.1e1', '001'], ['-10000000000000000001', '-1.0000000000000000001E19'], ['-10000000000000000002']],
  B: [
    [Buffer.from('1')],
    [Uint8Array.of(255, 0, 254), Buffer.from([9, 255, 0, 254]).subarray(1)],
    [Uint8Array.of(254, 0, 255)],
  ],
};

const type = fc.constantFrom('S', 'N', 'B');
const schemas = fc.record({
  types: fc.record({ pk: type, sk: type, local: type, global: type }),
  sorted: fc.boolean(),
  globalKey: fc.constantFrom('global', 'sk'),
});
const value = fc.nat(2);
const items = fc.record(
  { pk: value, sk: value, local: value, global: value, spelling: fc.nat(3) },
  { requiredKeys: ['pk', 'sk', 'spelling'] },
);
const reads = fc.record({ kind: fc.constantFrom('get', 'batch', 'query', 'local', 'global'), item: items, of: value });
const writes = fc.record({
  kind: fc.constantFrom('put', 'update', 'delete', 'batch', 'transaction'),
  item: items,
  tracked: fc.boolean(),
});

function model({ types, sorted, globalKey }) {
  const key = sorted ? ['pk', 'sk'] : ['pk'];
  const spell = (name, which, spelling) => {
    const all = SPELLINGS[types[name]][which];
    return { [types[name]]: all[spelling % all.length] };
  };
  const attributes = (item, names) =>
    Object.fromEntries(names.flatMap((name) => (name in item ? [[name, spell(name, item[name], item.spelling)]] : [])));
  const defined = [...new Set([...key, globalKey, ...(sorted ? ['local'] : [])])];
  const table = {
    KeySchema: keyed(...key),
    AttributeDefinitions: typed(Object.fromEntries(defined.map((name) => [name, types[name]]))),
    GlobalSecondaryIndexes: [index('global', keyed(globalKey))],
    ...(sorted && { LocalSecondaryIndexes: [index('local', keyed('pk', 'local'))] }),
  };

  /** The command, and the attribute and value of the partition that it reads. */
  function read({ kind, item, of }) {
    const Key = attributes(item, key);
    if (kind === 'get') return [() => new sdk.GetItemCommand({ TableName, Key }), 'pk', item.pk];
    if (kind === 'batch')
      return [() => new sdk.BatchGetItemCommand({ RequestItems: { shop: { Keys: [Key] } } }), 'pk', item.pk];
    const name = kind === 'global' ? globalKey : 'pk';
    const input = {
      TableName,
      IndexName: kind === 'global' || (kind === 'local' && sorted) ? kind : undefined,
      KeyConditionExpression: '#n = :v',
      ExpressionAttributeNames: { '#n': name },
      ExpressionAttributeValues: { ':v': spell(name, of, item.spelling) },
    };
    return [() => new sdk.QueryCommand(input), name, of];
  }

  function write({ kind, item }, serial) {
    const Key = attributes(item, key);
    const Item = { ...attributes(item, Object.keys(types)), serial: { N: `${serial}` } };
    const update = {
      TableName,
      Key,
      UpdateExpression: 'SET serial = :s',
      ExpressionAttributeValues: { ':s': Item.serial },
    };
    return {
      put: new sdk.PutItemCommand({ TableName, Item }),
      update: new sdk.UpdateItemCommand(update),
      delete: new sdk.DeleteItemCommand({ TableName, Key }),
      batch: new sdk.BatchWriteItemCommand({ RequestItems: { shop: [{ PutRequest: { Item } }] } }),
      transaction: new sdk.TransactWriteItemsCommand({ TransactItems: [{ Put: { TableName, Item } }] }),
    }[kind];
  }

  /** Applies a write to the items by key, and gives the item before and after it. */
  function apply(stored, { kind, item }) {
    const id = key.map((name) => item[name]).join();
    const before = stored.get(id);
    const onlyKey = Object.fromEntries(key.map((name) => [name, item[name]]));
    stored.set(id, kind === 'delete' ? undefined : kind === 'update' ? (before ?? onlyKey) : item);
    return [onlyKey, before, stored.get(id)];
  }
  return { table, read, write, apply };
}

test('a write invalidates every read whose result it changed, and no read of another partition', async () => {
  const seen = { changed: 0, elsewhere: 0 };
  const several = (each, length) => fc.array(each, { minLength: length, maxLength: length });
  const property = fc.asyncProperty(schemas, several(reads, 5), several(writes, 6), async (schema, wanted, changes) => {
    const { table, read, write, apply } = model(schema);
    const f = await trackedFixture(table, 0, Infinity);
    const pages = wanted.map(read);
    const result = (client, command) =>
      client.send(command()).then(({ Item, Items, Responses }) => Item ?? Items ?? Responses ?? null);
    f.route('/:page', (c) => result(f.client, pages[c.req.param('page')][0]));
    const truth = () =>
      Promise.all(pages.map(async ([command]) => JSON.stringify({ data: await result(f.stranger, command) })));
    const stored = new Map();

    let before = await truth();
    for (const page of pages.keys()) await f.get(`/${page}`);
    for (const [serial, change] of changes.entries()) {
      await (change.tracked ? f.client : f.stranger).send(write(change, serial));
      const images = apply(stored, change);
      const after = await truth();
      for (const [page, { kind }] of wanted.entries()) {
        const atOnce = change.tracked && kind !== 'global' && before[page] !== after[page];
        if (atOnce) expect((await f.cache.inspect(`/${page}`)).cached).toBe(false);
      }
      await f.drain();
      for (const [page, [, name, partition]] of pages.entries()) {
        const atEdge = f.edge.has(`/${page}`);
        const response = await f.get(`/${page}`);
        expect(await response.text()).toBe(after[page]);
        if (before[page] !== after[page]) {
          seen.changed++;
          expect(atEdge).toBe(false);
        } else if (images.every((image) => image?.[name] !== partition)) {
          seen.elsewhere++;
          expect([atEdge, response.headers.get('cache-status')]).toEqual([true, 'freshet; hit']);
        }
      }
      before = after;
    }
  });
  await fc.assert(property, {
    seed: Number(process.env.SEED ?? 1),
    numRuns: Number(process.env.RUNS ?? 20),
    endOnFailure: true,
  });
  expect(Math.min(seen.changed, seen.elsewhere)).toBeGreaterThan(40);
});
