import { Table } from '../../shared/dynamo/table.ts';
import { jsonSetting, originSecrets, setting } from '../../shared/environment.ts';
import { createHandler, type HttpHandler } from '../../shared/hono/handler.ts';
import { servicesFromEnvironment } from '../../shared/services.ts';
import { createContentApp } from './app.ts';
import type { ContentSettings } from './services.ts';

const services = servicesFromEnvironment();
const table = new Table(services.dynamoDb, setting('FRESHET_CONTENT_TABLE'));
const app = createContentApp(services, table, jsonSetting<ContentSettings>('FRESHET_CONTENT'));

export const handler: HttpHandler = createHandler(app, { ...services, originSecrets: originSecrets() });
