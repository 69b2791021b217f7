import type { KeyObject } from 'node:crypto';
import { nodeCrypto } from '../crypto.ts';
import type { Clock } from '../time.ts';
import type { PublicKey } from './items.ts';

/** For this long after the key set was read, a `kid` that is not in it is refused without another read. */
export const KEY_SET_FRESH_SECONDS = 3;

/** The public keys as a verifier last saw them. Each is imported once, when it is first needed. */
export class KnownKeys {
  readonly #clock: Clock;
  #keys = new Map<string, { jwk: PublicKey; imported?: KeyObject }>();
  #source: PublicKey[] = [];
  #readAt = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** An empty set never is: the first keys sign as soon as they are made. */
  get fresh(): boolean {
    return this.#keys.size > 0 && this.#clock.now() - this.#readAt < KEY_SET_FRESH_SECONDS * 1000;
  }

  has(kid: string): boolean {
    return this.#keys.has(kid);
  }

  get(kid: string): KeyObject | undefined {
    const entry = this.#keys.get(kid);
    if (!entry) return undefined;
    entry.imported ??= nodeCrypto.createPublicKey({
      format: 'jwk',
      key: { kty: 'RSA', n: entry.jwk.n, e: entry.jwk.e },
    });
    return entry.imported;
  }

  /** The same list again is a kept copy, and no new reading. */
  replace(keys: PublicKey[]): void {
    if (keys === this.#source) return;
    this.#source = keys;
    this.#keys = new Map(keys.map((jwk) => [jwk.kid, this.#keys.get(jwk.kid) ?? { jwk }]));
    this.#readAt = this.#clock.now();
  }
}
