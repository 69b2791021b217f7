/** How RFC 6749 carries requests, client credentials and errors. */
import type { Context } from 'hono';
import type * as v from 'valibot';
import { PUBLIC_CLIENT } from '../../../shared/auth/claims.ts';
import type { ClientProfile } from '../../../shared/auth/items.ts';
import { TokenRejected } from '../../../shared/auth/rejection.ts';
import { readText, validate } from '../../../shared/hono/input.ts';
import { Problem, toProblem } from '../../../shared/http/problem.ts';
import type { Log } from '../../../shared/log.ts';
import { checkClient } from '../clients/clients.ts';
import type { AuthContext } from '../context.ts';

type ErrorCode =
  | 'invalid_request'
  | 'invalid_client'
  | 'invalid_grant'
  | 'invalid_scope'
  | 'unauthorized_client'
  | 'unsupported_grant_type';

interface Credentials {
  client_id?: string;
  client_secret?: string;
}

export class OAuthError extends Problem {
  constructor(code: ErrorCode, description: string) {
    const challenge = code === 'invalid_client' ? { 'www-authenticate': 'Basic realm="freshet"' } : undefined;
    super(challenge ? 401 : 400, code, description, { headers: challenge });
  }
}

export function oauthErrorResponse(error: unknown, log: Log): Response {
  const { status, code, message, headers } = asOAuth(toProblem(error, log));
  // RFC 6749 allows only these characters in a description.
  const error_description = message.replace(/[^ !#-[\]-~]/g, "'");
  const body = JSON.stringify({ error: code, error_description });
  return new Response(body, { status, headers: { ...headers, 'content-type': 'application/json' } });
}

function asOAuth(problem: Problem): Problem {
  const { status, message, headers } = problem;
  if (problem instanceof OAuthError) return problem;
  if (problem instanceof TokenRejected) return new OAuthError('invalid_grant', message);
  if (status < 500) return new OAuthError('invalid_request', message);
  return new Problem(status, status === 503 ? 'temporarily_unavailable' : 'server_error', message, { headers });
}

export async function readForm<Schema extends v.GenericSchema>(
  c: Context,
  schema: Schema,
): Promise<v.InferOutput<Schema>> {
  if (!/^application\/x-www-form-urlencoded\s*(?:;|$)/i.test(c.req.header('content-type') ?? '')) {
    throw new OAuthError('invalid_request', 'The body must be sent as application/x-www-form-urlencoded');
  }
  // A parameter without a value counts as absent.
  const entries = [...new URLSearchParams(await readText(c))].filter(([, value]) => value !== '');
  const form = Object.fromEntries(entries);
  if (Object.keys(form).length < entries.length) throw new OAuthError('invalid_request', 'A parameter is repeated');
  return validate(schema, form);
}

/** The client that proved itself, or undefined for the public client, which has nothing to prove. */
export async function identifyClient(
  context: AuthContext,
  c: Context,
  form: Credentials,
): Promise<ClientProfile | undefined> {
  const basic = basicCredentials(c.req.header('authorization'));
  if (basic && (form.client_secret || (form.client_id && form.client_id !== basic.client_id))) {
    throw new OAuthError('invalid_request', 'Send client credentials in the header or in the body, not in both');
  }
  const { client_id = PUBLIC_CLIENT, client_secret = '' } = basic ?? form;
  if (client_id === PUBLIC_CLIENT && !client_secret) return undefined;
  const client = await checkClient(context, client_id, client_secret);
  if (!client) throw new OAuthError('invalid_client', 'The client id or secret is wrong');
  return client;
}

function basicCredentials(authorization = ''): Credentials | undefined {
  if (!/^basic\s/i.test(authorization)) return undefined;
  const [id = '', ...secret] = Buffer.from(authorization.slice('basic'.length).trim(), 'base64').toString().split(':');
  try {
    return { client_id: decodeURIComponent(id), client_secret: decodeURIComponent(secret.join(':')) };
  } catch {
    throw new OAuthError('invalid_client', 'The Basic credentials are not form-encoded');
  }
}
