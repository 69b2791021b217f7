import type { AuthContext } from '../context.ts';

/** Whether an origin is the stack's own, or listed in `corsOrigins`. `*` lists none. */
export function isTrustedOrigin({ issuer, corsOrigins }: AuthContext, origin: string): boolean {
  const matches = (listed: string): boolean => {
    const [scheme = '', domain] = listed.split('*.');
    return domain ? origin.startsWith(scheme) && origin.endsWith(`.${domain}`) : origin === listed;
  };
  return [issuer, withHostName(issuer), ...corsOrigins].some(matches);
}

/** The local stack is also at `localhost`, which passkeys need. */
export function withHostName(origin: string): string {
  return origin.replace('//127.0.0.1:', '//localhost:');
}
