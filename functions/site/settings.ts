import type { StackParts } from '../../shared/api/stack.ts';

/** The construct's checked props, as the site function gets them in `FRESHET_SITE`. */
export interface SiteSettings extends Pick<StackParts, 'content' | 'auth' | 'mail' | 'providers'> {
  edgeSeconds: number;
  minPasswordLength: number;
  requireVerifiedEmail?: true;
  requireMfa?: true;
  registrationClosed?: true;
  /** The stack's own, from `auth.roles`. */
  roles: string[];
  givenUp: StackParts['given_up'];
}
