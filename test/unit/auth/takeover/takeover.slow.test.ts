/**
 * An owner, a stranger who wants her email address, and a thief with her token or password make requests that overlap
 * at every call to the table. The model knows only who has given proof for which account.
 */
import { decodeJwt } from 'jose';
import { afterAll, beforeAll, expect, it, vi } from 'vitest';
import { seeded } from '../../../support/random.ts';
import { authFixture, type Fixture } from '../fixture.ts';
import { MAIL, mockSes } from '../mailbox.ts';
import { CLAIMING, MOVES } from './moves.ts';
import { aside, inTurn, newPlayer, takeTurns, untilIdle } from './turns.ts';

vi.mock('../../../../functions/auth/providers/openid.ts', () => ({
  authorizationUrl: async (_provider, { state }) => `https://provider.example/?state=${state}`,
  exchange: async (_provider, _secret, _checks, answer) => JSON.parse(new URLSearchParams(answer).get('code')),
}));

const ROUNDS = Number(process.env.ROUNDS ?? 120);
const box = mockSes();
let f: Fixture;
let service: ReturnType<Fixture['instance']>;
let adminToken: string;

beforeAll(async () => {
  const providers = { acme: { issuer: 'https://provider.example', clientId: 'freshet', secretId: 'acme' } };
  f = await authFixture({ providers }, { mail: MAIL, readSecret: async () => 'secret' });
  // Time stands still, so no token expires and no limit on mail lifts.
  service = f.instance({}, { clock: { ...f.clock, sleep: untilIdle } });
  adminToken = (await f.admin()).access_token;
});
afterAll(() => f.close());

const ACCOUNT_ITEM = /^(?:profile|credentials|login|identity|device#.*)$/;
/** What these change rests on something other than the token: a mailed link, or a session that may have lapsed. */
const NOT_BY_TOKEN = ['POST /auth/verify-email', 'POST /auth/logout'];

/** The items of accounts that a call writes. */
function accountKeys({ operation, input }) {
  if (!/^(?:Put|Update|Delete|TransactWrite)Item/.test(operation)) return [];
  const writes = input.TransactItems?.flatMap(({ Put, Update, Delete }) => Put ?? Update ?? Delete ?? []) ?? [input];
  const keys = writes.map(({ Key, Item }) => Key ?? Item).map(({ pk, sk }) => ({ pk: pk.S, sk: sk.S }));
  return keys.filter(({ sk }) => ACCOUNT_ITEM.test(sk));
}

/** What a thief does before anyone has noticed. */
const OPENINGS = [
  ['link'],
  ['addPasskey', 'passkey', 'renamePasskey'],
  ['link', 'addPasskey', 'removePasskey'],
  ['addFactor', 'newCodes', 'login'],
  ['link', 'unlink', 'addFactor', 'removeFactor', 'link'],
];

const seen = { routes: new Set<string>(), endedMidway: 0, released: 0, evicted: 0 };

async function playRound(seed: number) {
  const random = seeded(seed);
  const pick = (list) => list[Math.floor(random() * list.length)];
  const target = `owner${seed}@example.com`;
  const faults: string[] = [];
  /** By account: who made it, stole from it, or has since reset it through its mailbox. */
  const proved = new Map<string, Set<string>>();
  const isLive = async (token: string) => (await aside(() => f.call('GET /auth/me', { token }))).status === 200;
  let serial = 0;

  function person(name: string, mailbox = `${name}${seed}@example.com`) {
    const me = Object.assign(newPlayer(name), {
      id: `${name}${seed}`,
      mailbox,
      target,
      pick,
      password: '',
      sessions: [],
      codes: [],
      now: f.clock.now,
      newPassword: () => `password ${seed} ${++serial} of the ${name}`,
      session: () => me.sessions.at(pick([-1, -1, -1, 0])) ?? { access_token: 'none' },
      links: (page: string) => box.to(mailbox).flatMap(({ text }) => text.match(`(?<=${page}\\?token=)\\S+`) ?? []),
      link: (page: string) => me.links(page).at(-1) ?? 'none',
      as: (route: string, json?: object) => me.call(route, { token: me.session().access_token, json }),
      async call(route: string, { token, json, form }: { token?; json?; form? } = {}) {
        me.request = { route, token };
        const [method, path] = route.split(' ');
        const response = await service.app.request(path, {
          method,
          body: form ? new URLSearchParams(form) : JSON.stringify(json),
          headers: {
            'cloudfront-viewer-address': `10.${seed & 255}.${name.length}.${++serial & 255}:443`,
            ...(json && { 'content-type': 'application/json' }),
            ...(token && { authorization: `Bearer ${token}` }),
          },
        });
        const text = await response.text();
        if (response.status >= 500) faults.push(`${route} answered ${text}`);
        if (response.status < 400) seen.routes.add(routeOf(method, path));
        return { status: response.status, body: text.startsWith('{') ? JSON.parse(text) : {} };
      },
    });
    return me;
  }
  const people = [person('owner', target), person('stranger'), person('thief')];
  const [owner, stranger, thief] = people;

  f.dynamo.intercept = inTurn(async ({ name, request: { route, token } }, call, next) => {
    const keys = accountKeys(call);
    const isEnded = keys.length > 0 && token && !NOT_BY_TOKEN.includes(route) && !(await isLive(token));
    if (isEnded) seen.endedMidway++;
    const output = await next();
    if (isEnded) faults.push(`the ${name}'s ${route} changed an account after its token was ended`);
    for (const id of keys.filter(({ sk }) => sk === 'profile').map(({ pk }) => pk.slice('user#'.length))) {
      if (route === 'POST /auth/password-reset' && proved.get(id).size > 1) seen.evicted++;
      if (route === 'POST /auth/password-reset' || !proved.has(id)) proved.set(id, new Set([name]));
      if (route === 'POST /auth/release-address') proved.get(id).clear();
    }
    return output;
  });

  async function checkSessions() {
    for (const { name, sessions } of people) {
      for (const { access_token } of sessions) {
        const isProved = proved.get(decodeJwt(access_token).sub).has(name);
        if (!isProved && (await isLive(access_token))) faults.push(`the ${name} is in an account without its proof`);
      }
    }
  }

  const script = (me, moves) => [
    me,
    async () => {
      for (const move of moves) {
        if (!(await isLive(me.sessions.at(-1)?.access_token))) await MOVES.login(me);
        await { ...CLAIMING, ...MOVES }[move](me);
        await checkOwn(me);
      }
    },
  ];
  /** At once, as a later reset would end the session and hide the fault. */
  async function checkOwn({ name, sessions }) {
    const token = sessions.at(-1)?.access_token;
    if (token && !proved.get(decodeJwt(token).sub).has(name) && (await isLive(token))) {
      faults.push(`the ${name} got into an account without its proof`);
    }
  }
  const some = (count: number, likely: string[], all = Object.keys({ ...CLAIMING, ...MOVES })) =>
    Array.from({ length: count }, () => pick(random() < 0.5 ? likely : all));

  if (seed % 2 === 0) {
    await takeTurns([script(stranger, [pick(['register', 'register', 'claimByProvider'])])], random);
  } else {
    await takeTurns([script(owner, ['register', ...(random() < 0.5 ? ['verify'] : [])])], random);
    const { sub: id } = decodeJwt(owner.sessions[0].access_token);
    if (random() < 0.4) await f.call(`PATCH /admin/users/${id}`, { token: adminToken, json: { role: 'admin' } });
    proved.get(id).add('thief');
    if (random() < 0.25) thief.sessions.push(owner.sessions[0]);
    else thief.password = owner.password;
    await takeTurns([script(thief, ['login', ...OPENINGS[(seed >> 1) % OPENINGS.length]])], random);
  }

  const ownersMoves = [
    () => some(6, ['verify', 'provider', 'reset']),
    () => some(10, ['reset', 'addFactor', 'endDevice', 'logoutAll', 'logoutAll']),
    // She keeps away from her mail until the end.
    () => some(2, ['register', 'provider'], ['forget']),
    () => some(6, ['reset', 'changePassword', 'revoke', 'endDevice']),
  ][seed % 4]();
  await takeTurns(
    [
      script(owner, ownersMoves),
      script(
        stranger,
        some(7, ['addFactor', 'forget', 'logoutAll', 'login', 'deleteAccount', 'register', 'changeEmail']),
      ),
      script(thief, some(9, ['provider', 'provider', 'passkey', 'newCodes', 'manage', 'rename'])),
    ],
    random,
  );
  await checkSessions();

  // The others go on meanwhile, but for registering the address anew, which would only start all this again.
  const holder = (await f.call(`GET /admin/users?email=${target}`, { token: adminToken })).body.items[0];
  async function takeAddress() {
    await owner.call('POST /auth/forgot-password', { json: { email: target } });
    const token = owner.link('release-address');
    await owner.call(`GET /auth/pages/release-address?token=${token}`);
    if (holder && (await owner.call('POST /auth/release-address', { json: { token } })).status === 204) seen.released++;
    const { status } = await owner.call('POST /auth/register', {
      json: { email: target, password: owner.newPassword() },
    });
    if (status !== 201) faults.push('the owner cannot get her unverified address');
  }
  if (!holder?.email_verified) {
    const hindering = (me) => script(me, some(3, ['logoutAll', 'forget', 'changePassword'], Object.keys(MOVES)));
    await takeTurns([[owner, takeAddress], hindering(stranger), hindering(thief)], random);
    await checkSessions();
  }
  return faults;
}

function routeOf(method: string, path: string): string {
  const matches = (route) =>
    route.method === method && new RegExp(`^${route.path.replace(/:\w+/g, '[^/]+')}(\\?|$)`).test(path);
  return `${method} ${service.app.routes.find(matches).path}`;
}

it('nobody keeps an address from its owner, gets in without proof, or acts on a token that has ended', async () => {
  const faults = [];
  for (let seed = 1; seed <= ROUNDS; seed++)
    faults.push(...(await playRound(seed)).map((fault) => `${seed}: ${fault}`));
  expect(faults).toEqual([]);

  // The rounds reached what they are for.
  const isAbout = ({ method, path }) =>
    path.startsWith('/auth/') || (method !== 'GET' && !/keys|introspect/.test(path));
  const routes = new Set(service.app.routes.filter(isAbout).map(({ method, path }) => `${method} ${path}`));
  expect([...routes].filter((route) => !seen.routes.has(route))).toEqual([]);
  expect(Math.min(seen.endedMidway, seen.released, seen.evicted), JSON.stringify(seen)).toBeGreaterThan(3);
}, 300_000);
