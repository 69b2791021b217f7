import { StoreUnavailable } from '../dynamo/errors.ts';
import type { Log } from '../log.ts';
import type { Clock } from '../time.ts';
import { currentRequest, type RequestState } from './request-state.ts';

/** How long one request waits for the cache table in all. Outside a request, each call has this long. */
const ALLOWANCE = 1000;
/** A call that is answered this soon is free, so that no amount of work on a healthy table spends the allowance. */
const PROMPT = 50;
/** The same for a writer's stamps, which go out many at a time and must not be given up lightly. */
const PROMPT_STAMPS = 250;
/** After this many requests in a row have given up, the instance leaves the table alone for `PAUSE`. */
const MAX_FAILURES = 3;
const PAUSE = 5000;

/** Limits how long a request waits for the cache table, so that a slow or failing table does not fail the route. */
export interface Allowance {
  /** Work that a request can do without. Undefined if it failed, took too long, or was not even tried. */
  optional<Result>(work: () => Promise<Result>): Promise<Result | undefined>;
  /** `optional`, for work that goes on beside the handler. Only the time in the returned function is spent. */
  start<Result>(work: () => Promise<Result>): () => Promise<Result | undefined>;
  /** A writer's stamps, which are sent whatever has gone before. Throws if they fail or take too long. */
  waitForStamps(work: Promise<unknown>): Promise<void>;
}

type Spending = Pick<RequestState, 'waited' | 'usesTable' | 'failuresBefore'>;

export function createAllowance(clock: Clock, log: Log): Allowance {
  let failures = 0;
  let pausedUntil = 0;

  /** Once a pause is over, one request tries the table while the others go on without it. */
  function admitsRequest(): boolean {
    if (failures < MAX_FAILURES) return true;
    if (clock.now() < pausedUntil) return false;
    pausedUntil = clock.now() + PAUSE;
    return true;
  }

  function giveUp(request: Spending): void {
    if (request.usesTable === false) return;
    request.usesTable = false;
    // An earlier success in this request does not reset the count, since only writes may be failing.
    failures = Math.max(failures, request.failuresBefore ?? 0) + 1;
    if (failures >= MAX_FAILURES) pausedUntil = clock.now() + PAUSE;
  }

  /** Work that times out goes on, and may still take effect. That is safe, as the SDK may repeat any write late too. */
  async function wait<Result>(request: Spending, work: Promise<Result>, prompt: number): Promise<Result> {
    const [started, waitedBefore] = [clock.now(), request.waited];
    let cancel = (): void => undefined;
    let hasFailed = false;
    const timeout = new Promise<never>((_, reject) => {
      cancel = clock.after(Math.max(0, ALLOWANCE - waitedBefore), () => {
        request.waited = ALLOWANCE;
        reject(new StoreUnavailable('The cache table did not respond in time'));
      });
    });
    try {
      const result = await Promise.race([work, timeout]);
      if (clock.now() - started <= prompt) failures = 0;
      return result;
    } catch (error) {
      hasFailed = true;
      giveUp(request);
      throw error;
    } finally {
      cancel();
      const took = clock.now() - started;
      // Calls that overlap are waited for once.
      if (took > prompt || hasFailed) request.waited = Math.max(request.waited, waitedBefore + took);
    }
  }

  function start<Result>(work: () => Promise<Result>): () => Promise<Result | undefined> {
    const request: Spending = currentRequest() ?? { waited: 0 };
    request.failuresBefore ??= failures;
    request.usesTable ??= admitsRequest();
    const running = request.usesTable ? work() : undefined;
    // It may fail before it is waited for, or never be.
    running?.catch(() => undefined);
    return async () => {
      if (!running || !request.usesTable) return undefined;
      return wait(request, running, PROMPT).catch((error: unknown) => {
        log.warn('the cache table failed', { error }, { CacheErrors: 1 });
        return undefined;
      });
    };
  }

  return {
    start,
    optional: (work) => start(work)(),
    async waitForStamps(work) {
      await wait(currentRequest() ?? { waited: 0 }, work, PROMPT_STAMPS);
    },
  };
}
