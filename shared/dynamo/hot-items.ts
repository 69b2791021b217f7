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

export class HotItem<Item extends object> {
  readonly #table: Table;
  readonly #key: Key;
  readonly #clock: Clock;
  readonly #keptFor: number;
  #copy?: { item: Item | undefined; askedAt: number };

  constructor(table: Table, key: Key, clock: Clock, keptFor = KEPT_FOR) {
    this.#table = table;
    this.#key = key;
    this.#clock = clock;
    this.#keptFor = keptFor;
  }

  /** This item and then those of `keys`, in one round trip. */
  async readWith<Items extends (object | undefined)[]>(keys: Key[]): Promise<[Item | undefined, ...Items]> {
    const copy = this.#copy;
    const now = this.#clock.now();
    if (copy && now >= copy.askedAt && now < copy.askedAt + this.#keptFor) {
      return [copy.item, ...(await this.#table.getMany<Items>(keys))];
    }
    const items = await this.#table.getMany<[Item | undefined, ...Items]>([this.#key, ...keys]);
    this.#copy = { item: items[0], askedAt: now };
    return items;
  }

  forget(): void {
    this.#copy = undefined;
  }
}

/** Await it after a change of a `HotItem`. From then on no instance has the item as it was. */
export async function outwaitCopies(clock: Clock, keptFor = KEPT_FOR): Promise<void> {
  if (keptFor > 0) await clock.sleep(keptFor + MARGIN);
}
