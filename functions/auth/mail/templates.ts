import { html } from 'hono/html';
import type { MailSettings } from '../../../shared/auth/settings.ts';

const CREDENTIAL_CHANGES = {
  mfa_added: 'A second factor was added to',
  mfa_removed: 'The second factor was removed from',
  recovery_codes_replaced: 'New recovery codes were made for',
  passkey_added: 'A passkey was added to',
  passkey_removed: 'A passkey was removed from',
  provider_linked: 'A sign-in through another service was linked to',
  provider_unlinked: 'A sign-in through another service was unlinked from',
};

export type CredentialEvent = keyof typeof CREDENTIAL_CHANGES;

export type EmailMessage = { releaseLink?: string } & (
  | { kind: 'verification' | 'new address' | 'reset'; token: string }
  | { kind: 'invitation'; token: string; name?: string }
  | { kind: 'address changed'; newAddress: string }
  | { kind: 'ways in changed'; event: CredentialEvent }
  | { kind: 'password changed' | 'stolen token' }
);

interface Template {
  subject: string;
  lead: string;
  link?: { label: string; page: string };
  close: string;
}

const IF_NOT_YOU = 'If you did not ask for this, ignore this email.';
const NOT_MINE = 'This is not my account';
const ABOUT_NOT_MINE =
  'Anyone can type any email address when they sign up. If you did not create this account, use this link within a week to remove your address from it.';

/** Anyone can have an email sent to any address, so no template quotes a name that an attacker could choose. */
function templateOf(message: EmailMessage, site: string): Template {
  switch (message.kind) {
    case 'verification':
      return {
        subject: `Verify your email address for ${site}`,
        lead: `An account at ${site} uses this email address. Confirm that it is yours.`,
        link: { label: 'Verify your email address', page: 'verify-email' },
        close: 'The link works for a day.',
      };
    case 'new address':
      return {
        subject: `Verify your new email address for ${site}`,
        lead: `You asked to use this email address for your account at ${site}.`,
        link: { label: 'Verify your email address', page: 'verify-email' },
        close: `The link works for a day. ${IF_NOT_YOU}`,
      };
    case 'reset':
      return {
        subject: `Reset your password for ${site}`,
        lead: `Someone asked to reset the password of your account at ${site}.`,
        link: { label: 'Choose a new password', page: 'reset-password' },
        close: `The link works once, within an hour, and replaces any earlier one. ${IF_NOT_YOU}`,
      };
    case 'invitation':
      return {
        subject: `You are invited to ${site}`,
        lead: `Hello${message.name ? ` ${message.name}` : ''}. An account at ${site} has been made for you.`,
        link: { label: 'Accept the invitation', page: 'accept-invitation' },
        close: 'The link works once, within a week.',
      };
    case 'password changed':
      return {
        subject: `Your password for ${site} was changed`,
        lead: `The password of your account at ${site} was changed, and its other devices were signed out.`,
        close: 'If that was not you, reset your password at once, or tell the people who run the site.',
      };
    case 'address changed':
      return {
        subject: `Your email address for ${site} was changed`,
        lead: `Your account at ${site} now uses the email address ${message.newAddress} instead of this one.`,
        close: 'If that was not you, tell the people who run the site at once.',
      };
    case 'ways in changed':
      return {
        subject: `How you sign in to ${site} has changed`,
        lead: `${CREDENTIAL_CHANGES[message.event]} your account at ${site}.`,
        close:
          'If you did not want that, reset your password at once, which also removes passkeys and linked services, and tell the people who run the site.',
      };
    case 'stolen token':
      return {
        subject: `You were signed out of ${site} for your safety`,
        lead: `One of your sessions at ${site} was used from two places, which can mean that it was stolen. That session has been signed out.`,
        close: 'Sign in again. If you do not know the cause, change your password too.',
      };
  }
}

export function siteName({ name, linkBase }: Omit<MailSettings, 'from'>): string {
  return name ?? new URL(linkBase).host;
}

export async function compose(
  message: EmailMessage,
  settings: MailSettings,
): Promise<Record<'subject' | 'text' | 'html', string>> {
  const { subject, lead, link, close } = templateOf(message, siteName(settings));
  const url = link && 'token' in message && `${settings.linkBase}/${link.page}?token=${message.token}`;
  const { releaseLink } = message;
  const release = releaseLink && `${ABOUT_NOT_MINE}\n\n${NOT_MINE}: ${releaseLink}`;
  const page = await html`<!doctype html>
<html lang="en">
<body style="font: 16px/1.5 system-ui, sans-serif">
<p>${lead}</p>
${url ? html`<p><a href="${url}">${link.label}</a></p>` : ''}
<p>${close}</p>
${releaseLink ? html`<p>${ABOUT_NOT_MINE} <a href="${releaseLink}">${NOT_MINE}</a></p>` : ''}
</body>
</html>`;
  return { subject, text: `${[lead, url, close, release].filter(Boolean).join('\n\n')}\n`, html: String(page) };
}
