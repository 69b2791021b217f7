import type { CryptoKey, JWK } from 'jose';
import { SignJWT } from 'jose/jwt/sign';
import { exportJWK } from 'jose/key/export';
import { generateKeyPair } from 'jose/key/generate/keypair';
import { importJWK } from 'jose/key/import';
import { ALGORITHM, type Claims, LEEWAY_SECONDS, TOKEN_TYPES, type TokenKind } from '../../../shared/auth/claims.ts';
import { KEY_RING, type PublicKey, type Ring } from '../../../shared/auth/items.ts';
import { KEY_SET_FRESH_SECONDS } from '../../../shared/auth/known-keys.ts';
import { ConditionFailed } from '../../../shared/dynamo/errors.ts';
import { ABSENT } from '../../../shared/dynamo/expressions.ts';
import { waitOutHotItems } from '../../../shared/dynamo/hot-items.ts';
import type { Check, Key, Write } from '../../../shared/dynamo/writes.ts';
import { Problem } from '../../../shared/http/problem.ts';
import { digest } from '../../../shared/ids.ts';
import { seal, unseal } from '../../../shared/sealing.ts';
import { epochSeconds } from '../../../shared/time.ts';
import type { AuthContext } from '../context.ts';
import { privateKeyKey } from '../items.ts';

export type Sign = (kind: TokenKind, claims: Claims) => Promise<string>;

export interface KeyRing {
  /** The ring with the keys that may still have live tokens. Makes it if there is none. */
  published(): Promise<Ring>;
  /** Signs with the active key, rotating first if it is due. `known` is the ring that a token was just checked against. */
  signer(known?: Ring): Promise<Sign>;
  /**
   * The standby key signs from now on, unless `active` has been replaced already. That key's tokens stay live.
   * Like `retire`, it throws `ConditionFailed` if the ring changes meanwhile or one of the caller's `checks` fails.
   */
  rotateFrom(active: string, checks: Check[]): Promise<Ring>;
  /** Ends every token that the key signed. Resolves to false if there is no such key. */
  retire(kid: string, checks: Check[]): Promise<boolean>;
}

interface SealedKey extends Key {
  sealed: string;
}

/** A request that read the ring just before a rotation still signs with the old key. */
const IN_FLIGHT_SECONDS = 60;
/** Every function reads all of them each second. Rotation by age alone leaves at most 13. */
const MAX_KEYS = 30;

export function createKeyRing({ table, clock, log, settings, loadSecret }: AuthContext): KeyRing {
  const lifetime = Math.max(settings.accessSeconds, settings.refreshSeconds);
  const now = (): number => epochSeconds(clock.now());
  const inUse = ({ published_until }: PublicKey): boolean => published_until === undefined || published_until > now();
  let opened: { kid: string; key: CryptoKey } | undefined;

  async function generate(secret: string): Promise<{ key: PublicKey; write: Write }> {
    const jwk = await exportJWK((await generateKeyPair(ALGORITHM, { extractable: true })).privateKey);
    const { n, e } = jwk as Pick<PublicKey, 'n' | 'e'>;
    const kid = digest(n);
    const put: SealedKey = { ...privateKeyKey(kid), sealed: seal(JSON.stringify(jwk), secret, kid) };
    return { key: { kid, n, e, created_at: now() }, write: { put } };
  }

  async function read(): Promise<Ring> {
    const stored = await table.get<Ring>(KEY_RING);
    if (stored) return stored;
    const secret = await loadSecret();
    const [active, standby] = await Promise.all([generate(secret), generate(secret)]);
    const ring: Ring = {
      ...KEY_RING,
      revision: 1,
      keys: [active.key, standby.key],
      active: active.key.kid,
      active_since: now(),
      standby: standby.key.kid,
      longest_seconds: lifetime,
    };
    await table.transact([{ put: ring, condition: ABSENT }, active.write, standby.write]);
    return ring;
  }

  /** Compare and swap: of several functions that change the ring at once, one wins and the rest read again. */
  async function swap(before: Ring, changes: Partial<Ring>, writes: Write[] = []): Promise<Ring> {
    const { revision } = before;
    const ring = { ...before, ...changes, revision: revision + 1 };
    await table.transact([{ put: ring, condition: '#revision = :revision', values: { revision } }, ...writes]);
    return ring;
  }

  /** Takes the active or the standby key out of service, leaves `keys` published, and adds a new standby. */
  async function replace(ring: Ring, kid: string, keys: PublicKey[], checks: Check[]): Promise<Ring> {
    const { key, write } = await generate(await loadSecret());
    const promotion = kid === ring.active && { active: ring.standby, active_since: now(), longest_seconds: lifetime };
    const changes = { ...promotion, standby: key.kid, keys: [...keys.filter(inUse), key] };
    return swap(ring, changes, [write, { delete: privateKeyKey(kid) }, ...checks]);
  }

  async function rotate(ring: Ring, checks: Check[] = []): Promise<Ring> {
    const published_until = now() + ring.longest_seconds + IN_FLIGHT_SECONDS;
    const keys = ring.keys.map((key) => (key.kid === ring.active ? { ...key, published_until } : key));
    const rotated = await replace(ring, ring.active, keys, checks);
    log.info('signing key rotated', { previous: ring.active, active: rotated.active });
    return rotated;
  }

  /** From when no function would refuse the standby key as unknown. */
  function standbyReadyAt({ keys, standby }: Ring): number {
    const publishedAt = keys.find(({ kid }) => kid === standby)?.created_at ?? 0;
    return publishedAt + KEY_SET_FRESH_SECONDS + LEEWAY_SECONDS;
  }

  function isDue(ring: Ring): boolean {
    return now() >= Math.max(ring.active_since + settings.keyRotationSeconds, standbyReadyAt(ring));
  }

  async function open(kid: string): Promise<CryptoKey | undefined> {
    if (opened?.kid === kid) return opened.key;
    const [item, secret] = await Promise.all([table.get<SealedKey>(privateKeyKey(kid)), loadSecret()]);
    const jwk = item && unseal(item.sealed, secret, kid);
    if (!jwk) return undefined;
    const key = (await importJWK(JSON.parse(jwk) as JWK, ALGORITHM)) as CryptoKey;
    opened = { kid, key };
    return key;
  }

  async function signerOf(stored: Ring): Promise<Sign> {
    let ring = isDue(stored) ? await rotate(stored) : stored;
    if (ring.longest_seconds < lifetime) ring = await swap(ring, { longest_seconds: lifetime });
    const kid = ring.active;
    const key = await open(kid);
    if (!key) {
      // Either another function has just rotated, and this swap fails, or the secret was replaced.
      // Without new keys nobody could then sign in, not even an admin to retire the old ones.
      await rotate(ring);
      log.warn('signing key replaced because the secret does not decrypt it', { kid });
      throw new ConditionFailed();
    }
    return (kind, claims) =>
      new SignJWT(claims).setProtectedHeader({ alg: ALGORITHM, typ: TOKEN_TYPES[kind], kid }).sign(key);
  }

  return {
    async published() {
      const ring = await table.optimistically(read);
      return { ...ring, keys: ring.keys.filter(inUse) };
    },

    signer(known) {
      let attempts = 0;
      return table.optimistically(async () => signerOf(attempts++ === 0 && known ? known : await read()));
    },

    async rotateFrom(active, checks) {
      let ring = await read();
      if (ring.active === active) {
        if (ring.keys.filter(inUse).length >= MAX_KEYS) {
          throw new Problem(409, 'too_many_keys', `${MAX_KEYS} keys are published. Retire an old one first`);
        }
        await clock.sleep(1000 * Math.max(0, standbyReadyAt(ring) - now()));
        ring = await rotate(ring, checks);
      }
      await waitOutHotItems(clock);
      return ring;
    },

    async retire(kid, checks) {
      const ring = await read();
      const keys = ring.keys.filter((key) => key.kid !== kid);
      if (keys.length === ring.keys.length) return false;
      await (kid === ring.active || kid === ring.standby
        ? replace(ring, kid, keys, checks)
        : swap(ring, { keys }, checks));
      await waitOutHotItems(clock);
      return true;
    },
  };
}
