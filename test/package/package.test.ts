import { existsSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, inject, test } from 'vitest';
import { linksOf, PAGES } from '../docs/pages.ts';
import { ADMIN, type Dev, startDev } from './dev.ts';
import { createProject, emptyFolder, run } from './project.ts';

const project = emptyFolder();
const installed = join(project, 'node_modules/freshet');
const read = (name: string): string => readFileSync(join(project, name), 'utf8');
const write = (name: string, text: string): void => writeFileSync(join(project, name), text);
const manifest = () => JSON.parse(read('node_modules/freshet/package.json'));

beforeAll(() => createProject(project, inject('tarball')));
afterAll(() => rmSync(project, { recursive: true, force: true }));

describe.concurrent('the installed package', () => {
  test('holds every handler and the runbook, and no source', () => {
    expect(readdirSync(join(installed, 'dist/handlers'))).toEqual(readdirSync('functions'));
    expect(existsSync(join(installed, 'docs/operating/runbook.md'))).toBe(true);
    const files = readdirSync(installed, { recursive: true, encoding: 'utf8' });
    expect(files.filter((file) => /^(?!node_modules|examples).*(?<!\.d)\.ts$|^dist.infra.app\./.test(file))).toEqual(
      [],
    );
  });

  test('holds the manual, and every file that it links to', () => {
    const files = [...PAGES, ...PAGES.flatMap(linksOf).map((link) => link.split('#')[0])];
    expect(files.filter((file) => !existsSync(join(installed, file)))).toEqual([]);
  });

  test('imports exactly the packages that it declares', () => {
    const imported = new Set<string>();
    for (const file of readdirSync(join(installed, 'dist'), { recursive: true, encoding: 'utf8' })) {
      if (!/\.[jt]s$/.test(file)) continue;
      const code = readFileSync(join(installed, 'dist', file), 'utf8');
      for (const [, name = ''] of code.matchAll(/(?:\bfrom |\bimport\(|\brequire\()['"]((?:@[\w-]+\/)?\w[\w:-]*)/g)) {
        if (!isBuiltin(name)) imported.add(name === 'aws-lambda' ? '@types/aws-lambda' : name);
      }
    }
    const { dependencies, peerDependencies } = manifest();
    expect([...imported].sort()).toEqual(Object.keys({ ...dependencies, ...peerDependencies }).sort());
  });

  test('has five entry points, and the runtime loads no CDK', async () => {
    write(
      'entries.mjs',
      `import { createRequire } from 'node:module';
      const require = createRequire(import.meta.url);
      const hasCdk = () => Object.keys(require.cache).some((file) => /node_modules.(aws-cdk-lib|constructs)/.test(file));
      const seen = {};
      for (const name of ['freshet', 'freshet/lambda', 'freshet/client', 'freshet/testing', 'freshet/cdk', 'freshet/dist/shared/services.js']) {
        seen[name] = await import(name).then((all) => ({ names: Object.keys(all), cdk: hasCdk() }), (error) => error.code);
      }
      console.log(JSON.stringify(seen));`,
    );
    expect(JSON.parse(await run(project, 'node entries.mjs'))).toEqual({
      freshet: { names: ['Problem', 'StoreUnavailable', 'createRuntime', 'mount', 'readJson'], cdk: false },
      'freshet/lambda': { names: ['Problem', 'StoreUnavailable', 'createCache'], cdk: false },
      'freshet/client': { names: ['FreshetError', 'createClient'], cdk: false },
      'freshet/testing': { names: ['accountChange', 'startFreshet', 'streamRecord'], cdk: false },
      'freshet/cdk': { names: ['Freshet', 'FreshetCache'], cdk: true },
      'freshet/dist/shared/services.js': 'ERR_PACKAGE_PATH_NOT_EXPORTED',
    });
  });

  test('gives every entry point to a loader that cannot require an ES module, such as Jest', async () => {
    const names =
      "['', '/cdk', '/client', '/lambda', '/testing'].map((name) => Object.keys(require('freshet' + name)).sort())";
    const [commonJs, usual] = await Promise.all(
      ['--no-experimental-require-module', ''].map((flag) => run(project, `node ${flag} -p "${names}.join(' ')"`)),
    );
    expect(commonJs).toContain('createRuntime');
    expect(commonJs).toBe(usual);
  });

  test('gives Node and esbuild one copy of the runtime, whether it is imported or required', async () => {
    write('both.cjs', "import('freshet').then(({ Problem }) => console.log(Problem === require('freshet').Problem));");
    expect(await run(project, 'node both.cjs')).toBe('true');
    await run(project, 'npx --no -- esbuild both.cjs --bundle --platform=node --outfile=bundle.cjs');
    expect(await run(project, 'node bundle.cjs')).toBe('true');
  });

  test('synthesises from plain ES module JavaScript', async () => {
    write('app.mjs', read('app.ts'));
    await run(project, 'node app.mjs', { CDK_OUTDIR: 'cdk.out' });
    expect(read('cdk.out/Blog.template.json')).toContain('"PathPattern": "/hello/*"');
  });

  test('has types for CommonJS and for ES modules', async () => {
    const mistakes = `
      import { createRuntime } from 'freshet';
      import { createClient } from 'freshet/client';
      import { createCache } from 'freshet/lambda';
      import { streamRecord } from 'freshet/testing';
      createCache().cached({ name: 'a', tags: (event) => [event.rawPath] }, async (event) => event.rawQueryString);
      // @ts-expect-error
      createCache().cached({ name: 'a' }, async (event) => event.nothing);
      // @ts-expect-error
      freshet.addFunction('NoPath', { entry: 'hello.ts' });
      // @ts-expect-error
      createClient({ url: '' }).signIn({ email: '' });
      // @ts-expect-error
      createRuntime().authorize(7);
      // @ts-expect-error
      streamRecord({ after: {} }).nothing;
      createRuntime().cache.getOrSet('key', () => ({ at: new Date(), list: [Buffer.of(1)] })).then(({ at, list }) => {
        const [text, bytes]: [string, Buffer[]] = [at, list];
        // @ts-expect-error
        at.getTime();
      });`;
    for (const name of ['mistakes.cts', 'mistakes.mts']) write(name, read('app.ts') + mistakes);
    // Unlike nodenext, node16 refuses the types of an ES module in a CommonJS file.
    expect(await run(project, 'npx --no tsc -- --module node16')).toBe('');
  });

  test("passes a user's vitest suite", async () => {
    expect(await run(project, 'npx --no vitest run')).toMatch(/Tests\s+1 passed/);
  });
});

describe('npx freshet dev', () => {
  const hello = async (): Promise<string> => (await fetch(`${dev.url}/hello`)).text();
  let dev: Dev;

  beforeAll(async () => {
    dev = await startDev(project);
    return dev.stop;
  });

  test("serves a user's function, and reloads it past the caches", async () => {
    expect(await hello()).toBe('Hello');
    write('hello.ts', read('hello.ts').replace("'Hello'", "'Hello again'"));
    await dev.printed(/Reloaded/);
    expect(await hello()).toBe('Hello again');
  });

  test('passes npx freshet smoke', async () => {
    await expect(run(project, `npx --no freshet smoke ${dev.url}`, ADMIN)).resolves.not.toBe('');
  });
});
