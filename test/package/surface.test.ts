import { mkdirSync, readFileSync, rmSync } from 'node:fs';
import { join, posix } from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';
import { afterAll, beforeAll, describe, expect, inject, test } from 'vitest';
import { CHECKOUT, run } from './project.ts';

/** Inside the checkout, where the declarations find their dependencies, and ignored by git. */
const SCRATCH = join(CHECKOUT, 'test/package/.freshet');
const unpacked = join(SCRATCH, 'package');
const { exports } = JSON.parse(readFileSync('package.json', 'utf8'));

beforeAll(async () => {
  mkdirSync(SCRATCH, { recursive: true });
  await run(SCRATCH, `tar -xzf "${inject('tarball')}"`);
});
afterAll(() => rmSync(SCRATCH, { recursive: true, force: true }));

/** API Extractor's report of one entry point. Each of its warnings is a comment in the report. */
function apiReport(types: string): string {
  const config = ExtractorConfig.prepare({
    configObjectFullPath: undefined,
    packageJsonFullPath: join(unpacked, 'package.json'),
    configObject: {
      projectFolder: unpacked,
      mainEntryPointFilePath: join(unpacked, types),
      compiler: { overrideTsconfig: { compilerOptions: { module: 'nodenext', types: ['node'], skipLibCheck: true } } },
      apiReport: { enabled: true, reportFileName: 'report', reportFolder: SCRATCH, reportTempFolder: SCRATCH },
      newlineKind: 'lf',
      messages: {
        extractorMessageReporting: { 'ae-forgotten-export': { logLevel: 'warning', addToApiReportFile: true } },
      },
    },
  });
  Extractor.invoke(config, {
    localBuild: true,
    messageCallback: (message) => Object.assign(message, { handled: true }),
  });
  return readFileSync(join(SCRATCH, 'report.api.md'), 'utf8');
}

const entryPoints = Object.keys(exports).map((key) => [posix.join('freshet', key), exports[key].types]);

describe.each(entryPoints)('%s', (name, types) => {
  let report: string;
  beforeAll(() => {
    report = apiReport(types);
  });

  test('is as its checked-in report says (`npm run api` updates that)', async () => {
    await expect(report).toMatchFileSnapshot(join(CHECKOUT, 'api', `${name.replace('/', '-')}.api.md`));
  });

  test('exports each type in its signatures, and has a doc comment on each export and member', () => {
    expect(report.match(/ae-forgotten-export.*|\(undocumented\)\n.*/g)).toBeNull();
  });

  test('has each export in the manual', () => {
    const page = readFileSync('docs/reference/exports.md', 'utf8');
    const names = [...report.matchAll(/^export (?:\w+|\{ \w+ as) (\w+)/gm)].map(([, one]) => one);
    expect(names).not.toEqual([]);
    expect(names.filter((one) => !new RegExp(`\`${one}\\b`).test(page))).toEqual([]);
  });
});

test('publint finds no error and no warning', async () => {
  expect(await run(CHECKOUT, `npx --no -- publint run "${inject('tarball')}" --level warning`)).toContain('All good');
});

test('are-the-types-wrong finds nothing', async () => {
  const command = `npx --no -- attw "${inject('tarball')}" --no-definitely-typed`;
  expect(await run(CHECKOUT, command)).toContain('No problems found');
});
