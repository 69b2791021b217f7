import type { Context } from 'hono';
import { rateWindow, spend } from '../../../shared/rate-limit.ts';
import type { AuthContext } from '../context.ts';
import { visitorAddress } from '../http/viewer-address.ts';
import type { Services } from '../services.ts';
import { checkOrigin } from './refresh-cookie.ts';
import type { SignInRequest } from './sessions.ts';

export async function readSignInRequest(
  services: Services,
  c: Context,
  { device_id: deviceId, cookie: asCookie }: { device_id?: string; cookie?: boolean },
): Promise<SignInRequest> {
  if (asCookie) checkOrigin(services, c);
  const address = await visitorAddress(c, services.verify);
  return { deviceId, userAgent: c.req.header('user-agent'), address, asCookie };
}

export function countRegistration({ table, clock, settings }: AuthContext, address: string): Promise<void> {
  const limit = settings.registrationsPerAddress;
  return spend(
    table,
    rateWindow(`register ${address}`, limit, clock),
    limit,
    'Too many registrations from this IP address',
  );
}

/** Anyone may begin a sign-in with a passkey or a provider, and each one stores a ticket. */
export async function countSignInStart({ table, clock, settings, verify }: Services, c: Context): Promise<void> {
  const limit = settings.failedLoginsPerAddress;
  const window = rateWindow(`start ${await visitorAddress(c, verify)}`, limit, clock);
  await spend(table, window, limit, 'Too many sign-ins were begun from this IP address');
}
