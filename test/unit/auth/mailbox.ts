import { SESv2Client, SendEmailCommand } from '@aws-sdk/client-sesv2';
import { mockClient } from 'aws-sdk-client-mock';

export const MAIL = { from: 'hello@example.com', name: 'The <Shop>', linkBase: 'https://freshet.example/auth/pages' };

/** SES, mocked for the whole test file. */
export function mockSes() {
  const box = {
    sent: [],
    /** Runs before each mail is taken, and may hold or refuse it. */
    before: undefined as (() => unknown) | undefined,
    to: (address: string) => box.sent.filter(({ to }) => to === address),
    /** Of the last link "This is not my account". */
    release: (address: string) =>
      box
        .to(address)
        .flatMap(({ text }) => text.match(/(?<=release-address\?token=)\S+/) ?? [])
        .at(-1),
    /** Of the last link that went to this address. */
    token: (address: string) => box.to(address).findLast(({ token }) => token)?.token,
  };
  mockClient(SESv2Client)
    .on(SendEmailCommand)
    .callsFake(async ({ FromEmailAddress: from, Destination, Content: { Simple } }) => {
      await box.before?.();
      const [text, html] = [Simple.Body.Text.Data, Simple.Body.Html.Data];
      const token = /token=([\w-]+)/.exec(text)?.[1];
      box.sent.push({ from, to: Destination.ToAddresses.join(), subject: Simple.Subject.Data, text, html, token });
    });
  return box;
}
