import { nodeCrypto } from './crypto.ts';

const IV_BYTES = 12;
const TAG_BYTES = 16;

function sealingKey(secret: string): Buffer {
  return Buffer.from(nodeCrypto.hkdfSync('sha256', secret, '', 'freshet signing keys', 32));
}

/** Encrypts with AES-256-GCM. The result opens only under the same `label`. */
export function seal(plain: string, secret: string, label: string): string {
  const iv = nodeCrypto.randomBytes(IV_BYTES);
  const cipher = nodeCrypto.createCipheriv('aes-256-gcm', sealingKey(secret), iv).setAAD(Buffer.from(label));
  return Buffer.concat([iv, cipher.update(plain), cipher.final(), cipher.getAuthTag()]).toString('base64');
}

/** Undefined if it was sealed under another secret or label, or was altered. */
export function unseal(sealed: string, secret: string, label: string): string | undefined {
  const bytes = Buffer.from(sealed, 'base64');
  try {
    const iv = bytes.subarray(0, IV_BYTES);
    const decipher = nodeCrypto.createDecipheriv('aes-256-gcm', sealingKey(secret), iv, { authTagLength: TAG_BYTES });
    decipher.setAAD(Buffer.from(label)).setAuthTag(bytes.subarray(-TAG_BYTES));
    return Buffer.concat([decipher.update(bytes.subarray(IV_BYTES, -TAG_BYTES)), decipher.final()]).toString();
  } catch {
    return undefined;
  }
}
