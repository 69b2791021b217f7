import type { JWK } from 'jose';
import type { Clock } from '../time.ts';
import type { PublicKey } from './items.ts';

/** For this long after the key set was read, a `kid` that is not in it is refused without another read. */
export const KEY_SET_FRESH_SECONDS = 3;

/** The public keys as a verifier last saw them. jose imports each object once, so a key keeps its object. */
export class KnownKeys {
  readonly #clock: Clock;
  #keys = new Map<string, JWK>();
  #source: PublicKey[] = [];
  #readAt = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** An empty set is never fresh: the first keys sign as soon as they are made. */
  get fresh(): boolean {
    return this.#keys.size > 0 && this.#clock.now() - this.#readAt < KEY_SET_FRESH_SECONDS * 1000;
  }

  has(kid: string): boolean {
    return this.#keys.has(kid);
  }

  get(kid: string): JWK | undefined {
    return this.#keys.get(kid);
  }

  /** The same array again came from memory, so it does not count as a new read. */
  replace(keys: PublicKey[]): void {
    if (keys === this.#source) return;
    this.#source = keys;
    this.#keys = new Map(keys.map(({ kid, n, e }) => [kid, this.#keys.get(kid) ?? { kty: 'RSA', n, e }]));
    this.#readAt = this.#clock.now();
  }
}
