import { useEffect, useRef, useState } from 'preact/hooks';
import { client, sleep } from '../api.ts';

/** Calls `listener`, which must not go out of date, on each of these events of the window. */
export function useEvents(names: string[], listener: () => void): void {
  useEffect(() => {
    for (const name of names) addEventListener(name, listener);
    return () => {
      for (const name of names) removeEventListener(name, listener);
    };
  }, []);
}

/** Runs `work` again and again, `pause` milliseconds apart, while there is one and the tab is in view. It may fail. */
export function usePolling(pause: number | false | undefined, work: () => unknown): void {
  const latest = useRef(work);
  latest.current = work;
  useEffect(() => {
    if (!pause) return undefined;
    let isWanted = true;
    async function poll(wait: number): Promise<void> {
      for (await sleep(wait); isWanted; await sleep(wait)) {
        if (!document.hidden) await Promise.resolve(latest.current()).catch(() => undefined);
      }
    }
    void poll(pause);
    return () => {
      isWanted = false;
    };
  }, [pause]);
}

const kept = new Map<string, unknown>();
client.onChange(() => kept.clear());

/** Leaves a value for a screen that is not shown yet. */
export function keep(name: string, value: unknown): void {
  kept.set(name, value);
}

/** State that is still there when the user comes back to its screen. */
export function useKept<Value>(name: string, initial: Value): [Value, (value: Value) => void] {
  const [value, setValue] = useState(kept.has(name) ? (kept.get(name) as Value) : initial);
  return [
    value,
    (next) => {
      keep(name, next);
      setValue(next);
    },
  ];
}
