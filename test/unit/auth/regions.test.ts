import { SecretsManagerClient } from '@aws-sdk/client-secrets-manager';
import { SESv2Client } from '@aws-sdk/client-sesv2';
import { mockClient } from 'aws-sdk-client-mock';
import { expect, test, vi } from 'vitest';
import { readSecret } from '../../../functions/auth/secrets/read-secret.ts';
import { MAIL } from './mailbox.ts';

test.each([
  ['arn:aws:secretsmanager:eu-west-1:123456789012:secret:acme-AbCdEf', undefined, 'eu-west-1'],
  ['acme', 'eu-west-1', 'eu-west-1'],
  ['acme', undefined, 'us-east-1'],
])('the secret %s, with the Region %s, is asked for in %s', async (id, region, expected) => {
  mockClient(SecretsManagerClient).callsFake(async (_, client) => ({ SecretString: await client().config.region() }));
  expect(await readSecret(id, region)).toBe(expected);
});

test.each([
  ['eu-west-1', 'eu-west-1'],
  [undefined, 'us-east-1'],
])('with mail.region %s, mail goes to SES in %s', async (region, expected) => {
  vi.resetModules();
  const { sendEmail } = await import('../../../functions/auth/mail/ses.ts');
  const regions = [];
  mockClient(SESv2Client).callsFake(async (_, client) => regions.push(await client().config.region()));
  await sendEmail({ ...MAIL, region }, 'ada@example.com', { kind: 'verification', token: 'token' });
  expect(regions).toEqual([expected]);
});
