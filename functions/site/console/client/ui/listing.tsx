import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Page } from '../../../../../shared/api/common.ts';
import { get, OUTDATED } from '../api.ts';
import { count } from '../format.ts';
import { Note, useAction } from './action.tsx';
import { Button } from './controls.tsx';
import { useEvents } from './hooks.ts';
import { type Loaded, Pending, useLoaded } from './loading.tsx';

const ITEMS_AT_ONCE = 500;
const ROWS = 20;

export interface List<Item> extends Loaded<Page<Item>> {
  loadMore(): Promise<void>;
  changeItems(update: (items: Item[]) => Item[]): void;
}

/** The API cannot search, so a list is read far ahead and searched here. */
export function useList<Item>(path: string): List<Item> {
  const loaded = useLoaded(path, () => readPages<Item>(path, ''));
  useEvents([OUTDATED], loaded.reload);
  return {
    ...loaded,
    async loadMore() {
      const more = await readPages<Item>(path, loaded.value?.next_cursor ?? '');
      loaded.change(({ items }) => ({ ...more, items: [...items, ...more.items] }));
    },
    changeItems: (update) => loaded.change((page) => ({ ...page, items: update(page.items) })),
  };
}

/** For what the API gives only by a name, once that has changed. */
export async function findInList<Item extends { id: string }>(path: string, id: string): Promise<Item | undefined> {
  for (let cursor: string | null = ''; cursor !== null; ) {
    const page: Page<Item> = await readPages(path, cursor);
    const found = page.items.find((item) => item.id === id);
    if (found) return found;
    cursor = page.next_cursor;
  }
  return undefined;
}

async function readPages<Item>(path: string, from: string): Promise<Page<Item>> {
  const items: Item[] = [];
  let cursor: string | null = from;
  while (cursor !== null && items.length < ITEMS_AT_ONCE) {
    const page: Page<Item> = await get(`${path}?${new URLSearchParams({ limit: '100', ...(cursor && { cursor }) })}`);
    items.push(...page.items);
    cursor = page.next_cursor;
  }
  return { items, next_cursor: cursor };
}

/** Whether each word of the search is somewhere in the texts, whatever its case, accents, quotes and dashes. */
export function matches(search: string, ...texts: (string | null)[]): boolean {
  const all = fold(texts.join('\n'));
  return fold(search)
    .split(/\s+/)
    .every((word) => all.includes(word));
}

function fold(text: string): string {
  const plain = text
    .toLowerCase()
    .normalize('NFKD')
    .replace(/[\u0300-\u036f]/g, '');
  return plain
    .replace(/[‘’ʼ]/g, "'")
    .replace(/[“”„]/g, '"')
    .replace(/\p{Pd}/gu, '-');
}

interface ListingProps<Item> {
  of: List<Item>;
  /** Picks and orders what is shown. */
  arrange?: (items: Item[]) => Item[];
  empty: string;
  children: (item: Item) => VNode;
}

/** Give it a `key` that changes with the search, so that a new one starts on the first page. */
export function Listing<Item>({ of: list, arrange, empty, children }: ListingProps<Item>): VNode {
  const [wanted, setStart] = useState(0);
  const action = useAction();
  if (!list.value) return <Pending of={list} />;
  const { items, next_cursor } = list.value;
  const shown = arrange?.(items) ?? items;
  const start = wanted < shown.length ? wanted : 0;
  const end = Math.min(start + ROWS, shown.length);
  return (
    <>
      <Pending of={list} />
      {shown.length > 0 ? (
        <ul class="listing">{shown.slice(start, end).map(children)}</ul>
      ) : (
        <p class="empty">{items.length > 0 ? 'Nothing matches.' : empty}</p>
      )}
      {shown.length > ROWS && (
        <div class="row pager">
          <small>{`${count(start + 1)}–${count(end)} of ${count(shown.length)}`}</small>
          <Button data-repeats aria-disabled={start === 0} onClick={() => setStart(Math.max(0, start - ROWS))}>
            Previous
          </Button>
          <Button data-repeats aria-disabled={end === shown.length} onClick={() => end < shown.length && setStart(end)}>
            Next
          </Button>
        </div>
      )}
      {next_cursor !== null && (
        <div class="row pager" aria-busy={action.busy}>
          <small>{`Only the first ${count(items.length)} are loaded.`}</small>
          <Button onClick={() => action.run(list.loadMore)}>Load more</Button>
          <Note message={action.message} />
        </div>
      )}
    </>
  );
}
