import type { UserProfile } from '../../../shared/auth/items.ts';
import type { Write } from '../../../shared/dynamo/writes.ts';
import { asciiSpelling } from '../../../shared/email-address.ts';
import { Problem } from '../../../shared/http/problem.ts';
import { type RateLimit, type RateWindow, rateWindow, spend } from '../../../shared/rate-limit.ts';
import type { Clock } from '../../../shared/time.ts';
import type { AuthContext } from '../context.ts';
import { issueReleaseLink, RELEASED_DOMAIN } from '../email/release-link.ts';
import type { EmailMessage } from './templates.ts';

type Recipient = Pick<UserProfile, 'id' | 'email' | 'email_verified'>;

/** The emails that can go to an address that someone else registered. They carry the link "This is not my account". */
const RELEASING: EmailMessage['kind'][] = ['verification', 'reset'];

/** Counted for each kind of email, so that an attacker's requests cannot block a security notice. */
const PER_RECIPIENT: RateLimit = { max: 5, windowSeconds: 3600 };
const PER_VIEWER: RateLimit = { max: 100, windowSeconds: 3600 };

/** Not at start-up: most requests send nothing. */
export const loadSes = (): Promise<typeof import('./ses.ts')> => import('./ses.ts');

export function requireMail({ mail }: AuthContext): void {
  if (!mail)
    throw new Problem(
      403,
      'mail_disabled',
      'This stack is not set up to send email. Ask an admin, who can set the mail prop',
    );
}

/** Counts an email before it is sent, and throws a 429 over the limit. `viewer` is the requester's IP address. */
export async function countMail(
  { table, clock }: AuthContext,
  kind: EmailMessage['kind'],
  to: string,
  viewer?: string,
): Promise<void> {
  if (viewer) {
    const window = rateWindow(`mail-from ${viewer}`, PER_VIEWER, clock);
    await spend(table, window, PER_VIEWER, 'Too many emails have been requested from this IP address');
  }
  await spend(table, windowOf(kind, to, clock), PER_RECIPIENT, 'Too many emails have been sent to this email address');
}

function windowOf(kind: EmailMessage['kind'], to: string, clock: Clock): RateWindow {
  return rateWindow(`mail ${kind} ${asciiSpelling(to)}`, PER_RECIPIENT, clock);
}

/** Lets verifications and resets be sent to this address again at once. */
export function mailCountRemoval({ clock }: AuthContext, to: string): Write[] {
  return RELEASING.map((kind) => ({ delete: windowOf(kind, to, clock).key }));
}

export async function isOverLimit({ log }: AuthContext, counting: Promise<void>, about: object): Promise<boolean> {
  try {
    await counting;
    return false;
  } catch (error) {
    if (!(error instanceof Problem)) throw error;
    log.warn('an email was rate limited', { event: 'mail_limited', ...about, cause: error.message });
    return true;
  }
}

/** Sends an email that has been counted. It never throws, and resolves to whether SES took it. */
export async function deliver(context: AuthContext, to: Recipient, message: EmailMessage): Promise<boolean> {
  if (!context.mail || to.email.endsWith(RELEASED_DOMAIN)) return false;
  try {
    const isReleasable = !to.email_verified && RELEASING.includes(message.kind);
    const releaseLink = isReleasable ? await issueReleaseLink(context, to.email) : undefined;
    await (await loadSes()).sendEmail(context.mail, to.email, { ...message, releaseLink });
    return true;
  } catch (error) {
    reportMailFailure(context, message.kind, error, to.id);
    return false;
  }
}

/** Counts and sends an email. It never throws, because the request has done its work and must succeed. */
export async function trySendEmail(context: AuthContext, to: Recipient, message: EmailMessage): Promise<boolean> {
  if (!context.mail) return false;
  try {
    const counting = countMail(context, message.kind, to.email);
    return (
      !(await isOverLimit(context, counting, { kind: message.kind, user: to.id })) && deliver(context, to, message)
    );
  } catch (error) {
    reportMailFailure(context, message.kind, error, to.id);
    return false;
  }
}

export function reportMailFailure(
  { log }: AuthContext,
  kind: EmailMessage['kind'],
  error: unknown,
  user?: string,
): void {
  log.error('an email could not be sent', { event: 'mail_failed', kind, user, error }, { MailFailures: 1 });
}
