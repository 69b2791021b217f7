/** `node:crypto` for code that runs in every cold start. Importing it as an ES module would load WebCrypto too. */
export const { createHmac, createPublicKey, hash, randomBytes, timingSafeEqual, verify } =
  process.getBuiltinModule('node:crypto');
