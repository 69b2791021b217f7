import { randomUUID } from 'node:crypto';
import type { Deployment } from '../deployment.ts';
import { type HttpRequest, type HttpResponse, jsonResponse } from '../http.ts';
import { printable } from '../output.ts';
import { ServiceError } from '../service-error.ts';

export interface Mail {
  from: string;
  to: string;
  subject: string;
  text?: string;
  html?: string;
}

/** The local SES, which stores emails and never sends them. */
export interface Outbox {
  /** Oldest first. */
  readonly sent: Mail[];
  sendEmail(deployment: Deployment, accessKeyId: string, request: HttpRequest): HttpResponse;
}

interface SendEmailInput {
  FromEmailAddress?: string;
  Destination?: Partial<Record<'ToAddresses' | 'CcAddresses' | 'BccAddresses', string[]>>;
  Content?: { Simple?: { Subject: { Data: string }; Body: Partial<Record<'Text' | 'Html', { Data: string }>> } };
}

export const SEND_EMAIL_PATH: string = '/v2/email/outbound-emails';
const MAX_KEPT = 1000;

export function createOutbox(print: (line: string) => void): Outbox {
  const sent: Mail[] = [];
  return {
    sent,
    sendEmail(deployment, accessKeyId, { body }) {
      const { FromEmailAddress: from = '', Destination = {}, Content }: SendEmailInput = JSON.parse(body.toString());
      if (!Content?.Simple)
        throw new ServiceError('NotImplemented', 'The local stack supports SendEmail only with Content.Simple.');
      const recipients = Object.values(Destination).flat();
      if (recipients.length === 0 || ![from, ...recipients].every((address) => /^[ -~]+@[!-~]+$/.test(address))) {
        throw new ServiceError(
          'BadRequestException',
          'The sender and each recipient must be an email address in ASCII.',
        );
      }
      authorizeSender(deployment, accessKeyId, /<(.*)>/.exec(from)?.[1] ?? from);

      const { Subject, Body } = Content.Simple;
      const mail = {
        from,
        to: recipients.join(', '),
        subject: Subject.Data,
        text: Body.Text?.Data,
        html: Body.Html?.Data,
      };
      if (sent.push(mail) > MAX_KEPT) sent.shift();
      const links = mail.text?.match(/https?:\/\/\S+/g) ?? [];
      for (const line of [`email to ${mail.to}: ${mail.subject}`, ...links.map((link) => `  ${link}`)])
        print(printable(line));
      return jsonResponse(200, { MessageId: randomUUID() });
    },
  };
}

/** Only AWS knows whether the verified identity is the address or its domain, so permission for either is enough. */
function authorizeSender(
  { authorize, resources: { assembly } }: Deployment,
  accessKeyId: string,
  address: string,
): void {
  const authorizeAs = (identity: string): void => {
    const resource = `arn:aws:ses:${assembly.region}:${assembly.account}:identity/${identity}`;
    authorize(accessKeyId, { action: 'ses:SendEmail', resource, keys: { 'ses:FromAddress': [address] } });
  };
  try {
    authorizeAs(address);
  } catch {
    authorizeAs(address.slice(address.lastIndexOf('@') + 1));
  }
}
