import { setTimeout as delay } from 'node:timers/promises';
import type { Deployment } from '../deployment.ts';
import type { Schedule } from './schedules.ts';
import type { StreamConsumer } from './stream-consumer.ts';

export interface StreamControls {
  /** Holds records back. Resolves when the invocation under way, if any, has ended. */
  pause(): Promise<void>;
  resume(): void;
  /**
   * Delivers now, even while paused and without the batching window. Resolves when nothing is pending.
   * A failing batch is pending until its retries run out, so `limitMs` can bound the wait.
   */
  drain(limitMs?: number): Promise<void>;
}

/** Invokes functions without a request: from streams and on schedules. */
interface Background {
  streams: StreamControls;
  /** Starts a deployment's stream mappings and schedules. Streams that were paused stay paused. */
  start(deployment: Deployment): void;
  stop(): Promise<void>;
}

/** Timers stand still while a laptop sleeps, so a long wait is made of short ones. */
const MAX_WAIT_MS = 60_000;

export function createBackground(): Background {
  let consumers: StreamConsumer[] = [];
  const timers = new Map<Schedule, NodeJS.Timeout>();
  let paused = false;

  function plan(schedule: Schedule, due: number | undefined): void {
    if (due === undefined) return;
    const wake = (): void => {
      const isDue = Date.now() >= due;
      // A failed run has been logged by the function, and the schedule goes on.
      if (isDue) schedule.run().catch(() => undefined);
      plan(schedule, isDue ? schedule.next?.(Date.now()) : due);
    };
    timers.set(schedule, setTimeout(wake, Math.min(due - Date.now(), MAX_WAIT_MS)));
  }

  const streams: StreamControls = {
    async pause(): Promise<void> {
      paused = true;
      await Promise.all(consumers.map((consumer) => consumer.pause()));
    },
    resume(): void {
      paused = false;
      for (const consumer of consumers) consumer.resume();
    },
    async drain(limitMs?: number): Promise<void> {
      const drained = Promise.all(consumers.map((consumer) => consumer.drain()));
      await (limitMs === undefined ? drained : Promise.race([drained, delay(limitMs, undefined, { ref: false })]));
    },
  };

  return {
    streams,
    start({ streamMappings, schedules }: Deployment): void {
      consumers = streamMappings.map((createConsumer) => createConsumer());
      for (const schedule of schedules) plan(schedule, schedule.next?.(Date.now()));
      if (!paused) streams.resume();
    },
    async stop(): Promise<void> {
      for (const timer of timers.values()) clearTimeout(timer);
      timers.clear();
      await Promise.all(consumers.map((consumer) => consumer.stop()));
    },
  };
}
