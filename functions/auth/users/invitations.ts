import { type NewUser, newUserRequest, type ResetToken } from '../../../shared/api/admin.ts';
import type { UserProfile } from '../../../shared/auth/items.ts';
import { hasLostInvitation, isInvited, presentUser } from '../../../shared/auth/user.ts';
import { assign, PRESENT } from '../../../shared/dynamo/expressions.ts';
import type { App } from '../../../shared/hono/app.ts';
import { readJson } from '../../../shared/hono/input.ts';
import { Problem } from '../../../shared/http/problem.ts';
import { digest, randomId } from '../../../shared/ids.ts';
import { checkRoles, emailTaken, findLogin, newAccount, profileChange, requireUser } from '../accounts/accounts.ts';
import { asAdmin } from '../accounts/caller.ts';
import { hasSignInMethod } from '../accounts/credentials.ts';
import type { AuthContext } from '../context.ts';
import { endReleaseLinks } from '../email/release-link.ts';
import { trySendEmail } from '../mail/mailer.ts';
import { newResetToken, replaceResetToken } from '../passwords/reset.ts';
import type { Services } from '../services.ts';
import { ticketKey } from '../tickets.ts';

/** An invitation is a reset token that lasts a week, for an account that nobody can sign in to yet. */
export function invitationRoutes(app: App, services: Services): void {
  const { table, clock, log, settings, authorize } = services;
  const admin = authorize('admin');

  app.post('/admin/users', admin, async (c) => {
    const asked = await readJson(c, newUserRequest);
    const roles = checkRoles(settings, asked.roles);
    const { profile, writes } = newAccount({ ...asked, roles, reset_id: randomId(), invitation: 'sent' }, clock.now());
    const { token, item } = newResetToken(services, profile, 'invitation');
    await asAdmin(services, c, async ({ commit }) => {
      if (await findLogin(table, profile.email)) throw emailTaken();
      // A release link for an earlier account with this email address must not disable this one.
      await commit([...writes, { put: item }, endReleaseLinks(services, profile.email)]);
    });
    const by = c.get('user').id;
    log.info('user invited', { event: 'user_created', user: profile.id, role: profile.role, roles, by });
    return c.json(await sendInvitation(services, profile, token, asked.name), 201);
  });

  app.post('/admin/users/:id/invitation', admin, async (c) => {
    const { profile, token } = await asAdmin(services, c, async ({ commit }) => {
      const user = await requireUser(table, c.req.param('id'));
      if (await hasSignInMethod(services, user)) throw notInvited();
      if (user.disabled) throw new Problem(409, 'account_disabled', 'The account is disabled. Enable it first');
      const change = replaceResetToken(services, user, 'invitation', { invitation: 'sent' });
      await commit(change.writes);
      return change;
    });
    log.info('user invited again', { event: 'invitation_sent', user: profile.id, by: c.get('user').id });
    return c.json(await sendInvitation(services, profile, token), 201);
  });

  app.delete('/admin/users/:id/invitation', admin, async (c) => {
    const id = c.req.param('id');
    await asAdmin(services, c, async ({ commit }) => {
      const user = await requireUser(table, id);
      if (!isInvited(user) && !hasLostInvitation(user)) throw notInvited();
      await commit(profileChange(user, { reset_id: randomId(), invitation: 'withdrawn' }).writes);
    });
    log.info('invitation withdrawn', { event: 'invitation_withdrawn', user: id, by: c.get('user').id });
    return c.body(null, 204);
  });
}

const notInvited = (): Problem =>
  new Problem(409, 'not_invited', 'This user has no open invitation, or can sign in without one');

/** It never throws, as the token has been stored. `name` is one that an admin has just given. */
async function sendInvitation(
  context: AuthContext,
  user: UserProfile,
  token: ResetToken,
  name?: string,
): Promise<NewUser> {
  const mailed = await trySendEmail(context, user, { kind: 'invitation', token: token.reset_token, name });
  if (mailed) {
    const values = { mailed };
    await context.table
      .update(ticketKey('reset', digest(token.reset_token)), { update: assign(values), condition: PRESENT, values })
      .catch((error: unknown) =>
        context.log.warn('an invitation will not verify its email address', { user: user.id, error }),
      );
  }
  return { ...presentUser(user), ...token, mailed };
}
