import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { blocksOf, PAGES } from './pages.ts';

/** Inside the checkout, where the compiler finds the packages, and ignored by git. */
const SCRATCH = 'test/docs/.freshet';
/** Errors in what the examples import. The source is not written for Node's and the browser's types at once. */
const IN_SOURCE = /^(?:\.\.\/)+(?:shared|functions|infra|tools|support)\//;

afterAll(() => rmSync(SCRATCH, { recursive: true, force: true }));

/** `given/` declares the names that an example leaves to the reader: for all pages, and for each section of the manual. */
const sectionOf = (page: string): string => /^docs\/([^/]+)\//.exec(page)?.[1] ?? 'readme';
const examples = PAGES.flatMap((page) => blocksOf(page, 'ts').map((block) => ({ page, ...block })));

/** Compiles each example as a module of its own, and gives the errors with their pages and lines. */
function typeErrors(section: string, blocks: typeof examples): string[] {
  const folder = join(SCRATCH, section);
  mkdirSync(folder, { recursive: true });
  for (const [index, { code }] of blocks.entries()) writeFileSync(join(folder, `${index}.ts`), code);
  const given = ['all', section].map((name) => resolve(`test/docs/given/${name}.ts`)).filter(existsSync);
  // The page on testing imports `./handler.js`, which is the products example.
  const compilerOptions = { rootDirs: ['.', resolve('examples/products')] };
  const config = {
    extends: resolve('test/docs/tsconfig.json'),
    compilerOptions,
    include: ['*.ts', ...given],
    exclude: [],
  };
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify(config));

  const tsc = resolve('node_modules/typescript/bin/tsc');
  const { stdout, stderr } = spawnSync(process.execPath, [tsc, '--pretty', 'false'], { cwd: folder, encoding: 'utf8' });
  return `${stdout}${stderr}`
    .replace(/^(\d+)\.ts\((\d+),\d+\)/gm, (_, index, line) => `${blocks[index].page}:${blocks[index].line + +line - 1}`)
    .split(/\n(?! )/)
    .filter((error) => error !== '' && !IN_SOURCE.test(error));
}

test.each([...new Set(examples.map(({ page }) => sectionOf(page)))])('the examples compile: %s', (section) => {
  const blocks = examples.filter(({ page }) => sectionOf(page) === section);
  expect(typeErrors(section, blocks)).toEqual([]);
});

test('an example that misuses the package is reported with its page and line', () => {
  const code = "const a = 1;\napp.get('/', cached({ name: 'a', tll: '5m' }), (c) => c.text('a'));\ncache.flush();\n";
  const errors = typeErrors('wrong', [{ page: 'wrong.md', line: 10, code }]);
  expect(errors).toEqual([expect.stringMatching(/^wrong.md:11: /), expect.stringMatching(/^wrong.md:12: .*'flush'/)]);
});
