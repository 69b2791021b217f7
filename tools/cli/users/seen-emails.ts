import { hash } from 'node:crypto';

const DIGEST_BYTES: number = 6;
const SLOT_BYTES: number = DIGEST_BYTES + 4;
/** A table that is nearly full gets slow. */
const SLOTS_PER_ADDRESS: number = 1.1;
/** About as many of the shortest email addresses as fit in the largest file. */
const MAX_ADDRESSES: number = 24_000_000;

/**
 * Remembers the first row of each email address, to find duplicates. A file may hold more addresses than a `Map` can,
 * so this is a hash table in one buffer. Six bytes of an address's digest choose its slot, and six others identify it.
 */
export class SeenEmails {
  private readonly slots: number;
  private readonly table: Buffer;
  private room: number;

  constructor(capacity: number) {
    this.room = Math.min(capacity, MAX_ADDRESSES);
    this.slots = Math.ceil(this.room * SLOTS_PER_ADDRESS) + 1;
    this.table = Buffer.alloc(this.slots * SLOT_BYTES);
  }

  /** The position, counted from 1, with which this address was first given. */
  firstOf(address: string, position: number): number {
    const digest: string = hash('sha256', address);
    const mark: number = Number.parseInt(digest.slice(0, 2 * DIGEST_BYTES), 16);
    for (let slot: number = Number.parseInt(digest.slice(-2 * DIGEST_BYTES), 16); ; slot += 1) {
      const offset: number = (slot % this.slots) * SLOT_BYTES;
      const first: number = this.table.readUInt32LE(offset + DIGEST_BYTES);
      if (first === 0) return this.fill(offset, mark, position);
      if (this.table.readUIntLE(offset, DIGEST_BYTES) === mark) return first;
    }
  }

  private fill(offset: number, mark: number, position: number): number {
    if (this.room === 0) throw new Error('the file has too many users, or grew while it was read');
    this.room -= 1;
    this.table.writeUIntLE(mark, offset, DIGEST_BYTES);
    this.table.writeUInt32LE(position, offset + DIGEST_BYTES);
    return position;
  }
}
