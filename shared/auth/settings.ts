import type { RateLimit } from '../rate-limit.ts';

/** The construct's checked `auth` props, as the auth function gets them in `FRESHET_AUTH`. */
export interface AuthSettings {
  /** The stack's own roles. */
  roles: string[];
  accessSeconds: number;
  refreshSeconds: number;
  maxSessionSeconds?: number;
  graceSeconds: number;
  keyRotationSeconds: number;
  reuseRevokes: 'user' | 'device';
  minPasswordLength: number;
  registration: 'open' | 'closed';
  requireVerifiedEmail: boolean;
  /** The roles that must have a second factor. */
  requireMfa: string[];
  providers: Record<string, ProviderSettings>;
  loginsPerAccount: RateLimit;
  failedLoginsPerAccount: RateLimit;
  failedLoginsPerAddress: RateLimit;
  registrationsPerAddress: RateLimit;
}

export interface ProviderSettings {
  issuer: string;
  clientId: string;
  /** The name or ARN of the client secret. */
  secretId: string;
  /** Where a secret that goes by its name is, if not in the stack's Region. */
  secretRegion?: string;
  clientAuth?: 'basic' | 'post';
  scopes?: string[];
}

export const DEFAULT_AUTH_SETTINGS: AuthSettings = {
  roles: [],
  accessSeconds: 15 * 60,
  refreshSeconds: 30 * 86_400,
  graceSeconds: 10,
  keyRotationSeconds: 30 * 86_400,
  reuseRevokes: 'user',
  minPasswordLength: 15,
  registration: 'open',
  requireVerifiedEmail: false,
  requireMfa: [],
  providers: {},
  loginsPerAccount: { max: 100, windowSeconds: 900 },
  failedLoginsPerAccount: { max: 10, windowSeconds: 300 },
  failedLoginsPerAddress: { max: 100, windowSeconds: 300 },
  registrationsPerAddress: { max: 100, windowSeconds: 3600 },
};

/** The construct's checked `mail`, as the auth function gets it in `FRESHET_MAIL`. */
export interface MailSettings {
  /** The `From` header. */
  from: string;
  /** The name in that header. */
  name?: string;
  /** With no slash at its end. */
  linkBase: string;
  /** Where SES is, if not in the stack's Region. */
  region?: string;
}

/** The construct's checked `auth.external`, as functions get it in `FRESHET_EXTERNAL_AUTH`. */
export interface ExternalSettings {
  issuer: string;
  audiences: string[];
  rolesClaim?: string;
}

/** How long a function of `onAccountChange` is waited for. */
export const LISTENER_SECONDS = 60;

/** The construct that `onAccountChange` adds inside such a function. The local stack knows it for Freshet's own. */
export const RELAY_ID = 'FreshetAccountChanges';
