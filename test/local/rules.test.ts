import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { checkedEmulators } from '../../tools/local/dev/preflight.ts';
import { sourcesOf } from '../../tools/local/dev/sources.ts';
import { createBackground } from '../../tools/local/lambda/background.ts';
import { timetableOf } from '../../tools/local/lambda/schedules.ts';
import { outputLines } from '../../tools/local/output.ts';
import { readLocalSettings } from '../../tools/local/settings.ts';
import { readAssembly } from '../../tools/local/template/assembly.ts';

function folderWith(files: Record<string, object>): string {
  const folder = mkdtempSync(join(tmpdir(), 'freshet-rules-'));
  onTestFinished(() => rmSync(folder, { recursive: true }));
  for (const [name, json] of Object.entries(files)) writeFileSync(join(folder, name), JSON.stringify(json));
  return folder;
}

describe('a schedule', () => {
  const wednesday = Date.parse('2025-01-01T10:07:00Z');

  it.each([
    ['rate(5 minutes)', '2025-01-01T10:12'],
    ['cron(0 0 * * ? *)', '2025-01-02T00:00'],
    ['cron(0/15 * * * ? *)', '2025-01-01T10:15'],
    ['cron(0 8 ? * 2 *)', '2025-01-06T08:00'],
    ['cron(0 8 ? * MON-FRI *)', '2025-01-02T08:00'],
    ['cron(0 8 ? * 6L *)', '2025-01-31T08:00'],
    ['cron(0 8 ? * 3#2 *)', '2025-01-14T08:00'],
    ['cron(0 8 L FEB ? 2028)', '2028-02-29T08:00'],
  ])('%s is next due at %s', (expression, time) => {
    expect(timetableOf(expression)(wednesday)).toBe(Date.parse(`${time}Z`));
  });

  it('runs each time that it is due, until the stack stops', async () => {
    vi.useFakeTimers({ now: wednesday });
    onTestFinished(() => void vi.useRealTimers());
    const runs: number[] = [];
    const schedule = {
      next: timetableOf('cron(0 9 * * ? *)', 'Europe/Berlin'),
      run: async () => runs.push(Date.now()),
    };
    const background = createBackground();
    background.start({ streamMappings: [], schedules: [schedule] });
    vi.advanceTimersByTime(2 * 86_400_000);
    await background.stop();
    vi.advanceTimersByTime(86_400_000);
    expect(runs).toEqual([Date.parse('2025-01-02T08:00Z'), Date.parse('2025-01-03T08:00Z')]);
  });
});

describe("a user's emulator", () => {
  it('is reached by its address, and never replaces a service that Freshet needs', () => {
    const environment = {
      AWS_ENDPOINT_URL_S3: 'http://localhost:9000/',
      AWS_ENDPOINT_URL_DYNAMODB: 'http://127.0.0.1:8000',
    };
    expect(checkedEmulators(environment)).toEqual({ AWS_ENDPOINT_URL_S3: 'http://127.0.0.1:9000' });
  });

  it.each(['https://s3.example', 'http://127.0.0.1.example', 'http://127.0.0.1@s3.example', 'localhost:9000'])(
    'is refused at %s',
    (url) =>
      expect(() => checkedEmulators({ AWS_ENDPOINT_URL_S3: url })).toThrow('AWS_ENDPOINT_URL_S3 must be a URL on this'),
  );
});

it('runs one copy of an app that has two, with the stacks that go with it', () => {
  const stack = (templateFile, ...dependencies) => ({
    type: 'aws:cloudformation:stack',
    properties: { templateFile },
    dependencies,
  });
  const artifacts = {
    Shared: stack('plain.json'),
    DevData: stack('plain.json'),
    Dev: stack('api.json', 'DevData'),
    ProdData: stack('plain.json'),
    Prod: stack('api.json', 'ProdData'),
    ProdJobs: stack('plain.json', 'Prod'),
  };
  const api = { Resources: { Distribution: { Metadata: { Freshet: {} } } } };
  const folder = folderWith({ 'manifest.json': { artifacts }, 'plain.json': {}, 'api.json': api });
  const names = (wanted?: string) => readAssembly(folder, wanted).stacks.map(({ name }) => name);
  expect(names()).toEqual(['Dev', 'Shared', 'DevData']);
  expect(names('Prod')).toEqual(['Prod', 'Shared', 'ProdData', 'ProdJobs']);
  expect(() => names('Shared')).toThrow('Set --stack to one of Dev, Prod');
});

it('names the mistake in freshet.local.json', () => {
  const folder = folderWith({ 'freshet.local.json': { tables: { orders: { KeySchema: 'id' } } } });
  expect(() => readLocalSettings(folder)).toThrow('Cannot use freshet.local.json at tables.orders.KeySchema');
});

it('reads freshet.local.json as Windows saves it, and refuses a code page', () => {
  const folder = folderWith({});
  const settings = { values: { colour: 'grün' } };
  const save = (mark, encoding) =>
    writeFileSync(join(folder, 'freshet.local.json'), mark + JSON.stringify(settings), encoding);
  for (const encoding of ['utf8', 'utf16le']) {
    save('\ufeff', encoding);
    expect(readLocalSettings(folder)).toEqual(settings);
  }
  save('', 'latin1');
  expect(() => readLocalSettings(folder)).toThrow(/freshet\.local\.json.*utf-8/);
});

it("does not take the CDK's fingerprint cache for a source of the app", () => {
  const root = join(tmpdir(), 'project');
  const [app, shared] = [join(root, 'app.ts'), join(tmpdir(), 'shared', 'settings.json')];
  const cache = join(tmpdir(), '.cdk', 'cache', 'fingerprints');
  const entry = join(cache, '92c3b4704eed6728.json');
  const seen = { files: [app, shared, entry], folders: [cache], bundles: [], commands: [], hasHiddenInputs: false };
  const sources = sourcesOf(seen, { bundles: [], folders: new Map(), complete: true }, root, join(root, '.freshet'));
  expect(sources.files()).toEqual([app, shared]);
  expect(sources.affectedBy([entry])).toEqual([]);
});

it('maps the last frame of a printed error that has properties', () => {
  const folder = folderWith({ 'index.mjs.map': { version: 3, sources: ['src/api.ts'], names: [], mappings: 'AAAA' } });
  const frame = `    at async ${join(folder, 'index.mjs')}:1:1`;
  expect(outputLines(`${frame}\n${frame} {`)).toEqual(['    at async src/api.ts:1:1', '    at async src/api.ts:1:1 {']);
});
