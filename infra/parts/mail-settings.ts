import { Token } from 'aws-cdk-lib';
import { asciiSpelling, isMailbox } from '../../shared/email-address.ts';
import type { MailProps } from '../auth-props.ts';
import { check, checkPropNames, matching } from '../checks.ts';
import type { AuthChoice } from './auth-settings.ts';

export interface MailChoice {
  /** The sender's address alone. */
  address: string;
  /** The whole `From` header, in ASCII. */
  from: string;
  name?: string;
  linkBase?: string;
  region?: string;
}

export function resolveMail(mail: MailProps | undefined, auth: AuthChoice): MailChoice | undefined {
  if (mail === undefined) {
    if (auth.kind !== 'own' || !auth.own.requireVerifiedEmail) return undefined;
    throw new Error('Freshet: auth.requireVerifiedEmail needs the mail prop, to send the verification emails');
  }
  check(typeof mail === 'object' && mail !== null, 'mail', "be an object such as { from: 'hello@example.com' }", mail);
  if (auth.kind !== 'own')
    throw new Error(
      'Freshet: mail cannot be used with auth: false or auth.external, since Freshet then has no users to email',
    );
  checkPropNames(mail, ['from', 'linkBase', 'region'], 'mail.');
  const { linkBase, region } = mail;
  if (region !== undefined) matching(region, 'mail.region', /^(?:[a-z]+-){2,}\d+$/, "be a Region such as 'eu-west-1'");
  if (linkBase !== undefined) {
    const secure = /^(?:https:\/\/[a-z\d.-]+|http:\/\/(?:127\.0\.0\.1|localhost))(?::\d{1,5})?(?:\/[^\s?#]*)?$/;
    matching(linkBase, 'mail.linkBase', secure, 'be an https URL with no query or fragment');
  }
  return { ...sender(mail.from), region, linkBase: linkBase?.replace(/\/+$/, '') };
}

function sender(from: string): Omit<MailChoice, 'linkBase' | 'region'> {
  const [, named, bracketed = from] = /^\s*"?([^"\\<>\p{C}]*?)"?\s*<(.+)>\s*$/u.exec(from) ?? [];
  const isKnown = typeof bracketed === 'string' && !Token.isUnresolved(bracketed);
  const address = isKnown ? asciiSpelling(bracketed) : bracketed;
  const isValid = isKnown ? isMailbox(address) && /^[!-~]+$/.test(address) : typeof address === 'string';
  check(isValid, 'mail.from', "be an email address such as 'hello@example.com' or 'My shop <hello@example.com>'", from);
  if (!named) return { address, from: address };
  return { address, from: `${asciiName(named)} <${address}>`, name: named };
}

/** SES accepts only ASCII names, so others are RFC 2047 encoded. An encoded word fits 45 bytes: any 11 characters. */
function asciiName(name: string): string {
  if (/^[ -~]+$/.test(name)) return `"${name}"`;
  const words = name.match(/.{1,11}/gu) ?? [];
  return words.map((word) => `=?UTF-8?B?${Buffer.from(word).toString('base64')}?=`).join(' ');
}
