import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useId, useLayoutEffect, useRef } from 'preact/hooks';
import { showOutcome } from '../api.ts';
import { Note, type Tone, useAction } from './action.tsx';
import { Button } from './controls.tsx';

interface CardProps {
  title: string;
  about?: string;
  /** Controls beside the title. */
  tools?: ComponentChildren;
  class?: 'wide' | 'alone';
  children?: ComponentChildren;
}

export function Card({ title, about, tools, class: width, children }: CardProps): VNode {
  const id = useId();
  return (
    <section class={`card ${width ?? ''}`} aria-labelledby={id} tabIndex={-1}>
      <div class="heading-row">
        <div class="heading">
          <h2 id={id}>{title}</h2>
          {about && <p>{about}</p>}
        </div>
        {tools && <div class="row">{tools}</div>}
      </div>
      {children}
    </section>
  );
}

export function Badge({ tone, children }: { tone?: Tone; children: ComponentChildren }): VNode {
  return (
    <span class="badge" data-tone={tone}>
      {children}
    </span>
  );
}

interface RowProps {
  title: ComponentChildren;
  detail: string;
  /** Badges and buttons. */
  children?: ComponentChildren;
}

/** One of a `Listing`. */
export function Row({ title, detail, children }: RowProps): VNode {
  return (
    <li>
      <div class="subject">
        <b dir="auto">{title}</b>
        <small>{detail}</small>
      </div>
      <div class="row">{children}</div>
    </li>
  );
}

export function Dialog({
  title,
  onClose,
  children,
}: Pick<CardProps, 'title' | 'children'> & { onClose(): void }): VNode {
  const dialog = useRef<HTMLDialogElement>(null);
  useLayoutEffect(() => {
    const [element, opener] = [dialog.current, document.activeElement];
    element?.showModal();
    element?.querySelector<HTMLElement>('input:required')?.focus();
    // Also when it is removed without being closed.
    return () => {
      element?.close();
      showOutcome();
      if (opener instanceof HTMLElement) opener.focus({ preventScroll: true });
    };
  }, []);
  return (
    <dialog ref={dialog} aria-label={title} onClose={onClose}>
      <Card title={title} tools={<Button onClick={() => dialog.current?.close()}>Close</Button>}>
        {children}
      </Card>
    </dialog>
  );
}

/** Scrolls into view when it appears, since on a phone it may be far from the button that brought it. */
export function ScrollIntoView({ class: layout, children }: { class: string; children: ComponentChildren }): VNode {
  const element = useRef<HTMLDivElement>(null);
  useEffect(() => void element.current?.scrollIntoView({ block: 'nearest' }), []);
  return (
    <div ref={element} class={layout}>
      {children}
    </div>
  );
}

/** A value that the API gives only once. */
export function Secret({ label, value }: { label: string; value: string }): VNode {
  const action = useAction();
  return (
    <ScrollIntoView key={value} class="inset">
      <h3>{label}</h3>
      <div class="row secret">
        <code>{value}</code>
        <Button onClick={() => action.run(() => navigator.clipboard.writeText(value).then(() => 'Copied.'))}>
          Copy
        </Button>
      </div>
      <Note message={action.message} />
    </ScrollIntoView>
  );
}
