// Preloaded into the CDK app by `observingEnvironment`, to learn which files it is made from and how each function
// was bundled. It changes nothing that the app does.
import childProcess from 'node:child_process';
import { hash } from 'node:crypto';
import { subscribe } from 'node:diagnostics_channel';
import fs from 'node:fs';
import { Session } from 'node:inspector';
import { syncBuiltinESMExports } from 'node:module';
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { isMainThread } from 'node:worker_threads';
import type { BundleMade } from '../../../infra/bundle.ts';
import type { Observation } from './observation.ts';

const { readFileSync, writeFileSync } = fs;
const seen: Observation = { files: [], folders: [], bundles: [], commands: [], hasHiddenInputs: false };
const written = new Set<string>();
const digestOf = (file: string): string => hash('sha256', readFileSync(file));

/** Calls the listener after each call of a module's function that did not throw. */
function after(module: object, name: string, listener: (args: unknown[]) => void): void {
  const original = Reflect.get(module, name) as (...args: unknown[]) => unknown;
  const wrapped = (...args: unknown[]): unknown => {
    const result = original(...args);
    listener(args);
    return result;
  };
  Reflect.set(module, name, Object.assign(wrapped, original));
}

function onPath(names: string[], listener: (path: string) => void): void {
  for (const name of names) {
    after(fs, name, ([path]) => {
      if (path instanceof URL) listener(fileURLToPath(path));
      else if (typeof path === 'string') listener(resolve(path));
    });
  }
}

/** `NodejsFunction` runs esbuild as a command. Any other that fills an asset's folder reads what we cannot see. */
function onCommand([, list, options]: unknown[]): void {
  const args = Array.isArray(list) ? list.map(String) : [];
  const file = args.find((each) => each.startsWith('--outfile='))?.slice('--outfile='.length);
  if (file && args.includes('--bundle') && fs.existsSync(file)) {
    const cwd = resolve((options as { cwd?: string } | undefined)?.cwd ?? '.');
    seen.commands.push({ digest: digestOf(file), cwd, args: args.slice(args.indexOf('--bundle')) });
  } else if (args.some((each) => each.includes('bundling-temp'))) seen.hasHiddenInputs = true;
}

/** Node loads ES modules without calling `fs`, but the inspector reports every script. */
function loadedModules(): string[] {
  const urls: string[] = [];
  const session = new Session();
  session.connect();
  session.on('Debugger.scriptParsed', ({ params }) => urls.push(params.url));
  session.post('Debugger.enable');
  session.disconnect();
  return urls.filter((url) => url.startsWith('file:')).map((url) => fileURLToPath(url));
}

function report(file: string): void {
  // The command may also run npx, or a compiler, which reads every file of the project.
  if (!seen.files.some((path) => /[\\/]aws-cdk-lib[\\/].*\.js$/.test(path)) || !wroteAssembly()) return;
  const files = [...new Set([...seen.files, ...loadedModules()])].filter((path) => !written.has(path));
  writeFileSync(file, JSON.stringify({ ...seen, files }));
}

function wroteAssembly(): boolean {
  return written.has(resolve(process.env.CDK_OUTDIR ?? '', 'manifest.json'));
}

const { FRESHET_OBSERVATION } = process.env;
if (isMainThread && FRESHET_OBSERVATION) {
  onPath(['readFileSync', 'openSync', 'copyFileSync'], (path) => seen.files.push(path));
  onPath(['readdirSync', 'opendirSync'], (path) => seen.folders.push(path));
  onPath(['writeFileSync'], (path) => written.add(path));
  after(childProcess, 'spawnSync', onCommand);
  syncBuiltinESMExports();
  subscribe('freshet:read', (path) => seen.files.push(String(path)));
  subscribe('freshet:bundle', (message) => {
    const { options, file, inputs } = message as BundleMade;
    seen.bundles.push({ digest: digestOf(file), options, inputs });
  });
  process.on('exit', () => report(FRESHET_OBSERVATION));
}
