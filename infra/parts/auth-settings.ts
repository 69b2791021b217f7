import { ROLES } from '../../shared/api/common.ts';
import { type AuthSettings, DEFAULT_AUTH_SETTINGS, type ExternalSettings } from '../../shared/auth/settings.ts';
import type { AuthProps, ExternalAuthProps, ProviderProps } from '../auth-props.ts';
import { check, checkPropNames, DAY, matching, oneOf, rateLimit, seconds, wholeNumber } from '../checks.ts';

/** The providers are added when their secrets are granted. */
export type OwnSettings = Omit<AuthSettings, 'providers'>;

/** Whose tokens a stack accepts. Without `roles`, a provider may name any. */
export type AuthChoice = { roles?: string[] } & (
  | { kind: 'own'; own: OwnSettings; providers: Record<string, ProviderProps> }
  | { kind: 'external'; external: ExternalSettings }
  | { kind: 'none' }
);

const MAX_ROLES = 30;

/** Plain HTTP is for a provider on the developer's own machine. */
const ISSUER_URL = /^(?:https:\/\/[^\s?#]+|http:\/\/(?:127\.0\.0\.1|localhost)(?:[:/][^\s?#]*)?)$/;

const SECRET_ARN = /^arn:[\w-]+:secretsmanager:[\w-]+:\d{12}:secret:.+-\w{6}$/;

export function resolveAuth(auth: AuthProps | false = {}): AuthChoice {
  if (auth === false) return { kind: 'none' };
  check(typeof auth === 'object' && auth !== null, 'auth', 'be false or an object', auth);
  const { external, roles, ...others } = auth;
  if (roles !== undefined) checkRoles(roles);
  if (external === undefined) {
    const { providers = {} } = auth;
    checkProviders(providers);
    return { kind: 'own', roles: roles ?? [], own: ownSettings(auth), providers };
  }
  const [other] = Object.keys(others);
  if (other)
    throw new Error(
      `Freshet: auth.${other} cannot be used with auth.external, since the external provider issues the tokens`,
    );
  return { kind: 'external', roles, external: externalSettings(external) };
}

function checkRoles(roles: string[]): void {
  check(
    Array.isArray(roles) && roles.length <= MAX_ROLES,
    'auth.roles',
    `be a list of up to ${MAX_ROLES} names`,
    roles,
  );
  for (const role of roles) {
    matching(
      role,
      'auth.roles',
      /^[a-z][\w.:-]{0,39}$/i,
      'contain only names of up to 40 letters, digits or _.:- that start with a letter',
    );
    check(!(ROLES as string[]).includes(role), 'auth.roles', `leave out ${ROLES.join(', ')}, which always exist`, role);
  }
}

function externalSettings(external: ExternalAuthProps): ExternalSettings {
  checkPropNames(external, ['issuer', 'audience', 'rolesClaim'], 'auth.external.');
  const { issuer, audience, rolesClaim } = external;
  matching(issuer, 'auth.external.issuer', ISSUER_URL, "be the https URL in the tokens' iss claim");
  const audiences = [audience].flat();
  check(audiences.length > 0, 'auth.external.audience', 'name an audience', audience);
  for (const each of audiences) matching(each, 'auth.external.audience', /\S/, "be the tokens' aud or client_id");
  if (rolesClaim !== undefined) matching(rolesClaim, 'auth.external.rolesClaim', /\S/, 'be the name of a claim');
  return { issuer, audiences, rolesClaim };
}

function rolesRequiringMfa({ requireMfa = [], roles = [] }: AuthProps): string[] {
  check(Array.isArray(requireMfa), 'auth.requireMfa', "be a list of roles, such as ['admin']", requireMfa);
  return requireMfa.map((role) => oneOf(role, 'auth.requireMfa', [...ROLES, ...roles]));
}

function ownSettings(auth: AuthProps): OwnSettings {
  const defaults = DEFAULT_AUTH_SETTINGS;
  const limits = [
    'loginsPerAccount',
    'failedLoginsPerAccount',
    'failedLoginsPerAddress',
    'registrationsPerAddress',
  ] as const;
  const periods = [
    'accessTokenLifetime',
    'refreshTokenLifetime',
    'refreshGrace',
    'keyRotation',
    'maxSessionLifetime',
  ] as const;
  checkPropNames(
    auth,
    [
      ...periods,
      ...limits,
      'reuseRevokes',
      'minPasswordLength',
      'registration',
      'requireVerifiedEmail',
      'requireMfa',
      'providers',
      'roles',
      'external',
    ],
    'auth.',
  );
  const period = (name: (typeof periods)[number], fallback: number, min: number, max: number): number =>
    seconds(auth[name] ?? fallback, `auth.${name}`, min, max);
  const limit = (name: (typeof limits)[number]): AuthSettings[typeof name] =>
    rateLimit(auth[name], `auth.${name}`, defaults[name]);

  const accessSeconds = period('accessTokenLifetime', defaults.accessSeconds, 5, DAY);
  const refreshSeconds = period('refreshTokenLifetime', defaults.refreshSeconds, accessSeconds, 365 * DAY);
  const minRotation = Math.max(60, Math.ceil(refreshSeconds / 10));
  const passwordLength = auth.minPasswordLength ?? defaults.minPasswordLength;
  return {
    roles: auth.roles ?? [],
    accessSeconds,
    refreshSeconds,
    maxSessionSeconds:
      auth.maxSessionLifetime === undefined ? undefined : period('maxSessionLifetime', 0, 5, 3650 * DAY),
    graceSeconds: period('refreshGrace', defaults.graceSeconds, 0, 60),
    keyRotationSeconds: period(
      'keyRotation',
      Math.max(defaults.keyRotationSeconds, minRotation),
      minRotation,
      730 * DAY,
    ),
    reuseRevokes: oneOf(auth.reuseRevokes ?? defaults.reuseRevokes, 'auth.reuseRevokes', ['user', 'device']),
    minPasswordLength: wholeNumber(passwordLength, 'auth.minPasswordLength', 8, 128),
    registration: oneOf(auth.registration ?? defaults.registration, 'auth.registration', ['open', 'closed']),
    requireVerifiedEmail: oneOf(auth.requireVerifiedEmail ?? false, 'auth.requireVerifiedEmail', [true, false]),
    requireMfa: rolesRequiringMfa(auth),
    loginsPerAccount: limit('loginsPerAccount'),
    failedLoginsPerAccount: limit('failedLoginsPerAccount'),
    failedLoginsPerAddress: limit('failedLoginsPerAddress'),
    registrationsPerAddress: limit('registrationsPerAddress'),
  };
}

function checkProviders(providers: Record<string, ProviderProps>): void {
  const isMap = typeof providers === 'object' && providers !== null && !Array.isArray(providers);
  if (!isMap) throw new Error('Freshet: auth.providers must be an object, with each provider under its name');
  for (const [name, provider] of Object.entries(providers)) {
    const prop = `auth.providers.${name}`;
    check(
      /^[a-z][\w-]{0,29}$/i.test(name),
      'auth.providers',
      'have names of up to 30 letters, digits, - or _ that start with a letter',
      name,
    );
    checkPropNames(Object(provider), ['issuer', 'clientId', 'clientSecret', 'clientAuth', 'scopes'], `${prop}.`);
    matching(provider?.issuer, `${prop}.issuer`, ISSUER_URL, "be the provider's https issuer URL");
    matching(provider.clientId, `${prop}.clientId`, /^\S+$/, 'be the client id that the provider gave you');
    const { clientAuth, scopes = [] } = provider;
    if (clientAuth !== undefined) oneOf(clientAuth, `${prop}.clientAuth`, ['basic', 'post']);
    check(Array.isArray(scopes), `${prop}.scopes`, "be a list, such as ['openid', 'email']", scopes);
    for (const scope of scopes) matching(scope, `${prop}.scopes`, /^[!#-[\]-~]+$/, 'have one scope in each string');
    // Not `check`, which would print what may be the secret itself.
    if (!isSecret(provider.clientSecret)) {
      throw new Error(
        `Freshet: ${prop}.clientSecret must be a Secrets Manager secret or its complete ARN, not the secret's value`,
      );
    }
  }
}

function isSecret(given: ProviderProps['clientSecret'] | undefined): boolean {
  // A CDK token is rejected, since it may resolve to the secret's value.
  if (typeof given === 'string') return SECRET_ARN.test(given);
  return typeof given?.secretArn === 'string';
}
