/**
 * A request can outlive the sign-out that should end it. So whatever it changes in an account is written on condition
 * that its token is still live. If the write fails, the token is checked again, and that gives the 401.
 */
import type { Context } from 'hono';
import type { Profile, UserProfile } from '../../../shared/auth/items.ts';
import { bearerToken } from '../../../shared/auth/rejection.ts';
import type { Grant } from '../../../shared/auth/verifier.ts';
import type { Check, Write } from '../../../shared/dynamo/writes.ts';
import { insufficientRole } from '../../../shared/hono/authorize.ts';
import { Problem } from '../../../shared/http/problem.ts';
import type { Services } from '../services.ts';

export interface Caller<Kind extends Profile = Profile> {
  /** As it was when the token was checked. */
  profile: Kind;
  /** They fail a transaction once the token has ended, or the role has changed. */
  checks: Check[];
  /** Makes the writes in one transaction with those checks. */
  commit(writes: Write[]): Promise<void>;
}

/** The revocation checks of `verifier.ts`, as transaction conditions. */
function checksOf({ profile, token, device }: Grant, now: number): Check[] {
  const values = {
    caller_epoch: token.epoch,
    caller_role: profile.role,
    caller_session: token.session,
    caller_state: token.state,
    caller_now: now,
  };
  const isNotReplaced = '(attribute_not_exists(#ends_at) OR #ends_at > :caller_now)';
  return [
    { check: profile, condition: '#epoch = :caller_epoch AND #role = :caller_role', values },
    { check: token, condition: `#state = :caller_state AND ${isNotReplaced}`, values },
    ...(device ? [{ check: device, condition: '#session = :caller_session', values }] : []),
  ];
}

/** Runs `work` for a user or a client, and again for as long as another writer gets between its reads and its commit. */
export function asCaller<Result>(
  { table, clock, verify }: Services,
  c: Context,
  work: (caller: Caller) => Promise<Result>,
): Promise<Result> {
  return table.optimistically(async () => {
    const grant = await verify(bearerToken(c.req.header('authorization')), 'access');
    const checks = checksOf(grant, clock.now());
    return work({ profile: grant.profile, checks, commit: (writes) => table.transact([...writes, ...checks]) });
  });
}

export function asUser<Result>(
  services: Services,
  c: Context,
  work: (caller: Caller<UserProfile>) => Promise<Result>,
): Promise<Result> {
  return asCaller(services, c, ({ profile, ...caller }) => {
    if (profile.kind !== 'user') throw new Problem(403, 'not_a_user', 'A client has no account. An admin manages it');
    return work({ ...caller, profile });
  });
}

export function asAdmin<Result>(
  services: Services,
  c: Context,
  work: (caller: Caller) => Promise<Result>,
): Promise<Result> {
  return asCaller(services, c, (caller) => {
    if (caller.profile.role !== 'admin') throw insufficientRole('admin', caller.profile.role);
    return work(caller);
  });
}
