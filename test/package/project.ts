import { exec } from 'node:child_process';
import { copyFileSync, mkdtempSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { blocksOf } from '../docs/pages.ts';

export const INSTALL = 'npm install --prefer-offline --no-audit --no-fund';
export const CHECKOUT = resolve(import.meta.dirname, '../..');
const TOOLS = ['@types/node', 'aws-sdk-client-mock', 'tsx', 'typescript', 'vitest'];

/** A user's shell: nothing of the npm and vitest that run this test, and none of the checkout's tools. */
export const userEnvironment: NodeJS.ProcessEnv = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) =>
        !/^(npm_(package|lifecycle|command|config_local_prefix)|VITEST|NODE_PATH|INIT_CWD|FRESHET_)/.test(name),
    ),
  ),
  PATH: process.env.PATH?.split(delimiter)
    .filter((folder) => !folder.startsWith(CHECKOUT))
    .join(delimiter),
  npm_config_update_notifier: 'false',
  NO_COLOR: '1',
};

/** Gives the command's standard output, or fails with all that it printed. */
export function run(cwd: string, command: string, env: NodeJS.ProcessEnv = {}): Promise<string> {
  return new Promise((done, fail) => {
    exec(command, { cwd, env: { ...userEnvironment, ...env } }, (error, stdout, stderr) =>
      error ? fail(new Error(`${command} failed\n${stdout}\n${stderr}`)) : done(stdout.trim()),
    );
  });
}

function source(tarball: string): string {
  const from = process.env.FRESHET_INSTALL_FROM ?? 'tarball';
  if (from === 'git') return `git+${pathToFileURL(CHECKOUT)}`;
  if (from !== 'tarball') throw new Error(`FRESHET_INSTALL_FROM must be tarball or git, not ${from}`);
  return tarball;
}

export function emptyFolder(): string {
  return realpathSync(mkdtempSync(join(tmpdir(), 'freshet-package-')));
}

/** Makes `folder` a CommonJS project, as from `cdk init`, with Freshet and the files that the docs show. */
export async function createProject(folder: string, tarball: string): Promise<void> {
  const read = (path: string): string => readFileSync(join(CHECKOUT, path), 'utf8');
  const write = (name: string, text: string): void => writeFileSync(join(folder, name), text);
  const [install, testing] = ['install', 'testing'].map((page) => join(CHECKOUT, `docs/getting-started/${page}.md`));
  for (const { code } of [...blocksOf(install, 'ts'), ...blocksOf(testing, 'ts')]) {
    const [, name, text] = /^\/\/ (\S+)\n(.*)/s.exec(code) ?? [];
    if (name) write(name, text);
  }
  write('cdk.json', blocksOf(install, 'json')[0].code);
  copyFileSync(join(CHECKOUT, 'examples/products/handler.ts'), join(folder, 'handler.ts'));
  const compilerOptions = { target: 'es2022', module: 'nodenext', strict: true, skipLibCheck: true, noEmit: true };
  write('tsconfig.json', JSON.stringify({ compilerOptions: { ...compilerOptions, types: ['node'] } }));
  write('package.json', '{ "name": "blog", "private": true }');

  const { devDependencies } = JSON.parse(read('package.json'));
  const specs = [source(tarball), ...TOOLS.map((name) => `${name}@${devDependencies[name]}`)];
  await run(folder, `${INSTALL} ${specs.map((spec) => `"${spec}"`).join(' ')}`);
}
