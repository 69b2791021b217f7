import { TokenRejected } from '../../../shared/auth/rejection.ts';
import type { Grant, Verify } from '../../../shared/auth/verifier.ts';

/** As `verify`, but undefined for a token that it rejects. */
export async function grantOf(verify: Verify, token: string): Promise<Grant | undefined> {
  try {
    return await verify(token);
  } catch (error) {
    if (error instanceof TokenRejected) return undefined;
    throw error;
  }
}
