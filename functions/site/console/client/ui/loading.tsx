import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { failure, type Message, Note } from './action.tsx';
import { Button } from './controls.tsx';

export interface Loaded<Value> {
  /** The last that arrived. It stays while the next is on its way. */
  value?: Value;
  error?: Message;
  reload(): void;
  /** For a change that the server has confirmed. */
  change(update: (value: Value) => Value): void;
}

/** Loads again when `key` changes. A response that a later request has overtaken is ignored. */
export function useLoaded<Value>(key: string, load: () => Promise<Value>): Loaded<Value> {
  const [state, setState] = useState<Pick<Loaded<Value>, 'value' | 'error'>>({});
  const [turn, setTurn] = useState(0);
  useEffect(() => {
    let isLatest = true;
    load().then(
      (value) => isLatest && setState({ value }),
      (error) => isLatest && setState(({ value }) => ({ value, error: failure(error) })),
    );
    return () => {
      isLatest = false;
    };
  }, [key, turn]);
  return {
    ...state,
    reload: () => setTurn((last) => last + 1),
    change: (update) => setState((old) => (old.value === undefined ? old : { value: update(old.value) })),
  };
}

/** What stands in for a value until it has arrived. */
export function Pending({ of: { value, error, reload } }: { of: Omit<Loaded<unknown>, 'change'> }): VNode | null {
  if (!error) return value === undefined ? <p class="empty">Loading…</p> : null;
  return (
    <div class="row failed">
      <Note message={error} />
      <Button onClick={reload}>Try again</Button>
    </div>
  );
}
