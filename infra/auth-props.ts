import type { ISecret } from 'aws-cdk-lib/aws-secretsmanager';
import type { Period, RateLimitProps } from './period-props.ts';

/** An OpenID provider whose JWTs `authorize()` accepts. Freshet cannot revoke them, so each works until it expires. */
export interface ExternalAuthProps {
  /**
   * The issuer's URL, exactly as in the tokens' `iss` claim. Freshet finds the signing keys through
   * `<issuer>/.well-known/openid-configuration`.
   */
  readonly issuer: string;
  /**
   * The value, or one of the values, that a token's `aud` claim must contain. For a token without `aud`, Freshet checks
   * `client_id` (Cognito) or `azp` (Clerk) instead.
   */
  readonly audience: string | string[];
  /**
   * The claim that lists a user's roles, such as `cognito:groups` or `realm_access.roles`.
   * @default none, so every user is a reader
   */
  readonly rolesClaim?: string;
}

/**
 * An OpenID provider, such as Google, that users may sign in with. Register `<url>/auth/providers/<name>/callback` with
 * the provider as the redirect URI.
 */
export interface ProviderProps {
  /**
   * The issuer's URL, such as `https://accounts.google.com`. Freshet finds the provider's endpoints through
   * `<issuer>/.well-known/openid-configuration`.
   */
  readonly issuer: string;
  /** The client id that the provider gave you. */
  readonly clientId: string;
  /** A Secrets Manager secret, or its complete ARN, whose value is the client secret as plain text, not JSON. */
  readonly clientSecret: ISecret | string;
  /**
   * How Freshet sends the client secret: in a Basic `Authorization` header, or in the POST body. Set it if the provider
   * rejects the method that Freshet tries first.
   * @default 'post' if the provider lists that method, and 'basic' if the provider does not list it or rejects it
   */
  readonly clientAuth?: 'basic' | 'post';
  /**
   * The scopes to request. `openid` is always added.
   * @default ['openid', 'email', 'profile']
   */
  readonly scopes?: string[];
}

/** The settings of sign-in: roles, token lifetimes, sign-in methods and rate limits. */
export interface AuthProps {
  /**
   * Your own roles, which `authorize()` can then require, at most 30. `reader`, `author` and `admin` always exist.
   * @default none
   */
  readonly roles?: string[];
  /**
   * Accepts another provider's tokens instead of deploying Freshet's own sign-in. Use it if your users already sign in
   * with a service such as Cognito. The only other `auth` prop that you may set with it is `roles`.
   * @default Freshet issues the tokens
   */
  readonly external?: ExternalAuthProps;
  /**
   * How long an access token is valid, from 5 seconds to 1 day. `authorize()` rejects a revoked token at once, but a
   * service that checks only the signature accepts it until it expires. Shorten this if you have such services.
   * @default '15m'
   */
  readonly accessTokenLifetime?: Period;
  /**
   * How long a device stays signed in without being used, from `accessTokenLifetime` to 1 year.
   * @default '30d'
   */
  readonly refreshTokenLifetime?: Period;
  /**
   * Makes users sign in again after this long, even if they stay active. From 5 seconds to 10 years.
   * @default no limit
   */
  readonly maxSessionLifetime?: Period;
  /**
   * Makes `authorize()` respond with 403 until the user has verified their email address. It needs the `mail` prop.
   * @default false
   */
  readonly requireVerifiedEmail?: boolean;
  /**
   * The roles that need multi-factor authentication (MFA), such as `['admin']`. `authorize()` responds with 403 until a
   * user with such a role has set up a second factor. A role includes those above it, so `author` applies to admins
   * too.
   * @default none
   */
  readonly requireMfa?: string[];
  /**
   * The OpenID providers that users may sign in with, each under a name that you choose. List only providers that you
   * trust: a provider can sign in to an account by saying that it has verified the account's email address.
   * @default none
   */
  readonly providers?: Record<string, ProviderProps>;
  /**
   * A refresh token that is used twice counts as stolen. For this long after its first use, a second use counts as a
   * retry instead, so that a lost response signs nobody out. Up to 1 minute. `0` turns it off.
   * @default '10s'
   */
  readonly refreshGrace?: Period;
  /**
   * How often the key that signs tokens is replaced, up to 2 years. It must be at least a tenth of
   * `refreshTokenLifetime`, because old keys stay published for that lifetime and each request reads all of them.
   * @default '30d', or a tenth of `refreshTokenLifetime` if that is longer
   */
  readonly keyRotation?: Period;
  /**
   * What to sign out when a refresh token is reused, which suggests theft: all of the user's devices (`'user'`), or
   * only the device that the token belongs to (`'device'`).
   * @default 'user'
   */
  readonly reuseRevokes?: 'user' | 'device';
  /**
   * The minimum length of a new password, from 8 to 128 characters. Existing passwords keep working.
   * @default 15
   */
  readonly minPasswordLength?: number;
  /**
   * Whether anyone may create an account. With `'closed'`, you add users yourself, for example by invitation.
   * @default 'open'
   */
  readonly registration?: 'open' | 'closed';
  /**
   * Limits successful password sign-ins to one account, since each one costs the time to hash a password.
   * @default { max: 100, window: '15m' }
   */
  readonly loginsPerAccount?: RateLimitProps;
  /**
   * Limits wrong passwords for one account, to slow down guessing. IP addresses that the user has recently signed in
   * from are counted separately, so an attacker elsewhere cannot lock the user out there.
   * @default { max: 10, window: '5m' }
   */
  readonly failedLoginsPerAccount?: RateLimitProps;
  /**
   * Limits wrong passwords from one IP address, across all accounts. It also limits the passkey and provider sign-ins
   * that one IP address may start. Raise it if many of your users share an IP address.
   * @default { max: 100, window: '5m' }
   */
  readonly failedLoginsPerAddress?: RateLimitProps;
  /**
   * Limits registrations from one IP address.
   * @default { max: 100, window: '1h' }
   */
  readonly registrationsPerAddress?: RateLimitProps;
}

/** How Freshet sends email through Amazon SES. */
export interface MailProps {
  /**
   * The sender, as `'hello@example.com'` or `'My shop <hello@example.com>'`. SES must have verified the email address
   * or its domain in `region`.
   */
  readonly from: string;
  /**
   * Set this to make the links in emails open your own pages. The links are `<linkBase>/verify-email`,
   * `<linkBase>/reset-password` and `<linkBase>/accept-invitation`, each with `?token=`.
   * @default Freshet's own pages
   */
  readonly linkBase?: string;
  /**
   * The Region in which to call SES. Set it if your sender is verified in another Region, or if the stack's Region has
   * no SES.
   * @default the stack's Region
   */
  readonly region?: string;
}
