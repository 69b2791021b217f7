// What someone can do with what they know. Each move is a few requests, and may be refused at any of them.
import { codeAt, softPasskey } from '../../../support/authenticator.ts';
import { ISSUER } from '../fixture.ts';

const PROVIDER = '/auth/providers/acme';
const back = { return_to: ISSUER };
/** The mocked provider takes the code for its word on who has signed in. */
const returned = (flow, person) => ({
  flow_token: flow.flow_token,
  answer: String(
    new URLSearchParams({ state: new URL(flow.url).searchParams.get('state'), code: JSON.stringify(person) }),
  ),
});

/** Finishes a sign-in, with a code if one is asked for. */
async function enter(me, route: string, json: object) {
  // A random id would put the list of devices in another order each run.
  let { body } = await me.call(route, { json: { ...json, device_id: `${me.name}${me.sessions.length}` } });
  if (body.mfa_token) {
    const code = me.codes.pop() ?? (me.secret ? codeAt(me.secret, me.now()) : 'none');
    ({ body } = await me.call('POST /auth/mfa/verify', { json: { mfa_token: body.mfa_token, code } }));
  }
  if (body.access_token) me.sessions.push(body);
  return body.access_token;
}

async function byProvider(me, person) {
  const { body: flow } = await me.call(`POST ${PROVIDER}/login/start`, { json: back });
  const json = returned(flow, person);
  await me.call(`GET ${PROVIDER}/callback?${json.answer}`);
  await enter(me, `POST ${PROVIDER}/login`, json);
}

const confirmed = (me, route: string, json = {}) => me.as(route, { password: me.password, ...json });
const passkeyId = async (me) => (await me.as('GET /auth/passkeys')).body.items?.[0]?.id ?? 'none';

/** These can give an account the owner's address. */
export const CLAIMING = {
  async register(me) {
    const password = me.newPassword();
    if (await enter(me, 'POST /auth/register', { email: me.target, password })) Object.assign(me, { password });
  },
  // Only the owner's provider calls the owner's address verified.
  claimByProvider: (me) => byProvider(me, { subject: me.id, email: me.target, isVerified: me.mailbox === me.target }),
};

export const MOVES = {
  login: (me) =>
    enter(me, 'POST /auth/login', { email: me.pick([me.target, me.target, me.mailbox]), password: me.password }),
  provider: (me) => byProvider(me, { subject: me.id, email: me.mailbox, isVerified: true }),
  async passkey(me) {
    const { body: options } = await me.call('POST /auth/passkeys/login/start');
    if (me.key) await enter(me, 'POST /auth/passkeys/login', { credential: me.key.get(options) });
  },
  async refresh(me) {
    const { refresh_token = 'none' } = me.session();
    const { body } = await me.pick([
      () => me.call('POST /auth/refresh', { json: { refresh_token } }),
      () => me.call('POST /oauth/token', { form: { grant_type: 'refresh_token', refresh_token } }),
    ])();
    if (body.access_token) me.sessions.push(body);
  },

  logout: (me) => me.as('POST /auth/logout'),
  logoutAll: (me) => me.as('POST /auth/logout-all'),
  revoke: (me) => me.call('POST /oauth/revoke', { form: { token: me.session().access_token } }),
  async endDevice(me) {
    const { items = [] } = (await me.as('GET /auth/devices')).body;
    await me.as(`DELETE /auth/devices/${me.pick(items)?.device_id ?? 'none'}`);
  },
  async look(me) {
    for (const path of ['me', 'mfa', 'providers']) await me.as(`GET /auth/${path}`);
  },
  rename: (me) => me.as('PATCH /auth/me', { name: me.newPassword() }),
  deleteAccount: (me) => confirmed(me, 'DELETE /auth/me'),

  async changePassword(me) {
    const new_password = me.newPassword();
    const { body } = await me.as('POST /auth/password', { current_password: me.password, new_password });
    if (!body.access_token) return;
    me.sessions.push(body);
    me.password = new_password;
  },
  async forget(me) {
    const email = me.pick([me.target, me.target, me.mailbox]);
    for (let left = me.pick([1, 1, 5]); left > 0; left--)
      await me.call('POST /auth/forgot-password', { json: { email } });
  },
  async reset(me) {
    await me.call('POST /auth/forgot-password', { json: { email: me.mailbox } });
    const json = { reset_token: me.link('reset-password'), new_password: me.newPassword() };
    if ((await me.call('POST /auth/password-reset', { json })).status !== 204) return;
    me.password = json.new_password;
    await enter(me, 'POST /auth/login', { email: me.mailbox, password: me.password });
  },

  resend: (me) => me.as('POST /auth/verify-email/resend'),
  changeEmail: (me) => confirmed(me, 'POST /auth/email', { new_email: me.pick([me.target, me.mailbox]) }),
  // People click what they are sent, whoever caused it.
  verify(me) {
    const token = me.link('verify-email');
    return me.pick([
      () => me.call('POST /auth/verify-email', { json: { token } }),
      () => me.call('POST /auth/pages/verify-email', { form: { token } }),
      () => me.as('POST /auth/verify-email', { token }),
    ])();
  },
  release: (me) => me.call('POST /auth/release-address', { json: { token: me.link('release-address') } }),

  async addFactor(me) {
    const { secret } = (await confirmed(me, 'POST /auth/mfa/totp')).body;
    if (!secret) return;
    const { recovery_codes } = (await me.as('POST /auth/mfa/totp/confirm', { code: codeAt(secret, me.now()) })).body;
    if (recovery_codes) Object.assign(me, { secret, codes: recovery_codes });
  },
  async newCodes(me) {
    me.codes = (await confirmed(me, 'POST /auth/mfa/recovery-codes')).body.recovery_codes ?? me.codes;
  },
  removeFactor: (me) => confirmed(me, 'DELETE /auth/mfa/totp'),

  async addPasskey(me) {
    const { status, body: options } = await confirmed(me, 'POST /auth/passkeys/start');
    if (status !== 200) return;
    const key = softPasskey(ISSUER);
    if ((await me.as('POST /auth/passkeys', { credential: key.create(options) })).status === 201) me.key = key;
  },
  renamePasskey: async (me) => me.as(`PATCH /auth/passkeys/${await passkeyId(me)}`, { name: 'Mine' }),
  removePasskey: async (me) => confirmed(me, `DELETE /auth/passkeys/${await passkeyId(me)}`),

  async link(me) {
    const { status, body: flow } = await confirmed(me, `POST ${PROVIDER}/link/start`, back);
    if (status === 200) await me.as(`POST ${PROVIDER}/link`, returned(flow, { subject: me.id, email: me.mailbox }));
  },
  unlink: (me) => confirmed(me, `DELETE ${PROVIDER}/link`),

  /** Where the owner is an admin, a thief with her token is one too. */
  async manage(me) {
    const email = `${me.newPassword().replaceAll(' ', '.')}@example.com`;
    const { id = 'none' } = (await me.as('POST /admin/users', { email })).body;
    const { client_id = 'none' } = (await me.as('POST /admin/clients', { name: 'Mine', role: 'admin' })).body;
    const path = `/admin/users/${id}`;
    for (const [route, json] of [
      ['POST /admin/users/import', { users: [{ email: `too.${email}` }] }],
      [`PATCH ${path}`, { role: 'admin' }],
      ...['invitation', 'logout', 'reset-token'].map((action) => [`POST ${path}/${action}`]),
      ...['/invitation', '/mfa', '/passkeys', ''].map((part) => [`DELETE ${path}${part}`]),
      [`DELETE /admin/clients/${client_id}`],
    ]) {
      await me.as(route, json);
    }
  },
};
