import { SESv2Client, SendEmailCommand } from '@aws-sdk/client-sesv2';
import type { MailSettings } from '../../../shared/auth/settings.ts';
import { asciiSpelling, isMailbox } from '../../../shared/email-address.ts';
import { discardDeadSockets, SDK_TIMEOUTS } from '../../../shared/sdk-connections.ts';
import { compose, type EmailMessage } from './templates.ts';

/** Made for the first email. A function's settings never change. */
let client: SESv2Client | undefined;

/** For all attempts. A request that has made an account or a password must respond before its caller gives up. */
const TIMEOUT_MILLISECONDS = 4000;

export async function sendEmail(settings: MailSettings, to: string, message: EmailMessage): Promise<void> {
  // SES would find another address in one such as `a<b@example.com>`.
  if (!isMailbox(to)) throw new Error("The account's email address is not a valid recipient");
  const { subject, text, html } = await compose(message, settings);
  const part = (Data: string): { Data: string; Charset: string } => ({ Data, Charset: 'UTF-8' });
  client ??= discardDeadSockets(new SESv2Client({ region: settings.region, requestHandler: SDK_TIMEOUTS }));
  await client.send(
    new SendEmailCommand({
      FromEmailAddress: settings.from,
      Destination: { ToAddresses: [asciiSpelling(to)] },
      Content: { Simple: { Subject: part(subject), Body: { Text: part(text), Html: part(html) } } },
    }),
    { abortSignal: AbortSignal.timeout(TIMEOUT_MILLISECONDS) },
  );
}
