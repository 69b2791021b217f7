import type { ISecret } from 'aws-cdk-lib/aws-secretsmanager';
import type { Period, RateLimitProps } from './period-props.ts';

/** An OpenID provider whose JWTs are trusted. Freshet cannot revoke them: each works until it expires. */
export interface ExternalAuthProps {
  /** Exactly as in the tokens' `iss`. The keys are found through its `/.well-known/openid-configuration`. */
  readonly issuer: string;
  /** What a token's `aud` must hold. If it has none, its `client_id` (Cognito) or `azp` (Clerk) must be this. */
  readonly audience: string | string[];
  /**
   * The claim that lists a user's roles, such as `cognito:groups` or `realm_access.roles`.
   * @default none: everyone is a reader
   */
  readonly rolesClaim?: string;
}

/** An OpenID provider that users may sign in through. Its redirect URI is `<url>/auth/providers/<name>/callback`. */
export interface ProviderProps {
  /** Such as `https://accounts.google.com`. The rest is found through its `/.well-known/openid-configuration`. */
  readonly issuer: string;
  readonly clientId: string;
  /** A Secrets Manager secret, or its complete ARN, that holds the client secret as plain text. */
  readonly clientSecret: ISecret | string;
  /**
   * How the secret is sent: in a Basic header, or in the form. Set it if the provider refuses the default's first try.
   * @default 'post' if the provider lists that, and 'basic' if it does not or refuses it
   */
  readonly clientAuth?: 'basic' | 'post';
  /**
   * The scopes to ask for. `openid` is always added.
   * @default ['openid', 'email', 'profile']
   */
  readonly scopes?: string[];
}

export interface AuthProps {
  /**
   * Roles of your own, beside `reader`, `author` and `admin`, for `authorize()` to ask for.
   * @default none
   */
  readonly roles?: string[];
  /**
   * Trust another provider's tokens in place of Freshet's own sign-in. Of the other props it goes only with `roles`.
   * @default Freshet issues the tokens
   */
  readonly external?: ExternalAuthProps;
  /**
   * How long a service that verifies offline can accept a revoked token. 5 seconds to 1 day.
   * @default '15m'
   */
  readonly accessTokenLifetime?: Period;
  /**
   * How long an idle device stays signed in. From the access token's lifetime to 1 year.
   * @default '30d'
   */
  readonly refreshTokenLifetime?: Period;
  /**
   * Ends a session this long after its sign-in, however often it is refreshed. 5 seconds to 10 years.
   * @default none
   */
  readonly maxSessionLifetime?: Period;
  /**
   * Until a user has verified their address, `authorize()` answers 403. It needs `mail`.
   * @default false
   */
  readonly requireVerifiedEmail?: boolean;
  /**
   * Until a user with one of these roles has a second factor, `authorize()` answers 403. It holds for all whom
   * `authorize()` would pass with that role, so `author` includes admins.
   * @default none
   */
  readonly requireMfa?: string[];
  /**
   * By name. Each is trusted to say whose address is whose.
   * @default none
   */
  readonly providers?: Record<string, ProviderProps>;
  /**
   * How long a repeated refresh counts as a retry and not as theft. Up to 1 minute; 0 turns it off.
   * @default '10s'
   */
  readonly refreshGrace?: Period;
  /**
   * The age at which a signing key is replaced. At least a tenth of the refresh token's lifetime,
   * because old keys stay published for that long and each request reads them all.
   * @default '30d', or that tenth if it is longer
   */
  readonly keyRotation?: Period;
  /**
   * What is signed out when a stolen refresh token is seen.
   * @default 'user'
   */
  readonly reuseRevokes?: 'user' | 'device';
  /**
   * 8 to 128 characters. Applies to new passwords only.
   * @default 15
   */
  readonly minPasswordLength?: number;
  /**
   * Close it when only people who already have an account should get in.
   * @default 'open'
   */
  readonly registration?: 'open' | 'closed';
  /**
   * Each sign-in costs a password hash.
   * @default { max: 100, window: '15m' }
   */
  readonly loginsPerAccount?: RateLimitProps;
  /** @default { max: 10, window: '5m' } */
  readonly failedLoginsPerAccount?: RateLimitProps;
  /** @default { max: 100, window: '5m' } */
  readonly failedLoginsPerAddress?: RateLimitProps;
  /** @default { max: 100, window: '1h' } */
  readonly registrationsPerAddress?: RateLimitProps;
}

export interface MailProps {
  /** An address that SES has verified in `region`, alone or as `'My shop <hello@example.com>'`. */
  readonly from: string;
  /**
   * Sends links to `verify-email`, `reset-password` and `accept-invitation` below this URL, each with `?token=`.
   * @default Freshet's own pages
   */
  readonly linkBase?: string;
  /**
   * The Region whose SES sends the mail. Set it if your sender is verified elsewhere, or the stack's Region has no SES.
   * @default the stack's Region
   */
  readonly region?: string;
}
