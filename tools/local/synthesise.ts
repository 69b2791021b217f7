import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, writeFileSync } from 'node:fs';
import { devNull } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
import { readJsonFile } from './json-file.ts';
import { isForeignFrame } from './output.ts';

export interface SynthesisOptions {
  /** The project's folder, where `cdk.json` is. */
  cwd: string;
  outDir: string;
  /** The command that runs the CDK app. Defaults to the one in `cdk.json`. */
  app?: string;
  /** Added to the project's own context. */
  context?: Record<string, unknown>;
  /** Added to the app's environment. */
  environment?: Record<string, string>;
  signal?: AbortSignal;
}

// The construct recognises this account, and skips its checks that resources are in the same Region.
const MADE_UP_ACCOUNT = { CDK_DEFAULT_ACCOUNT: '000000000000', CDK_DEFAULT_REGION: 'us-east-1' };

/** Runs a CDK app as the cdk CLI would, but offline and without credentials. */
export async function synthesise(options: SynthesisOptions): Promise<void> {
  try {
    await runApp(options);
  } catch (error) {
    // A lookup such as `Vpc.fromLookup` needs an account, and then gives made-up values. Other apps are better off
    // without one, since it may not agree with the ARNs that they name.
    if (!/account\/region\s+are not specified/.test(String(error))) throw error;
    await runApp({ ...options, environment: { ...options.environment, ...MADE_UP_ACCOUNT } });
  }
}

async function runApp({ cwd, outDir, app, context, environment, signal }: SynthesisOptions): Promise<void> {
  signal?.throwIfAborted();
  const settings = readSettings<{ app?: string; context?: object }>(join(cwd, 'cdk.json'));
  const command = app ?? settings?.app;
  if (!command)
    throw new Error(`There is no cdk.json with an "app" in ${cwd}. Run this in a CDK project, or pass --app.`);

  mkdirSync(outDir, { recursive: true });
  // As on Lambda, a bundle's .js files are CommonJS whatever the surrounding project says.
  writeFileSync(join(outDir, 'package.json'), '{ "type": "commonjs" }\n');

  const inherited = Object.entries(process.env).filter(([name]) => !/^(AWS_|CDK_DEFAULT_|PATH$)/i.test(name));
  const child = spawn(command, {
    cwd,
    shell: true,
    stdio: ['ignore', 'pipe', 'pipe'],
    // A process group of its own, so that the shell and all that it started can be ended together.
    detached: process.platform !== 'win32',
    env: {
      ...Object.fromEntries(inherited),
      ...environment,
      PATH: [
        ...packageFolders(resolve(cwd)).map((folder) => join(folder, '.bin')),
        dirname(process.execPath),
        process.env.PATH,
      ].join(delimiter),
      CDK_OUTDIR: resolve(outDir),
      CDK_CONTEXT_JSON: JSON.stringify({
        ...readSettings<object>(join(cwd, 'cdk.context.json')),
        ...settings?.context,
        ...context,
        // The paths of constructs, by which resources are named to the user.
        'aws:cdk:enable-path-metadata': true,
      }),
      AWS_CONFIG_FILE: devNull,
      AWS_SHARED_CREDENTIALS_FILE: devNull,
      AWS_EC2_METADATA_DISABLED: 'true',
    },
  });

  let output = '';
  for (const stream of [child.stdout, child.stderr]) {
    stream.setEncoding('utf8').on('data', (text: string) => {
      output += text;
    });
  }
  const kill = (): void => {
    if (child.exitCode !== null || child.signalCode !== null) return;
    if (child.pid && process.platform !== 'win32') process.kill(-child.pid);
    else child.kill();
  };
  signal?.addEventListener('abort', kill);
  const [code] = await once(child, 'close').finally(() => signal?.removeEventListener('abort', kill));
  signal?.throwIfAborted();

  if (code !== 0) throw new Error(`The CDK app failed: ${command}\n${readable(output)}`);
  if (!existsSync(join(outDir, 'manifest.json')))
    throw new Error(`The CDK app synthesised nothing. Check that this command creates a CDK App: ${command}`);
}

/** Node quotes the line that threw, which in a package helps nobody, and in aws-cdk-lib is several screens long. */
function readable(output: string): string {
  const lines = output
    .replace(/^(\S.*:\d+\n.{500,}|.*node_modules.*:\d+\n.*)\n[ ^]*\n|^Node\.js v.*/gm, '')
    .split('\n');
  return lines
    .filter((line) => !isForeignFrame(line))
    .join('\n')
    .trim();
}

function readSettings<T>(path: string): T | undefined {
  try {
    return readJsonFile<T>(path);
  } catch (error) {
    throw new Error(`Cannot read ${path}: ${(error as Error).message}`);
  }
}

/** The `node_modules` of a folder and of each one above it, nearest first. */
export function packageFolders(folder: string): string[] {
  const parent = dirname(folder);
  return [join(folder, 'node_modules'), ...(parent === folder ? [] : packageFolders(parent))];
}
