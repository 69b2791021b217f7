import { ROLES } from '../../shared/api/common.ts';
import { type AuthSettings, DEFAULT_AUTH_SETTINGS, type ExternalSettings } from '../../shared/auth/settings.ts';
import type { AuthProps, ExternalAuthProps, ProviderProps } from '../auth-props.ts';
import { check, DAY, knownProps, matching, oneOf, rateLimit, seconds, wholeNumber } from '../checks.ts';
import { checkProviders, ISSUER_URL } from './provider-settings.ts';

/** The providers are added when their secrets are granted. */
export type OwnSettings = Omit<AuthSettings, 'providers'>;

/** Whose tokens a stack accepts. Without `roles`, a provider may name any. */
export type AuthChoice = { roles?: string[] } & (
  | { kind: 'own'; own: OwnSettings; providers: Record<string, ProviderProps> }
  | { kind: 'external'; external: ExternalSettings }
  | { kind: 'none' }
);

const MAX_ROLES = 30;

export function chooseAuth(auth: AuthProps | false = {}): AuthChoice {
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
  if (other) throw new Error(`Freshet: auth.${other} cannot go with auth.external, whose provider issues the tokens`);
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
    matching(role, 'auth.roles', /^[a-z][\w.:-]{0,39}$/i, 'hold names of up to 40 letters, digits or _.:-');
    check(!(ROLES as string[]).includes(role), 'auth.roles', `leave out ${ROLES.join(', ')}, which always exist`, role);
  }
}

function externalSettings(external: ExternalAuthProps): ExternalSettings {
  knownProps(external, ['issuer', 'audience', 'rolesClaim'], 'auth.external.');
  const { issuer, audience, rolesClaim } = external;
  matching(issuer, 'auth.external.issuer', ISSUER_URL, "be the https URL in the tokens' iss claim");
  const audiences = [audience].flat();
  check(audiences.length > 0, 'auth.external.audience', 'name an audience', audience);
  for (const each of audiences) matching(each, 'auth.external.audience', /\S/, "be the tokens' aud or client_id");
  if (rolesClaim !== undefined) matching(rolesClaim, 'auth.external.rolesClaim', /\S/, 'be the name of a claim');
  return { issuer, audiences, rolesClaim };
}

function rolesWithFactor({ requireMfa = [], roles = [] }: AuthProps): string[] {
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
  knownProps(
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
    requireMfa: rolesWithFactor(auth),
    loginsPerAccount: limit('loginsPerAccount'),
    failedLoginsPerAccount: limit('failedLoginsPerAccount'),
    failedLoginsPerAddress: limit('failedLoginsPerAddress'),
    registrationsPerAddress: limit('registrationsPerAddress'),
  };
}
