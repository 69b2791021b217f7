import type { Interceptor, LocalDynamoDb } from '../../tools/local/dynamodb/index.ts';

const sum = (numbers: number[]) => numbers.reduce((a, b) => a + b, 0);

function valueBytes(value): number {
  if (value.S !== undefined) return Buffer.byteLength(value.S);
  if (value.B !== undefined) return Buffer.byteLength(value.B, 'base64');
  if (value.N !== undefined) return Math.ceil(value.N.length / 2) + 1;
  if (value.L) return 3 + sum(value.L.map((member) => 1 + valueBytes(member)));
  if (value.M) return 3 + Object.keys(value.M).length + itemBytes(value.M);
  return value.SS ? sum(value.SS.map((member) => Buffer.byteLength(member))) : 1;
}

export function itemBytes(item = {}): number {
  return sum(Object.entries(item).map(([name, value]) => name.length + valueBytes(value)));
}

const keyOf = ({ pk, sk, key }) => (pk ? { pk, sk } : { key });

const readUnits = (bytes: number, consistent: boolean) => Math.max(1, Math.ceil(bytes / 4096)) * (consistent ? 1 : 0.5);

/** As AWS bills it: rounded up to 4 KB for each item, found or not, and for a Query as a whole. */
export function readUnitsOf(operation: string, input, output): number {
  if (operation !== 'BatchGetItem') {
    return readUnits(sum((output.Items ?? [output.Item]).map(itemBytes)), input.ConsistentRead);
  }
  const units = Object.entries(input.RequestItems).flatMap(([table, { Keys, ConsistentRead }]) =>
    Keys.map((_, index) => readUnits(itemBytes(output.Responses[table]?.[index]), ConsistentRead)),
  );
  return sum(units);
}

/** The items that a call writes. */
export function writeTargets(input): { TableName: string; Key }[] {
  const batch = Object.entries(input.RequestItems ?? {}).flatMap(([TableName, requests]) =>
    requests.map((request) => ({ TableName, ...Object.values(request)[0] })),
  );
  const writes = input.TransactItems?.flatMap(Object.values) ?? (input.RequestItems ? batch : [input]);
  return writes.map(({ TableName, Key, Item }) => ({ TableName, Key: Key ?? keyOf(Item) }));
}

/** From the sizes of those items: rounded up to 1 KB of the larger of before and after, and doubled in a transaction. */
export function writeUnitsOf(input, before: number[], after: number[]): number {
  const units = after.map((bytes, index) => Math.ceil(Math.max(1, bytes, before[index]) / 1024));
  return sum(units) * (input.TransactItems ? 2 : 1);
}

/** Counts calls and capacity units. */
export function createMeter(dynamo: LocalDynamoDb) {
  const usage = { calls: 0, readUnits: 0, writeUnits: 0 };

  async function sizes(targets) {
    const snapshot = dynamo.snapshot();
    const read = async (target) => itemBytes((await snapshot.call('GetItem', target)).Item);
    return Promise.all(targets.map(read)).finally(snapshot.close);
  }

  const intercept: Interceptor = async ({ operation, input }, next) => {
    usage.calls++;
    if (/Get|Query/.test(operation)) {
      const output = await next();
      usage.readUnits += readUnitsOf(operation, input, output);
      return output;
    }
    const targets = writeTargets(input);
    const before = await sizes(targets);
    try {
      return await next();
    } finally {
      const after = await sizes(targets);
      usage.writeUnits += writeUnitsOf(input, before, after);
    }
  };
  return { usage, intercept };
}
