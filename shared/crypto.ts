/** For code that runs in every cold start. Importing `node:crypto` as an ES module would load WebCrypto too. */
export const nodeCrypto = process.getBuiltinModule('node:crypto');
