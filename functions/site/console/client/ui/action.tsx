import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';

export type Tone = 'plain' | 'good' | 'warn' | 'bad';

export interface Message {
  text: string;
  tone: Tone;
}

export interface Action {
  busy: boolean;
  message?: Message;
  /** Runs one piece of work at a time, and says what it gives or why it failed. A string is good news. */
  run(work: () => Promise<unknown>): Promise<void>;
}

export function failure(error: unknown): Message {
  return { text: error instanceof Error ? error.message : String(error), tone: 'bad' };
}

export function useAction(): Action {
  const [state, setState] = useState<Omit<Action, 'run'>>({ busy: false });
  const running = useRef(false);
  async function run(work: () => Promise<unknown>): Promise<void> {
    if (running.current) return;
    running.current = true;
    setState({ busy: true });
    const message = await work().then(toMessage, failure);
    running.current = false;
    setState({ busy: false, message });
  }
  return { ...state, run };
}

function toMessage(result: unknown): Message | undefined {
  if (typeof result === 'string') return { text: result, tone: 'good' };
  return result instanceof Object && 'tone' in result ? (result as Message) : undefined;
}

/** A live region. It is there before its text, or it would not be read out. */
export function Note({ message }: { message?: Message }): VNode {
  const note = useRef<HTMLParagraphElement>(null);
  // Bad news must not be missed below the fold.
  useEffect(() => {
    if (message?.tone === 'bad') note.current?.scrollIntoView({ block: 'nearest' });
  }, [message?.text]);
  return (
    <p ref={note} class="note" role="status" data-tone={message?.tone}>
      {message?.text}
    </p>
  );
}
