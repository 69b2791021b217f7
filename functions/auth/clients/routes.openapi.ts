import { pageQuery } from '../../../shared/api/common.ts';
import type { Routes } from '../../../shared/api/openapi.ts';
import type { AuthSchema } from '../schemas.openapi.ts';

const access = 'admin';

export const ADMIN_CLIENT_ROUTES: Routes<AuthSchema> = {
  'GET /admin/clients': {
    id: 'listClients',
    summary: 'List clients',
    access,
    query: pageQuery,
    result: 'Clients, without their secrets.',
    returns: 'ClientPage',
  },
  'POST /admin/clients': {
    id: 'createClient',
    summary: 'Create a client',
    access,
    json: 'NewClient',
    status: 201,
    result: 'The client. Its secret is shown only here.',
    returns: 'ClientWithSecret',
  },
  'DELETE /admin/clients/{id}': {
    id: 'deleteClient',
    summary: 'Delete a client',
    access,
    params: { id: 'The `client_id`' },
    status: 204,
    result: 'The client is deleted and its tokens are revoked.',
    errors: { 404: '`client_not_found`: there is no such client.' },
  },
};
