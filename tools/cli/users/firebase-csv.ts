import { readFlag } from './values.ts';

const CREATED_AT: number = 23;

/** The CSV of `firebase auth:export` has no header. These are the names of its JSON, with none for linked logins. */
export const FIREBASE_COLUMNS: string[] = [
  ...['localId', 'email', 'emailVerified', 'passwordHash', 'salt', 'displayName', 'photoUrl'],
  ...Array<string>(16).fill(''),
  ...['createdAt', 'lastSignedInAt', 'phoneNumber', 'disabled', 'customAttributes'],
];

/** Firebase does not quote every comma. The time of creation shows that the columns before `disabled` are in place. */
export function isFirebaseRecord(values: string[]): boolean {
  // Excel writes a time in milliseconds as 1.7E+12.
  return typeof readFlag(values[2] ?? '') === 'boolean' && /^\d[\d.,'\sE+]{4,}$/i.test(values[CREATED_AT] ?? '');
}
