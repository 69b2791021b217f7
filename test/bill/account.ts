import type { DynamoDb } from '../../shared/dynamo/operations.ts';
import { createLog, type Log } from '../../shared/log.ts';
import type { Clock } from '../../shared/time.ts';
import { itemBytes, readUnitsOf, writeTargets, writeUnitsOf } from '../bench/meter.ts';
import { Scheduler, type Task } from '../consistency/scheduler.ts';
import { table } from '../consistency/tables/definitions.ts';
import { type Change, Tables } from '../consistency/tables/tables.ts';
import { mapUsage } from './prices.ts';

export type Account = ReturnType<typeof createAccount>;
export interface Connection {
  dynamoDb: DynamoDb;
  clock: Clock;
  log: Log;
}

/** The app's own tables. */
export const SOURCES = ['shop', 'news', 'likes'];
/** In milliseconds. */
export const CALL_TIME = 5;
const CPU_TIME = 1;
/** CloudWatch bills these with each line. */
const BYTES_A_LINE = 26;
/** Lambda's own START, END and REPORT. */
const PLATFORM_LOG_BYTES = 280 + 3 * BYTES_A_LINE;

/** Tables and functions in simulated time, and a count of all that AWS would bill for them. */
export function createAccount() {
  const time = new Scheduler();
  const StreamSpecification = { StreamViewType: 'NEW_AND_OLD_IMAGES' };
  const streamed = [...SOURCES, 'purges'].map((name) => ({ ...table(name), StreamSpecification }));
  const tables = new Tables([table('cache'), ...streamed]);
  const usage = mapUsage(() => 0);

  function call(operation: string, input): object {
    if (operation === 'DescribeTable') return tables.call(operation, input);
    if (/Get|Query/.test(operation)) {
      const output = tables.call(operation, input);
      usage.readUnits += readUnitsOf(operation, input, output);
      return output;
    }
    const sizes = () => writeTargets(input).map(({ TableName, Key }) => itemBytes(tables.items(TableName).get(Key)));
    const before = sizes();
    try {
      return tables.call(operation, input);
    } finally {
      if (!SOURCES.includes(input.TableName)) usage.writeUnits += writeUnitsOf(input, before, sizes());
      for (const change of tables.takeChanges()) account.onChange(change);
    }
  }

  /** A function that gets a new instance when all are busy. `start` gives an instance's handler. */
  function lambda<Event, Result>(
    gigabytes: number,
    start: (connection: Connection) => (event: Event) => Promise<Result>,
  ) {
    const idle: ReturnType<typeof startInstance>[] = [];
    function startInstance() {
      const state = { task: undefined as unknown as Task, logBytes: 0 };
      const write = (line: string) => {
        state.logBytes += Buffer.byteLength(line) + BYTES_A_LINE;
      };
      const handler = start({
        dynamoDb: (operation, input) => state.task.sleep(CALL_TIME).then(() => call(operation, input)),
        clock: { now: time.now, after: time.after, sleep: (milliseconds) => state.task.sleep(milliseconds) },
        log: Object.assign(createLog({ service: 'Shop/Api', write }), { requestId: crypto.randomUUID() }),
      });
      return { state, handler };
    }

    /** A write's request and its one call cost the same with no cache, so only what Freshet adds to it is counted. */
    return async (event: Event, isWrite = false): Promise<Result> => {
      const instance = idle.pop() ?? startInstance();
      const state = Object.assign(instance.state, { task: time.task(), logBytes: PLATFORM_LOG_BYTES });
      const started = time.now();
      const result = await instance.handler(event);
      state.task.end();
      idle.push(instance);
      usage.gigabyteSeconds += (gigabytes * (time.now() - started + (isWrite ? -CALL_TIME : CPU_TIME))) / 1000;
      if (!isWrite) usage.invocations++;
      if (!isWrite) usage.logBytes += state.logBytes;
      return result;
    };
  }

  const account = { time, tables, usage, lambda, onChange(_change: Change): void {} };
  return account;
}
