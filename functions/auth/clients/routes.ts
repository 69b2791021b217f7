import { createClientRequest } from '../../../shared/api/admin.ts';
import { pageQuery } from '../../../shared/api/common.ts';
import type { App } from '../../../shared/hono/app.ts';
import { readJson, readQuery } from '../../../shared/hono/input.ts';
import { Problem } from '../../../shared/http/problem.ts';
import { asAdmin } from '../accounts/caller.ts';
import { listProfiles } from '../accounts/directory.ts';
import type { Services } from '../services.ts';
import { createClient, deleteClient, presentClient } from './clients.ts';

export function adminClientRoutes(app: App, services: Services): void {
  const { table, log, authorize } = services;
  const admin = authorize('admin');

  app.post('/admin/clients', admin, async (c) => {
    const asked = await readJson(c, createClientRequest);
    const client = await asAdmin(services, c, (caller) => createClient(services, caller, asked));
    log.info('client created', { client: client.client_id, role: client.role, by: c.get('user').id });
    return c.json(client, 201);
  });

  app.get('/admin/clients', admin, async (c) =>
    c.json(await listProfiles(table, 'client', readQuery(c, pageQuery), presentClient)),
  );

  app.delete('/admin/clients/:id', admin, async (c) => {
    const id = c.req.param('id');
    const existed = await asAdmin(services, c, (caller) => deleteClient(services, caller, id));
    if (!existed) throw new Problem(404, 'client_not_found', 'There is no such client');
    log.info('client deleted', { client: id, by: c.get('user').id });
    return c.body(null, 204);
  });
}
