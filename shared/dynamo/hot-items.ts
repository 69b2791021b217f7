import type { Clock } from '../time.ts';
import type { Table } from './table.ts';
import type { Key } from './writes.ts';

/**
 * One item serves 3,000 reads a second, so one that every request needs would cap a site. An instance keeps it for
 * a second instead, and whoever changes it waits that long before saying that it is done:
 *
 *     instance  sends a read .. uses what it got ........ 1 s: reads again
 *     writer          commits .. waits .............................. answers
 */
const KEPT_FOR = 1000;
/** A timer may fire early, and two machines may not agree on how long a second is. */
const MARGIN = 20;

export class HotItems<Hot extends (object | undefined)[]> {
  readonly #table: Table;
  readonly #keys: Key[];
  readonly #clock: Clock;
  readonly #keptFor: number;
  #copy?: { items: Hot; askedAt: number };

  constructor(table: Table, keys: Key[], clock: Clock, keptFor = KEPT_FOR) {
    this.#table = table;
    this.#keys = keys;
    this.#clock = clock;
    this.#keptFor = keptFor;
  }

  /** These items and then those of `keys`, in one round trip. */
  async readWith<Items extends (object | undefined)[]>(keys: Key[]): Promise<[...Hot, ...Items]> {
    const copy = this.#copy;
    const now = this.#clock.now();
    if (copy && now >= copy.askedAt && now < copy.askedAt + this.#keptFor) {
      return [...copy.items, ...(await this.#table.getMany<Items>(keys))];
    }
    const items = await this.#table.getMany<[...Hot, ...Items]>([...this.#keys, ...keys]);
    this.#copy = { items: items.slice(0, this.#keys.length) as Hot, askedAt: now };
    return items;
  }

  forget(): void {
    this.#copy = undefined;
  }
}

/** Await it after a change of one of the `HotItems`. From then on no instance has the item as it was. */
export async function waitOutHotItems(clock: Clock, keptFor = KEPT_FOR): Promise<void> {
  if (keptFor > 0) await clock.sleep(keptFor + MARGIN);
}
