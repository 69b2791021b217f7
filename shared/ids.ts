import { nodeCrypto } from './crypto.ts';

/** An unguessable URL-safe id of 128 bits. */
export function randomId(): string {
  return nodeCrypto.randomBytes(16).toString('base64url');
}

/** A unique id that sorts by the time it was made. */
export function sortableId(now: number): string {
  return now.toString(36).padStart(9, '0') + nodeCrypto.randomBytes(8).toString('hex');
}

/** When a `sortableId` was made. */
export function timeOf(id: string): number {
  return Number.parseInt(id.slice(0, 9), 36);
}

/** A short, URL-safe stand-in (132 bits of SHA-256) for text of any length. */
export function digest(content: string | Uint8Array): string {
  return nodeCrypto.hash('sha256', content, 'base64url').slice(0, 22);
}
