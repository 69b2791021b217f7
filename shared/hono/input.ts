import type { Context } from 'hono';
import * as v from 'valibot';
import { TOO_LARGE } from '../api/common.ts';
import { invalidField, Problem } from '../http/problem.ts';

/**
 * Reads the request's JSON body, and validates it against a valibot schema.
 * @throws A `Problem`: 415 if the body is not sent as JSON, 400 if it cannot be parsed, 422 if it fails the schema.
 */
export async function readJson<Schema extends v.GenericSchema>(
  c: Context,
  schema: Schema,
): Promise<v.InferOutput<Schema>> {
  if (!/^application\/(?:[\w.-]+\+)?json\s*(?:;|$)/i.test(c.req.header('content-type') ?? '')) {
    throw new Problem(415, 'unsupported_media_type', 'The body must be sent with Content-Type: application/json');
  }
  const source = await readText(c);
  let input: unknown;
  try {
    input = JSON.parse(source);
  } catch (error) {
    // The parser's own message quotes the body, which may hold a password.
    const where = /at position \d+/.exec(String(error))?.[0];
    throw new Problem(400, 'invalid_json', `The body is not valid JSON${where ? ` ${where}` : ''}`);
  }
  // To valibot an array is an object too.
  if (schema.expects === 'Object' && (typeof input !== 'object' || input === null || Array.isArray(input))) {
    throw new Problem(422, 'invalid_body', 'The body must be a JSON object');
  }
  return validate(schema, input);
}

/** The body as UTF-8 text, without a byte-order mark. */
export async function readText(c: Context): Promise<string> {
  if ((c.req.header('content-encoding') ?? 'identity').toLowerCase() !== 'identity') {
    throw new Problem(415, 'unsupported_encoding', 'The body must be sent without a Content-Encoding');
  }
  const bytes = await c.req.arrayBuffer();
  try {
    return new TextDecoder('utf-8', { fatal: true }).decode(bytes);
  } catch {
    throw new Problem(400, 'invalid_encoding', 'The body is not valid UTF-8');
  }
}

export function readQuery<Schema extends v.GenericSchema>(c: Context, schema: Schema): v.InferOutput<Schema> {
  return validate(schema, c.req.query());
}

/** Checks a value against a schema. Messages read on from the field's name, and never repeat its value. */
export function validate<Schema extends v.GenericSchema>(schema: Schema, input: unknown): v.InferOutput<Schema> {
  const result = v.safeParse(schema, input, { abortEarly: true, abortPipeEarly: true, message: defaultMessage });
  if (result.success) return result.output;
  const [issue] = result.issues;
  const field = v.getDotPath(issue)?.slice(0, 200);
  if (issue.message.startsWith(TOO_LARGE))
    throw new Problem(413, 'field_too_large', `${field} ${issue.message}`, { field });
  throw field ? invalidField(field, issue.message) : new Problem(422, 'invalid_request', issue.message);
}

function defaultMessage({ expected, input }: v.BaseIssue<unknown>): string {
  if (expected === 'never') return 'is not a known field';
  if (input === undefined) return 'is required';
  return expected ? `must be ${expected}` : 'is not valid';
}
