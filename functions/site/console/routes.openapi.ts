import type { Routes } from '../../../shared/api/openapi.ts';

export const CONSOLE_ROUTES: Routes<never> = {
  'GET /console': {
    id: 'getConsole',
    summary: 'Open the console',
    cached: 'file',
    result: "The console's page.",
    text: ['text/html'],
  },
  'GET /console/{file}': {
    id: 'getConsoleFile',
    summary: 'Get a file of the console',
    cached: 'file',
    params: {
      file: 'A name that the page links to, `account` for the page of your own account, or `sign-up` while registration is open',
    },
    result: 'A script, a style sheet, an image or a page.',
    text: ['text/javascript', 'text/css', 'image/svg+xml', 'text/html'],
    errors: { 404: '`not_found`: there is no such file.' },
  },
};
