import { Parser } from 'htmlparser2';
import { type ComponentChild, h, type VNode } from 'preact';
import type { Preview as Rendered } from '../../../../content/api/posts.ts';
import { call } from '../api.ts';
import { Pending, useLoaded } from '../ui/loading.tsx';

type Attributes = Record<string, string>;

/** The server renders it, so it is what readers get. */
export function Preview({ body }: { body: string }): VNode {
  const loaded = useLoaded(body, async () =>
    toNodes((await call<Rendered>('/me/preview', { method: 'POST', json: { body } })).body.html),
  );
  return (
    <article class="preview" dir="auto" aria-label="Preview">
      <Pending of={loaded} />
      {loaded.value?.length === 0 ? <p class="empty">Nothing to preview.</p> : loaded.value}
    </article>
  );
}

/** The page's policy lets no script hand HTML to the browser, so it is parsed here. */
function toNodes(html: string): ComponentChild[] {
  const root: ComponentChild[] = [];
  const open: { attributes: Attributes; children: ComponentChild[] }[] = [];
  const add = (node: ComponentChild): unknown => (open.at(-1)?.children ?? root).push(node);
  new Parser({
    onopentag: (_name, attributes) => open.push({ attributes, children: [] }),
    ontext: add,
    onclosetag(name) {
      const element = open.pop();
      if (element) add(toElement(name, element.attributes, element.children));
    },
  }).end(html);
  return root;
}

function toElement(name: string, attributes: Attributes, children: ComponentChild[]): ComponentChild {
  const { href, src, alt } = attributes;
  switch (name) {
    // The policy lets the console load nothing from elsewhere.
    case 'img':
    case 'video':
    case 'audio':
      return <span class="media">{`${name === 'img' ? 'image' : name}: ${alt || src || ''}`}</span>;
    case 'input':
      return <input type="checkbox" aria-label="Done" checked={'checked' in attributes} disabled />;
    case 'details':
      return <details open={'open' in attributes}>{children}</details>;
    case 'table':
      // It scrolls sideways, which a keyboard can do only if it takes the focus.
      return h(
        'div',
        { class: 'scrolls', tabIndex: 0, role: 'group', 'aria-label': 'Table' },
        h(name, attributes, children),
      );
    case 'ol':
      return h('ol', { ...attributes, reversed: 'reversed' in attributes }, children);
    case 'a':
      return h(
        'a',
        { ...attributes, target: '_blank', onClick: href?.startsWith('#') ? scrollWithin : undefined },
        children,
      );
    default:
      return h(name, attributes, children);
  }
}

/** The URL's fragment is the console's route, so a link within the post must not set it. */
function scrollWithin(event: MouseEvent): void {
  event.preventDefault();
  const fragment = (event.currentTarget as HTMLAnchorElement).hash.slice(1);
  document.getElementById(new URLSearchParams(`id=${fragment}`).get('id') ?? '')?.scrollIntoView();
}
