import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { posix } from 'node:path';
import { buildSync, type CommonOptions, transformSync } from 'esbuild';

const COMMON_JS: CommonOptions = {
  format: 'cjs',
  platform: 'node',
  target: 'node20',
  define: { 'import.meta.url': 'moduleUrl' },
  // Jest runs `import()` only with a flag.
  supported: { 'dynamic-import': false },
};
const BANNER = "'use strict';\nconst moduleUrl = require('node:url').pathToFileURL(__filename).href;";

const RUNTIME_ENTRIES = ['shared', 'shared/client', 'shared/lambda', 'tools/testing'];
/** The runtime's dependencies that have no CommonJS build of their own, with their licence files. */
const ESM_ONLY = { jose: 'LICENSE.md', 'p-map': 'license' };

/**
 * Writes `dist/cjs` from `dist`. `cdk init` makes CommonJS projects that test with Jest, and neither Jest nor
 * TypeScript before 5.8 can require an ES module. Node and bundlers can, so `exports` in package.json gives them the
 * runtime's ES modules even for `require`, and a process has one copy of it.
 */
export function addCommonJs(): void {
  bundleConstructs();
  convertRuntime();
  const filter = (path: string): boolean => !path.endsWith('.js');
  for (const folder of ['infra', 'shared', 'tools/testing']) {
    cpSync(`dist/${folder}`, `dist/cjs/${folder}`, { recursive: true, filter });
  }
  writeFileSync('dist/cjs/package.json', '{ "type": "commonjs" }\n');
}

function bundleConstructs(): void {
  buildSync({
    ...COMMON_JS,
    entryPoints: ['infra/index.ts'],
    // As deep as `dist/infra/function.js`, so that both find `../handlers` and `../shared`.
    outfile: 'dist/cjs/cdk.js',
    bundle: true,
    packages: 'external',
    banner: { js: BANNER },
  });
}

/** File by file, because `freshet/testing` must share modules with the handler that it tests. */
function convertRuntime(): void {
  for (const [name, licence] of Object.entries(ESM_ONLY)) {
    buildSync({ ...COMMON_JS, entryPoints: [name], outfile: `dist/cjs/vendor/${name}.js`, bundle: true });
    cpSync(`node_modules/${name}/${licence}`, `dist/cjs/vendor/${name}.LICENSE`);
  }
  const esmOnly = new RegExp(`require\\("(${Object.keys(ESM_ONLY).join('|')})(?:/[^"]*)?"\\)`, 'g');
  for (const file of runtimeFiles()) {
    const target = file.replace('dist/', 'dist/cjs/');
    const vendor = posix.relative(posix.dirname(target), 'dist/cjs/vendor');
    const { code } = transformSync(readFileSync(file), { ...COMMON_JS, banner: BANNER });
    mkdirSync(posix.dirname(target), { recursive: true });
    writeFileSync(target, code.replace(esmOnly, `require("${vendor}/$1.js")`));
  }
}

function runtimeFiles(): string[] {
  const { metafile } = buildSync({
    entryPoints: RUNTIME_ENTRIES.map((folder) => `dist/${folder}/index.js`),
    outdir: 'unused',
    write: false,
    bundle: true,
    packages: 'external',
    platform: 'node',
    format: 'esm',
    metafile: true,
  });
  return Object.keys(metafile.inputs);
}
