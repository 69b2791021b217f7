import type { Context } from 'hono';
import { html } from 'hono/html';
import { forgotPasswordRequest, resetPasswordRequest } from '../../../shared/api/auth.ts';
import { claimReceipt, receiptKey } from '../../../shared/hono/idempotency.ts';
import { readText, validate } from '../../../shared/hono/input.ts';
import { type Problem, toProblem } from '../../../shared/http/problem.ts';
import { randomId } from '../../../shared/ids.ts';
import type { AuthContext } from '../context.ts';
import { readRelease, releaseAddress } from '../email/release.ts';
import { readVerificationToken, verifyEmail } from '../email/verification.ts';
import { viewerAddress } from '../http/viewer-address.ts';
import { requireMail } from '../mail/mailer.ts';
import { siteName } from '../mail/templates.ts';
import { readReset, requestReset, resetPassword } from '../passwords/reset.ts';
import type { Services } from '../services.ts';
import { type Markup, page } from './layout.ts';

interface Visit {
  context: Services;
  c: Context;
  token: string;
  fields: Record<string, string>;
  address: string;
}

interface Form {
  title: string;
  button: string;
  /** Must change nothing: email scanners follow links. */
  show(visit: Visit): Promise<Markup>;
  /** Gives the page that says what was done. */
  submit(visit: Visit): Promise<[title: string, text: string | Markup]>;
}

const NOT_YOUR_FACTOR = html`<p><b>This account has a second factor, which a new password does not remove.</b>
If you never made the account, go back to the email and follow “This is not my account”.</p>`;

const TAKE_IT_BACK = html`<p>If you never made that account, <a href="/auth/pages/forgot-password">ask for a password reset</a>,
and follow “This is not my account” in that email. Then come back here.</p>`;

const NOT_MAILED: [string, string] = [
  'No email was sent',
  'Too many links have been requested within an hour. Use the link in the last email that you received, or try again later.',
];

const NEW_PASSWORD: Omit<Form, 'title'> = {
  button: 'Set the password',
  async show({ context, token }) {
    const { user } = await readReset(context, token);
    const { minPasswordLength } = context.settings;
    return html`${user.mfa && !user.email_verified && NOT_YOUR_FACTOR}<label for="email">Email</label>
<input id="email" autocomplete="username" value="${user.email}" readonly>
<label for="password">New password</label>
<input id="password" name="new_password" type="password" autocomplete="new-password" aria-describedby="rule" required autofocus>
<small id="rule">At least ${minPasswordLength} characters. A few unrelated words do well.</small>`;
  },
  async submit({ context, token, fields, address }) {
    const schema = resetPasswordRequest(context.settings.minPasswordLength);
    const { new_password: password } = validate(schema, { ...fields, reset_token: token });
    const { role, mfa, passwordless } = await resetPassword(context, { token, password, address });
    const next =
      role === 'reader' ? html`<a href="/console/account">your account</a>` : html`<a href="/console">the console</a>`;
    return [
      'Your password is set',
      html`You can now sign in to ${next}.${mfa && ' You will still need your second factor.'}
${!passwordless && 'A reset removes passkeys and linked services, which you can add again there.'}`,
    ];
  },
};

const FORMS: Record<string, Form> = {
  'reset-password': { ...NEW_PASSWORD, title: 'Choose a new password' },
  'accept-invitation': { ...NEW_PASSWORD, title: 'Accept your invitation' },
  'verify-email': {
    title: 'Verify your email address',
    button: 'Verify',
    async show({ context, token }) {
      const { proof } = await readVerificationToken(context, token);
      return html`<p>Continue only if you gave <b>${proof.email}</b> as the email address of your account.
If you did not, do not verify it: that would let someone else's account keep it.</p>`;
    },
    async submit({ context, c, token }) {
      await verifyEmail(context, c, token);
      return [
        'Your email address is verified',
        html`You can close this page, or go to <a href="/console/account">your account</a>.`,
      ];
    },
  },
  'release-address': {
    title: 'This is not my account',
    button: 'Free my email address',
    async show({ context, token }) {
      const { email } = await readRelease(context, token);
      return html`<p>Someone signed up with <b>${email}</b>. Continue only if that was not you.</p>
<p>Their account loses the email address and is disabled. You get nothing that is in it.</p>`;
    },
    async submit({ context, token, address }) {
      await releaseAddress(context, token, address);
      return [
        'Your email address is free',
        html`No account here has it now. You can close this page, or sign up with it from <a href="/console/account">the sign-in page</a>.`,
      ];
    },
  },
  'forgot-password': {
    title: 'Forgot your password?',
    button: 'Send a link',
    async show({ context, fields }) {
      requireMail(context);
      return html`<input type="hidden" name="key" value="${randomId()}">
<label for="email">Email</label>
<input id="email" name="email" value="${fields.email}" inputmode="email" autocomplete="username" autocapitalize="none" spellcheck="false" required autofocus>`;
    },
    async submit({ context, fields, address }) {
      const { email } = validate(forgotPasswordRequest, fields);
      requireMail(context);
      // A double click sends the form twice, and a second email would cancel the link in the first.
      const isFirst = !fields.key || (await claimReceipt(context.table, context.clock, receiptKey(fields.key, email)));
      if (isFirst && !(await requestReset(context, email, address))) return NOT_MAILED;
      return [
        'Check your email',
        'If an account has this email address, a link has been requested for it. The link works for an hour. If no email arrives within a few minutes, try again.',
      ];
    },
  },
};

export async function servePage(context: Services, c: Context): Promise<Response> {
  const name = c.req.param('name') ?? '';
  const form = Object.hasOwn(FORMS, name) ? FORMS[name] : undefined;
  if (!form) return c.notFound();
  const site = siteName(context.mail ?? { linkBase: context.issuer });
  const isSent = c.req.method === 'POST';
  const fields = isSent ? Object.fromEntries(new URLSearchParams(await readText(c))) : c.req.query();
  const visit: Visit = { context, c, token: fields.token ?? '', fields, address: viewerAddress(c) };

  let refusal: Problem | undefined;
  try {
    if (isSent) {
      const [title, text] = await form.submit(visit);
      return page(site, title, html`<p role="status">${text}</p>`);
    }
  } catch (error) {
    refusal = toProblem(error, context.log);
  }
  try {
    // The action leaves the token out of the next page's URL.
    const content = html`<form method="post" action="/auth/pages/${name}">
${refusal && alert(refusal)}
${refusal?.code === 'email_taken' && TAKE_IT_BACK}
<input type="hidden" name="token" value="${visit.token}">
${await form.show(visit)}
<button>${form.button}</button>
</form>`;
    return page(site, form.title, content, refusal?.status);
  } catch (error) {
    const problem = toProblem(error, context.log);
    if (problem.status !== 401) return page(site, form.title, alert(problem), problem.status);
    return page(
      site,
      isSent ? 'This link has been used' : 'This link no longer works',
      deadLink(context, name, isSent),
      410,
    );
  }
}

/** For a browser that a provider sends back too late, when it is no longer known where it came from. */
export function lostSignInPage({ mail, issuer }: AuthContext): Promise<Response> {
  const advice = html`<p>It was finished already, or took over ten minutes. Go back to the site, and begin again.</p>`;
  return page(siteName(mail ?? { linkBase: issuer }), 'This sign-in no longer works', advice, 410);
}

function alert({ message, field }: Problem): Markup {
  const named = field === 'email' ? 'That' : `The ${field?.replace('_', ' ')}`;
  return html`<p role="alert">${field ? named + message.slice(field.length) : message}.</p>`;
}

/** A double click or a reload sends a form twice, and the browser shows the second response. */
function deadLink({ mail }: AuthContext, name: string, isSent: boolean): Markup {
  if (name === 'release-address') {
    return html`<p>The email address has been freed already, or has been verified, or the link has expired.</p>
<p>If an account still has your email address, <a href="/auth/pages/forgot-password">ask for a password reset</a>.
That email has a new link, unless the address is verified.</p>`;
  }
  if (name === 'accept-invitation' && !isSent) {
    return html`<p>It has been used, has expired, or was replaced or withdrawn. If you cannot sign in, ask whoever invited you for a new one.</p>`;
  }
  const cause = isSent
    ? 'If you have just pressed the button twice, it worked, and you can sign in. Otherwise the link has expired or was replaced.'
    : 'It has been used, has expired, or was replaced by a newer one.';
  const remedy =
    name === 'verify-email'
      ? 'If you still need one, sign in and ask for it again.'
      : html`<a href="/auth/pages/forgot-password">Get a new link</a>`;
  return html`<p>${cause}</p>${mail && html`<p>${remedy}</p>`}`;
}
