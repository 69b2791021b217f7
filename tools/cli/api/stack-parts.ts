import { STACK_PATH, type StackParts } from '../../../shared/api/stack.ts';
import { ApiError } from '../errors.ts';
import { createTransport } from './transport.ts';

/** Version 0.1.0 does not say, and can leave nothing out. */
const EVERY_PART: StackParts = { content: true, auth: 'own', given_up: [] };

/** Which parts the stack has. Call this first: the paths of a missing part may belong to a user's own function. */
export async function readParts(url: string): Promise<StackParts> {
  try {
    // This header bypasses CloudFront's cache, whose copy could be from before a deployment.
    const { body } = await createTransport(url)('GET', STACK_PATH, { headers: { authorization: 'none' } });
    if (typeof body === 'object' && body !== null && 'auth' in body) return body as StackParts;
    throw new Error(`${url} is probably not a Freshet API: ${STACK_PATH} returned something unexpected`);
  } catch (error) {
    if (error instanceof ApiError && error.status < 500) return EVERY_PART;
    throw error;
  }
}

export const NO_BLOG = 'the stack has no blog (content: false)';
export const NO_SIGN_IN = 'the stack has no sign-in (auth: false)';
export const EXTERNAL_SIGN_IN = "the stack trusts another provider's tokens (auth.external)";
