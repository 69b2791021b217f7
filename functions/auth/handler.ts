import type { AuthSettings, MailSettings } from '../../shared/auth/settings.ts';
import { createVerifier } from '../../shared/auth/verifier.ts';
import { connect } from '../../shared/dynamo/connect.ts';
import { Table } from '../../shared/dynamo/table.ts';
import {
  jsonSetting,
  logFromEnvironment,
  optionalJsonSetting,
  originSecrets,
  setting,
} from '../../shared/environment.ts';
import { type App, createApp } from '../../shared/hono/app.ts';
import { createHandler, type HttpHandler } from '../../shared/hono/handler.ts';
import { systemClock } from '../../shared/time.ts';
import { showMe } from './accounts/me.ts';
import type { AuthAppOptions } from './app.ts';
import { readSecret } from './secrets/read-secret.ts';

const log = logFromEnvironment();
const url = setting('FRESHET_URL');
const keySecretArn = setting('FRESHET_KEY_SECRET');

const options: AuthAppOptions = {
  table: new Table(connect(log), setting('FRESHET_TOKENS_TABLE')),
  clock: systemClock,
  log,
  settings: jsonSetting<AuthSettings>('FRESHET_AUTH'),
  mail: optionalJsonSetting<MailSettings>('FRESHET_MAIL'),
  corsOrigins: optionalJsonSetting<string[]>('FRESHET_CORS_ORIGINS') ?? [],
  issuer: url,
  loadSecret: () => readSecret(keySecretArn),
  readSecret,
};

const verify = createVerifier(options);

// The commonest request does not wait for the other routes to load.
const app = createApp(log).get('/auth/me', showMe(verify));
let whole: Promise<App> | undefined;
app.all('*', async (c) => {
  whole ??= import('./app.ts').then(({ createAuthApp }) => createAuthApp(options, verify));
  return (await whole).fetch(c.req.raw, c.env);
});

export const handler: HttpHandler = createHandler(app, { originSecrets: originSecrets(), url, log });
