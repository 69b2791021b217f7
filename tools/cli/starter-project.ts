import { execSync } from 'node:child_process';
import { appendFileSync, existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { type Manifest, ownManifest, packageRoot, readManifest } from './own-package.ts';

const DEPENDENCIES = [
  '@aws-sdk/client-dynamodb',
  '@aws-sdk/lib-dynamodb',
  'aws-cdk-lib',
  'constructs',
  'hono',
  'valibot',
];
const TOOLS = ['@types/node', 'aws-cdk', 'aws-sdk-client-mock', 'tsx', 'typescript', 'vitest'];
const IGNORED = ['node_modules/', 'cdk.out/', '.freshet/'];
/** What `npm init` writes. */
const NO_TEST = /no test specified/;

const json = (value: object): string => `${JSON.stringify(value, null, 2)}\n`;

/** Writes the starter app into a folder, and gives the names of its files. It replaces none of a user's. */
export function writeProject(folder: string): string[] {
  const starter = join(packageRoot(), 'examples/starter');
  const compilerOptions = { target: 'es2023', module: 'nodenext', strict: true, skipLibCheck: true, noEmit: true };
  const files: Record<string, string> = {
    ...Object.fromEntries(readdirSync(starter).map((name) => [name, readFileSync(join(starter, name), 'utf8')])),
    'cdk.json': json({
      app: 'node --import tsx app.ts',
      // Without this flag, a NodejsFunction that the user adds defaults to Node.js 16.
      context: { '@aws-cdk/aws-lambda-nodejs:useLatestRuntimeVersion': true },
    }),
    'tsconfig.json': json({
      compilerOptions: { ...compilerOptions, types: ['node'] },
      exclude: ['cdk.out', '.freshet'],
    }),
  };
  const taken = Object.keys(files).filter((name) => existsSync(join(folder, name)));
  if (taken.length > 0) throw new Error(`${folder} already has ${taken.join(', ')}. Give init an empty folder`);
  const existing = readManifest(folder);
  if (existing && existing.type !== 'module' && readdirSync(folder).some((name) => /\.[jt]s$/.test(name))) {
    throw new Error(`${folder} holds a CommonJS project, and the app is ES modules. Give init an empty folder`);
  }

  mkdirSync(folder, { recursive: true });
  files['package.json'] = json(manifestFor(folder, existing));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  ignore(join(folder, '.gitignore'));
  return [...Object.keys(files), '.gitignore'];
}

/** What a package.json has already stays: installing Freshet into the folder made one. */
function manifestFor(folder: string, existing: Partial<Manifest> = {}): object {
  const own = ownManifest();
  const had = { ...existing.devDependencies, ...existing.dependencies };
  const tested = { ...own.devDependencies, ...own.peerDependencies };
  const missing = (names: string[]): object =>
    Object.fromEntries(names.filter((name) => !had[name]).map((name) => [name, tested[name]]));
  const scripts = Object.entries(existing.scripts ?? {}).filter(([, command]) => !NO_TEST.test(command));
  return {
    name: packageName(folder),
    private: true,
    ...existing,
    type: 'module',
    scripts: { start: 'freshet dev', test: 'tsc && vitest run', ...Object.fromEntries(scripts) },
    dependencies: {
      ...missing(DEPENDENCIES),
      ...(!had.freshet && { freshet: freshetSpec(folder) }),
      ...existing.dependencies,
    },
    devDependencies: { ...missing(TOOLS), ...existing.devDependencies },
  };
}

function packageName(folder: string): string {
  const words = basename(folder)
    .toLowerCase()
    .match(/[a-z\d]+/g);
  return words?.join('-') ?? 'app';
}

function ignore(file: string): void {
  const text = existsSync(file) ? readFileSync(file, 'utf8') : '';
  const lines = IGNORED.filter((line) => !text.split(/\r?\n/).includes(line));
  if (lines.length > 0) appendFileSync(file, `${/[^\n]$/.test(text) ? '\n' : ''}${lines.join('\n')}\n`);
}

/**
 * What a new project in `folder` must ask npm for to get this copy of Freshet, which is on no registry:
 * whatever it was installed from, or else a tarball of it.
 */
function freshetSpec(folder: string): string {
  const root = packageRoot();
  const installer = basename(dirname(root)) === 'node_modules' ? dirname(dirname(root)) : undefined;
  const manifest = installer && readManifest(installer);
  const spec = manifest && { ...manifest.devDependencies, ...manifest.dependencies }.freshet;
  if (!installer || !spec) return `file:${pack(root, folder, installer !== undefined)}`;
  if (!spec.startsWith('file:')) return spec;
  return `file:${relative(folder, resolve(installer, spec.slice('file:'.length))).replaceAll(sep, '/')}`;
}

function pack(root: string, folder: string, isBuilt: boolean): string {
  // Through the environment, so that no shell reads the folder's name.
  const env = { ...process.env, npm_config_pack_destination: folder, npm_config_ignore_scripts: String(isBuilt) };
  const output = execSync('npm pack --silent', {
    cwd: root,
    env,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  return output.trim().split('\n').at(-1) ?? '';
}
