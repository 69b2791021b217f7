import * as v from 'valibot';
import { newUserRequest } from '../../../shared/api/admin.ts';
import { flag, MAX_EMAIL_LENGTH, newEmail } from '../../../shared/api/auth.ts';
import { text } from '../../../shared/api/common.ts';
import { isLookalike } from '../../../shared/email-address.ts';
import { parseImportedHash } from './hash-formats.ts';

export const MAX_USERS_PER_REQUEST = 100;

export const importedUser = v.object({
  ...newUserRequest.entries,
  email: v.pipe(
    text(MAX_EMAIL_LENGTH),
    v.check((given) => !isLookalike(given), 'has a look-alike letter, such as a ligature, and may be another mailbox'),
    newEmail,
  ),
  password_hash: v.optional(
    v.pipe(
      text(1000),
      v.check(
        (hash) => typeof parseImportedHash(hash) !== 'string',
        ({ input }) => `${parseImportedHash(input)}`,
      ),
    ),
  ),
  email_verified: v.optional(flag),
  disabled: v.optional(flag),
});
export type ImportedUser = v.InferOutput<typeof importedUser>;

/** Each user is checked by itself, so that a bad one does not stop the others. */
export const userImportRequest = v.strictObject({
  users: v.pipe(
    v.array(v.unknown(), 'must be a list'),
    v.maxLength(MAX_USERS_PER_REQUEST, `must have at most ${MAX_USERS_PER_REQUEST} users`),
  ),
  dry_run: v.optional(flag),
});

const importResult = v.object({ result: v.picklist(['created', 'exists', 'refused']), detail: v.optional(v.string()) });
export type ImportResult = v.InferOutput<typeof importResult>;
export const userImportResponse = v.object({ items: v.array(importResult) });
