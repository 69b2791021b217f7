import { pageQuery } from '../../../shared/api/common.ts';
import type { Routes } from '../../../shared/api/openapi.ts';
import type { AuthSchema } from '../schemas.openapi.ts';

const access = 'admin';

export const ADMIN_KEY_ROUTES: Routes<AuthSchema> = {
  'GET /admin/keys': {
    id: 'listKeys',
    summary: 'List signing keys',
    access,
    query: pageQuery,
    result: 'The published keys.',
    returns: 'SigningKeyPage',
  },
  'POST /admin/keys/rotate': {
    id: 'rotateKey',
    summary: 'Rotate the signing key',
    description: 'The standby key signs from now on, and nobody is signed out. It takes from one to nine seconds.',
    access,
    result: 'The published keys.',
    returns: 'SigningKeyPage',
    errors: { 409: '`too_many_keys`: 30 keys are published. Retire an old key first.' },
  },
  'DELETE /admin/keys/{kid}': {
    id: 'retireKey',
    summary: 'Retire a signing key',
    access,
    params: { kid: "The key's id" },
    status: 204,
    result: 'Every token that the key signed is revoked, which may include yours.',
    errors: { 404: '`key_not_found`: there is no such key.' },
  },
};
