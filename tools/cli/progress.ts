import { Presets, SingleBar } from 'cli-progress';
import pMap from 'p-map';
import { printNotice } from './output.ts';

export const DEFAULT_CONCURRENCY: number = 8;
const LOG_INTERVAL_MS: number = 5000;

interface ProgressOptions {
  /** What is being done, such as `Writing`. */
  label: string;
  concurrency?: number;
}

export interface Progress {
  increment(step: number): void;
  stop(): void;
}

/** Maps `items` a few at a time and shows on standard error how far it has got. Results keep their order. */
export async function mapWithProgress<Item, Result>(
  items: readonly Item[],
  { label, concurrency = DEFAULT_CONCURRENCY }: ProgressOptions,
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  if (items.length === 0) return [];
  const progress: Progress = startProgress(label, items.length);
  try {
    return await pMap(items, (item: Item) => work(item).finally(() => progress.increment(1)), { concurrency });
  } finally {
    progress.stop();
  }
}

/** Shows on standard error how far some work has got, until it is stopped. */
export function startProgress(label: string, total: number): Progress {
  return process.stderr.isTTY ? startBar(label, total) : startLog(label, total);
}

function startBar(label: string, total: number): Progress {
  const bar: SingleBar = new SingleBar(
    // Without `linewrap` the bar turns the terminal's wrapping off, and Ctrl-C would leave it so.
    { format: `${label.padEnd(9)} {bar} {value}/{total}`, barsize: 30, linewrap: true, stream: process.stderr },
    Presets.shades_classic,
  );
  bar.start(total, 0);
  return bar;
}

/** A log gets a plain line every few seconds, and one at the end. */
function startLog(label: string, total: number): Progress {
  let done: number = 0;
  const print = (): void => printNotice(`${label} ${done}/${total}`);
  const timer: NodeJS.Timeout = setInterval(print, LOG_INTERVAL_MS).unref();
  return {
    increment(step: number): void {
      done += step;
    },
    stop(): void {
      clearInterval(timer);
      print();
    },
  };
}
