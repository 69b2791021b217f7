import { type ConversionConfig, toJsonSchemaDefs } from '@valibot/to-json-schema';
import * as v from 'valibot';
import type { Schema } from './model.ts';

const described = (text: string): v.GenericSchema<string> => v.pipe(v.string(), v.description(text));

const ERRORS = {
  Problem: v.object({
    type: v.string(),
    title: v.string(),
    status: v.pipe(v.number(), v.integer()),
    code: described('Stable, for programs'),
    detail: described('The cause, for people'),
    field: v.optional(described('The field at fault')),
    moved_to: v.optional(described('Where the requested resource has moved to')),
    mfa_token: v.optional(described('Send this with an MFA code to finish the sign-in')),
    request_id: described('Also in the logs'),
  }),
  GatewayError: v.object({
    message: described('From API Gateway, when the function was not reached or did not respond'),
  }),
};

/**
 * Lets a generated client read a problem's member from any error. The plain `false` would become `never`, and
 * openapi-fetch drops such a member from its types.
 */
const ABSENT = { type: 'string', not: {}, description: 'Never sent: only a `Problem` has it' };

const CONVERSION: ConversionConfig = {
  target: 'draft-2020-12',
  // Checks and transformations are code. Leaving them out gives the input's shape, and `metadata` states the limits.
  errorMode: 'ignore',
  overrideRef: ({ referenceId }) => `#/components/schemas/${referenceId}`,
};

export function namedSchemas(sources: Record<string, v.GenericSchema>): Record<string, Schema> {
  const schemas = toJsonSchemaDefs({ ...sources, ...ERRORS }, CONVERSION) as Record<string, Schema>;
  for (const name of ['GatewayError', 'OAuthError']) {
    const members = ['code', 'detail', 'field', 'moved_to', 'mfa_token'];
    Object.assign(schemas[name]?.properties ?? {}, Object.fromEntries(members.map((member) => [member, ABSENT])));
  }
  return schemas;
}

export function schemaOf(source: string | v.GenericSchema): Schema {
  if (typeof source === 'string') return { $ref: `#/components/schemas/${source}` };
  return toJsonSchemaDefs({ source }, CONVERSION).source as Schema;
}
