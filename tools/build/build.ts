import { execSync } from 'node:child_process';
import { chmodSync, readdirSync, rmSync } from 'node:fs';
import { bundleBuiltIn } from '../../infra/bundle.ts';
import { addCommonJs } from './commonjs.ts';

function compile(): void {
  // `npm pack` prints the tarball's name on standard output, and scripts read it there.
  for (const project of ['tsconfig.build.json', 'shared/client --noEmit false']) {
    execSync(`tsc --project ${project}`, { stdio: ['ignore', process.stderr, process.stderr] });
  }
  chmodSync('dist/tools/cli/main.js', 0o755);
}

function bundleHandlers(): void {
  for (const entry of readdirSync('functions', { withFileTypes: true })) {
    if (entry.isDirectory()) bundleBuiltIn(entry.name, `dist/handlers/${entry.name}`);
  }
}

rmSync('dist', { recursive: true, force: true });
compile();
bundleHandlers();
addCommonJs();
