import fc from 'fast-check';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { authFixture, type Fixture, PASSWORD } from './fixture.ts';
import { MAIL, mockSes } from './mailbox.ts';

const box = mockSes();

const ACCESS = 60;
const REFRESH = 300;

interface Pair {
  tokens: { access_token: string; refresh_token: string };
  device: string;
  issuedAt: number;
  signedOut?: boolean;
  spentAt?: number;
  successor?: Pair;
  /** The idempotency key that it was spent with. */
  key?: string;
}

/** The token of a mailed link. */
interface Link {
  token: string;
  /** For a change of address. */
  email?: string;
  void?: boolean;
}

/** The rules as the documentation states them: a list of pairs, with no epochs, sessions or items. Times are seconds. */
class Model {
  now = 0;
  pairs: Pair[] = [];
  resets: Link[] = [];
  moves: Link[] = [];
  grace: number;

  constructor(grace: number) {
    this.grace = grace;
  }

  issue(device: string, tokens): Pair {
    this.pairs.push({ device, tokens, issuedAt: this.now });
    return this.pairs.at(-1);
  }

  signOut(device?: string) {
    for (const pair of this.pairs) if (!device || pair.device === device) pair.signedOut = true;
    if (!device) this.cancel(this.moves);
  }

  cancel(links: Link[]) {
    for (const link of links) link.void = true;
  }

  /** An access token that has lapsed still signs out, if it is its device's last, or was replaced and has not expired. */
  signsOut = (pair: Pair) =>
    !pair.signedOut && (!pair.successor || (this.grace > 0 && this.now < pair.issuedAt + ACCESS));

  inGrace = (pair: Pair) => this.now < pair.spentAt + this.grace;

  accessWorks = (pair: Pair) =>
    !pair.signedOut && this.now < pair.issuedAt + ACCESS && (!pair.successor || this.inGrace(pair));

  refreshOutcome(pair: Pair, key?: string) {
    if (pair.signedOut || this.now >= pair.issuedAt + REFRESH) return 'refused';
    if (!pair.successor) return 'rotated';
    if (pair.successor.successor) return 'theft';
    if (this.inGrace(pair)) return 'repeated';
    return key && key === pair.key ? 'repeated by key' : 'theft';
  }
}

const device = fc.constantFrom('phone', 'laptop', 'tablet');
// Counted back from the newest pair, so that most steps use a token that still matters.
const back = fc.nat(4);
const key = fc.constantFrom(undefined, 'a', 'a', 'b');
const step = (weight: number, type: string, fields = {}) => ({
  weight,
  arbitrary: fc.record({ type: fc.constant(type), ...fields }),
});
const steps = fc.array(
  fc.oneof(
    step(4, 'login', { device }),
    step(5, 'refresh', { back, key }),
    step(4, 'replay', { back: fc.nat(1), key }),
    step(2, 'forget'),
    step(2, 'reset', { back: fc.nat(1) }),
    step(2, 'move', { back: fc.nat(1) }),
    step(2, 'verify', { back: fc.nat(1) }),
    step(1, 'logout', { back }),
    step(1, 'logout-all', { back }),
    step(1, 'password', { back }),
    step(4, 'wait', { seconds: fc.constantFrom(1, 1, 9, 9, 10, 10, 50, ACCESS, REFRESH - 10) }),
    step(1, 'ttl'),
  ),
  { minLength: 10, maxLength: 24, size: 'max' },
);

let f: Fixture;
let client: Record<string, string>;
beforeAll(async () => {
  f = await authFixture({ accessSeconds: ACCESS, refreshSeconds: REFRESH }, { mail: MAIL });
  const json = { name: 'checker', role: 'reader' };
  const { body } = await f.call('POST /admin/clients', { token: (await f.admin()).access_token, json });
  client = { client_id: body.client_id, client_secret: body.client_secret };
});
afterAll(() => f.close());

it.each([
  { graceSeconds: 10, reuseRevokes: 'user' },
  { graceSeconds: 10, reuseRevokes: 'device' },
  { graceSeconds: 0, reuseRevokes: 'user' },
])('agrees with the model about every token (grace $graceSeconds, reach $reuseRevokes)', async (settings) => {
  // The model's time must not pass while a request for a reset waits.
  const service = f.instance(settings, { clock: { ...f.clock, sleep: async () => {} } });
  const seen = new Set<string>();

  async function run(sequence, faults: number, invited: boolean) {
    f.injectFaults(faults);
    const model = new Model(settings.graceSeconds);
    let [email, password] = [f.newEmail(), PASSWORD];

    async function reset(link: Link) {
      const json = { reset_token: link.token, new_password: `${password}?` };
      expect((await service.call('POST /auth/password-reset', { json })).status).toBe(link.void ? 401 : 204);
      seen.add(link.void ? 'void reset' : 'reset');
      if (link.void) return;
      password = json.new_password;
      model.signOut();
      model.cancel(model.resets);
    }

    if (invited) {
      await service.call('POST /admin/users', { token: (await f.admin()).access_token, json: { email } });
      model.resets.push({ token: box.token(email) });
      await reset(model.resets[0]);
      seen.add('invitation');
    }
    const first = { email, password, device_id: 'phone' };
    model.issue('phone', await (invited ? service.login(email, first) : service.register(first)));

    async function forget() {
      // More would be over the limit on mail.
      if (model.resets.length >= 5) return;
      const before = box.token(email);
      await service.call('POST /auth/forgot-password', { json: { email } });
      await vi.waitUntil(() => box.token(email) !== before, { timeout: 20_000, interval: 2 });
      model.cancel(model.resets);
      model.resets.push({ token: box.token(email) });
    }

    async function move(pair: Pair) {
      const json = { password, new_email: f.newEmail() };
      const { status } = await service.call('POST /auth/email', { token: pair.tokens.access_token, json });
      expect(status).toBe(model.accessWorks(pair) ? 202 : 401);
      if (status === 401) return;
      model.cancel(model.moves);
      model.moves.push({ token: box.token(json.new_email), email: json.new_email });
    }

    async function verify(link: Link) {
      const { status } = await service.call('POST /auth/verify-email', { json: { token: link.token } });
      expect(status).toBe(link.void ? 401 : 204);
      seen.add(link.void ? 'void move' : 'move');
      if (link.void) return;
      expect((await service.tryLogin(email, password)).status).toBe(401);
      email = link.email;
      model.cancel([...model.moves, ...model.resets]);
    }

    async function refresh(pair: Pair, key?: string) {
      const outcome = model.refreshOutcome(pair, key);
      seen.add(outcome);
      const json = { refresh_token: pair.tokens.refresh_token };
      const { status, body } = await service.call('POST /auth/refresh', {
        json,
        headers: key && { 'idempotency-key': key },
      });
      const isRepeat = outcome.startsWith('repeated');
      expect([status, body.code === 'token_reused'], outcome).toEqual([
        outcome === 'rotated' || isRepeat ? 200 : 401,
        outcome === 'theft',
      ]);
      if (outcome === 'rotated')
        Object.assign(pair, { key, spentAt: model.now, successor: model.issue(pair.device, body) });
      if (outcome === 'theft') model.signOut(settings.reuseRevokes === 'device' ? pair.device : undefined);
      if (isRepeat) expect({ ...body, expires_in: ACCESS }).toEqual(pair.successor.tokens);
    }

    async function signOut(pair: Pair, type: string) {
      const json = type === 'password' ? { current_password: password, new_password: `${password}!` } : undefined;
      const { status, body } = await service.call(`POST /auth/${type}`, { token: pair.tokens.access_token, json });
      const lapsedWorks = type === 'logout' && model.signsOut(pair);
      // Whether TTL has deleted a device that is dead anyway is not the model's business.
      const isDead = pair.signedOut || model.now >= pair.issuedAt + REFRESH;
      if (type === 'logout' && isDead) return;
      expect(status).toBe(model.accessWorks(pair) || lapsedWorks ? (json ? 200 : 204) : 401);
      if (status === 401) return;
      seen.add(type);
      model.signOut(type === 'logout' ? pair.device : undefined);
      if (type !== 'logout') model.cancel(model.resets);
      if (!json) return;
      password = json.new_password;
      model.issue(pair.device, body);
    }

    async function compare(pair: Pair) {
      expect((await service.me(pair.tokens)).status).toBe(model.accessWorks(pair) ? 200 : 401);
      const form = { token: pair.tokens.refresh_token, ...client };
      const { body } = await service.call('POST /oauth/introspect', { form });
      expect(body.active).toBe(model.refreshOutcome(pair) === 'rotated');
    }

    for (const { type, device, back, key, seconds } of sequence) {
      const pick = <One>(list: One[]) => list.at(-1 - (back % list.length));
      const spent = model.pairs.filter(({ successor }) => successor);
      const unspent = model.pairs.filter(({ successor }) => !successor);
      if (type === 'login') {
        model.signOut(device);
        model.issue(device, await service.login(email, { password, device_id: device }));
      } else if (type === 'wait') {
        model.now += seconds;
        f.clock.advance(seconds * 1000);
      } else if (type === 'ttl') await f.dynamo.expire();
      else if (type === 'refresh' || type === 'replay') {
        await refresh(pick(type === 'replay' && spent.length > 0 ? spent : unspent), key);
      } else if (type === 'forget') await forget();
      else if (type === 'move') await move(pick(model.pairs));
      else if (type === 'reset') await (model.resets.length > 0 ? reset(pick(model.resets)) : forget());
      else if (type === 'verify') await (model.moves.length > 0 ? verify(pick(model.moves)) : move(pick(model.pairs)));
      else await signOut(pick(model.pairs), type);
      await Promise.all(model.pairs.map(compare));
    }
  }

  await fc.assert(fc.asyncProperty(steps, fc.noShrink(fc.nat()), fc.boolean(), run), { seed: 9068, numRuns: 40 });
  const outcomes = ['rotated', 'refused', 'theft', 'logout', 'logout-all', 'password', 'repeated by key'];
  outcomes.push('invitation', 'reset', 'void reset', 'move', 'void move');
  expect(seen).toEqual(new Set(settings.graceSeconds > 0 ? [...outcomes, 'repeated'] : outcomes));
});
