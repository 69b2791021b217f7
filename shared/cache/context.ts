import type { HotItems } from '../dynamo/hot-items.ts';
import type { Table } from '../dynamo/table.ts';
import type { Log } from '../log.ts';
import type { Clock } from '../time.ts';
import type { Allowance } from './allowance.ts';
import type { BudgetItem } from './purging/budget.ts';
import type { RulesItem } from './purging/rules.ts';
import type { Memory } from './storage/memory.ts';

/** What every part of the cache is given. */
export interface CacheContext {
  /** The cache table. */
  table: Table;
  allowance: Allowance;
  hot: HotItems<[RulesItem | undefined, BudgetItem | undefined]>;
  /** The stack's `cache.purgeBudget`. */
  purgeBudget?: number;
  memory: Memory;
  /** Part of every key, so that a new build never reads what an older one wrote. */
  build: string;
  /** Whether the stack watches any of the app's own tables. */
  watchesTables: boolean;
  clock: Clock;
  random: () => number;
  log: Log;
}

/** For work on the cache table that is waited for in full. A failure is logged and counted, and resolves to undefined. */
export async function tolerate<Result>(
  { log }: Pick<CacheContext, 'log'>,
  work: Promise<Result>,
): Promise<Result | undefined> {
  try {
    return await work;
  } catch (error) {
    log.warn('the cache table failed', { error }, { CacheErrors: 1 });
    return undefined;
  }
}
