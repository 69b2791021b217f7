import { Resource, Stack } from 'aws-cdk-lib';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { Function as LambdaFunction } from 'aws-cdk-lib/aws-lambda';
import { type ISecret, Secret } from 'aws-cdk-lib/aws-secretsmanager';
import type { Construct } from 'constructs';
import type { Requirements } from '../../shared/auth/authenticate.ts';
import type { AuthSettings, MailSettings, ProviderSettings } from '../../shared/auth/settings.ts';
import type { ProviderProps } from '../auth-props.ts';
import { acknowledge } from '../checks.ts';
import { patternsOf } from '../gateway/gateway.ts';
import { known } from '../regions.ts';
import type { OwnSettings } from './auth-settings.ts';
import type { Core, Grant } from './core.ts';
import type { MailChoice } from './mail-settings.ts';
import { allow, READ_WRITE } from './tables.ts';

const ADMIN_PATHS = ['/admin/users', '/admin/clients', '/admin/keys'];

/** Adds sign-in, if it is Freshet's own. The grant lets a function check tokens. */
export function addAuth(core: Core): Grant {
  const { scope, settings, tables } = core;
  const { auth } = settings;
  if (auth.kind === 'own') addAuthFunction(core, auth.own, auth.providers);
  return (grantee) => {
    if (auth.roles) grantee.addEnvironment('FRESHET_ROLES', JSON.stringify(auth.roles));
    if (auth.kind === 'external') {
      grantee.addEnvironment('FRESHET_EXTERNAL_AUTH', Stack.of(scope).toJsonString(auth.external));
    } else if (auth.kind === 'own') {
      grantee.addEnvironment('FRESHET_TOKENS_TABLE', tables.tokens.tableName);
      const { requireVerifiedEmail, requireMfa } = auth.own;
      if (requireVerifiedEmail || requireMfa.length > 0) {
        const requirements: Requirements = { requireVerifiedEmail, requireMfa };
        grantee.addEnvironment('FRESHET_REQUIREMENTS', JSON.stringify(requirements));
      }
      // Password hashes and private keys are in other partitions.
      allow(grantee, tables.tokens, ['BatchGetItem'], ['user#*', 'keys#public']);
    }
  };
}

function addAuthFunction(core: Core, own: OwnSettings, given: Record<string, ProviderProps>): void {
  const { scope, settings, tables, gateway, functions } = core;
  const generateSecretString = { excludePunctuation: true, passwordLength: 64 };
  const secret = new Secret(scope, 'KeySecret', { generateSecretString, removalPolicy: settings.removalPolicy });
  acknowledge(secret, { SMG4: 'It only seals signing keys and second factors. A new value would lock them.' });
  const providers: Record<string, ProviderSettings> = {};
  const clientSecrets: ISecret[] = [];
  for (const [name, { clientSecret, ...provider }] of Object.entries(given)) {
    const found =
      typeof clientSecret === 'string'
        ? Secret.fromSecretCompleteArn(scope, `Provider-${name}`, clientSecret)
        : clientSecret;
    // Secrets Manager can misread an ARN that lacks its last six characters, and never a name.
    const secretId = found.secretFullArn ?? found.secretName;
    const secretRegion = found.secretFullArn ? undefined : otherRegionOf(found, scope);
    providers[name] = { ...provider, secretId, secretRegion };
    clientSecrets.push(found);
  }
  const handler = functions.addHttp('Auth', ['uncached'], {
    source: { builtIn: 'auth' },
    memorySize: 1024,
    environment: {
      FRESHET_TOKENS_TABLE: tables.tokens.tableName,
      FRESHET_AUTH: Stack.of(scope).toJsonString({ ...own, providers } satisfies AuthSettings),
      FRESHET_KEY_SECRET: secret.secretArn,
      FRESHET_CORS_ORIGINS: Stack.of(scope).toJsonString(settings.corsOrigins),
    },
  }).function;
  allow(handler, tables.tokens, [...READ_WRITE, 'ConditionCheckItem']);
  // Not `grantRead`: it edits the policy of the secret's KMS key, a circular dependency if the key is in another stack.
  const resources = [secret, ...clientSecrets].flatMap((each) => arnPatterns(each, scope));
  handler.addToRolePolicy(new PolicyStatement({ actions: ['secretsmanager:GetSecretValue'], resources }));
  for (const clientSecret of clientSecrets) clientSecret.encryptionKey?.grantDecrypt(handler);
  if (settings.mail) addMail(core, settings.mail, handler);

  // If all of /admin is reserved, one route is enough. Otherwise the rest of /admin is left to users.
  const admin = gateway.isReserved('/admin') ? ['/admin/*'] : ADMIN_PATHS.flatMap(patternsOf);
  const patterns = ['/auth/*', '/oauth/*', '/.well-known/*', ...admin];
  gateway.reserve(...ADMIN_PATHS);
  gateway.route(handler, patterns);
  gateway.neverCache(patterns);
}

function otherRegionOf({ env }: ISecret, scope: Construct): string | undefined {
  return env.region === Stack.of(scope).region ? undefined : known(env.region);
}

function arnPatterns(secret: ISecret, scope: Construct): string[] {
  const completed = `${secret.secretArn}-??????`;
  if (!secret.secretFullArn) return [completed];
  // Across Regions, the CDK leaves the last six characters out of this too, unless `crossRegionReferences` is on.
  const mayBePartial = Resource.isOwnedResource(secret) && otherRegionOf(secret, scope);
  return mayBePartial ? [secret.secretFullArn, completed] : [secret.secretFullArn];
}

/** Lets the auth function send email, and only from the configured sender. */
function addMail(
  { scope, gateway, monitoring }: Core,
  { address, from, name, region, linkBase = `${gateway.url}/auth/pages` }: MailChoice,
  handler: LambdaFunction,
): void {
  const stack = Stack.of(scope);
  const settings: MailSettings = { from, name, linkBase, region };
  handler.addEnvironment('FRESHET_MAIL', stack.toJsonString(settings));
  // The sender's identity may be its address or any domain above it. SES also checks the recipient's identity while
  // the account is in its sandbox, and an identity's default configuration set.
  const conditions = { StringEquals: { 'ses:FromAddress': address } };
  handler.addToRolePolicy(new PolicyStatement({ actions: ['ses:SendEmail'], resources: ['*'], conditions }));
  acknowledge(handler.role ?? handler, {
    'IAM5[Resource::*]': 'The condition holds it to one sender. Only the account knows which identities SES checks.',
  });
  monitoring.watchMail();
}
