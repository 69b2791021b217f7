import { channel } from 'node:diagnostics_channel';
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type BuildFailure, type BuildOptions, buildSync, formatMessagesSync, type Loader } from 'esbuild';

/** How esbuild bundles a function. The names are those of the CDK's `NodejsFunction`. */
export interface BundlingProps {
  /**
   * Minifies the bundle, so that the function has less code to load.
   * @default true
   */
  readonly minify?: boolean;
  /**
   * Includes source maps, so that logged errors point to your source. They are read only when an error is logged.
   * @default true
   */
  readonly sourceMap?: boolean;
  /**
   * Keeps the `name` of functions and classes when minifying.
   * @default false
   */
  readonly keepNames?: boolean;
  /**
   * Replaces global names with constant expressions, such as `{ 'process.env.STAGE': '"prod"' }`.
   * @default none
   */
  readonly define?: Record<string, string>;
  /**
   * The esbuild loader for each other kind of file that you import, such as `{ '.sql': 'text' }`.
   * @default `.html` and `.css` are imported as text
   */
  readonly loader?: Record<string, string>;
  /**
   * The esbuild target: the oldest Node.js version that must be able to run the bundle.
   * @default 'node20'
   */
  readonly target?: string;
  /**
   * Code to put at the start of each output file. The bundle is an ES module in which `require` is already defined.
   * @default none
   */
  readonly banner?: string;
  /**
   * The path of the `tsconfig.json` that esbuild reads.
   * @default the `tsconfig.json` nearest to each source file
   */
  readonly tsconfig?: string;
  /**
   * The `package.json` fields in which esbuild looks for a package's entry point, in order.
   * @default ['module', 'main']
   */
  readonly mainFields?: string[];
  /**
   * Packages to leave out of the bundle, for example because a Lambda layer provides them.
   * @default none
   */
  readonly externalModules?: string[];
}

/** What is published for each bundle, so that `freshet dev` can make it again without a synthesis. */
export interface BundleMade {
  options: BuildOptions;
  /** The entry module that was written. */
  file: string;
  /** Absolute paths. */
  inputs: string[];
}

const made = channel('freshet:bundle');
/** Reports files that affect a bundle but are not among its esbuild inputs. */
const read = channel('freshet:read');

const REQUIRE =
  "import{createRequire as __createRequire}from'node:module';const require=__createRequire(import.meta.url);";

export interface UserCode {
  entry: string;
  /** The name that the entry exports its handler under. */
  handler?: string;
  bundling?: BundlingProps;
}

/** Bundles a user's handler inside `gated`, which rejects requests that did not come through CloudFront. */
export function bundleGated({ entry: file, handler = 'handler', bundling = {} }: UserCode, outdir: string): void {
  const entry = resolve(file);
  if (!existsSync(entry)) throw new Error(`Freshet: entry must be a file, and ${entry} does not exist`);
  const contents = `
    import { gated } from ${JSON.stringify(source('shared/http/gated-entry'))};
    import { ${handler} as own } from ${JSON.stringify(entry)};
    export const handler = gated(own);`;
  const { sourceMap, externalModules, loader, banner, tsconfig, ...sameNames } = bundling;
  bundle(outdir, {
    ...Object.fromEntries(Object.entries(sameNames).filter(([, value]) => value !== undefined)),
    ...(sourceMap === false && { sourcemap: false }),
    absWorkingDir: packageFolder(dirname(entry)) ?? dirname(entry),
    stdin: { contents, resolveDir: dirname(entry) },
    entryNames: 'index',
    external: externalModules,
    loader: loader as Record<string, Loader> | undefined,
    banner: { js: banner ?? '' },
    tsconfig: tsconfig && resolve(tsconfig),
  });
}

function packageFolder(folder: string): string | undefined {
  if (existsSync(join(folder, 'package.json'))) return folder;
  return dirname(folder) === folder ? undefined : packageFolder(dirname(folder));
}

/** A file of this package, which is source in a checkout and compiled once installed. */
function source(path: string): string {
  return fileURLToPath(new URL(`../${path}`, import.meta.url));
}

/** Bundles a handler and the SDK into `outdir/index.mjs`. What it imports lazily goes into chunks. */
export function bundle(outdir: string, extra: BuildOptions): void {
  const root = extra.absWorkingDir ?? source('');
  const options = {
    // Maps and the names of chunks hold paths from the output folder. Built as if into the package's own folder,
    // they are the same on every machine, and name files as their author does.
    absWorkingDir: root,
    outdir: root,
    write: false,
    metafile: true,
    outExtension: { '.js': '.mjs' },
    bundle: true,
    splitting: true,
    format: 'esm',
    platform: 'node',
    // The local stack runs these same bundles on the oldest Node that we support.
    target: 'node20',
    // The SDK's ES modules can be tree-shaken; its CommonJS build cannot.
    mainFields: ['module', 'main'],
    minify: true,
    sourcemap: 'linked',
    sourcesContent: false,
    ...extra,
    loader: { '.html': 'text', '.css': 'text', ...extra.loader },
    banner: { js: REQUIRE + (extra.banner?.js ?? '') },
    logLevel: 'silent',
  } satisfies BuildOptions;

  const { outputFiles = [], metafile } = build(options);
  rmSync(outdir, { recursive: true, force: true });
  mkdirSync(outdir, { recursive: true });
  for (const { path, contents } of outputFiles) writeFileSync(join(outdir, relative(root, path)), contents);
  const inputs = Object.keys(metafile?.inputs ?? {}).map((path) => resolve(root, path));
  made.publish({ options, file: join(outdir, 'index.mjs'), inputs } satisfies BundleMade);
}

function build(options: BuildOptions): ReturnType<typeof buildSync> {
  try {
    return buildSync(options);
  } catch (error) {
    const { errors } = error as Partial<BuildFailure>;
    if (!errors) throw error;
    const messages = formatMessagesSync(errors, { kind: 'error' }).join('').trimEnd();
    throw new Error(`Freshet: a function could not be bundled\n${messages}`);
  }
}

/** Bundles one folder of `functions/`. Only a checkout has their source. */
export function bundleBuiltIn(name: string, outdir: string): void {
  bundle(outdir, {
    entryPoints: { index: source(`functions/${name}/handler.ts`) },
    define: name === 'site' ? { CONSOLE_FILES: JSON.stringify(consoleFiles(source('functions/site/console'))) } : {},
  });
}

/** What the console and the API reference send to a browser, by file name. */
function consoleFiles(folder: string): Record<string, string> {
  const { outputFiles, metafile } = buildSync({
    metafile: true,
    absWorkingDir: folder,
    entryPoints: [
      { in: './index.html', out: 'index' },
      { in: './client/main.tsx', out: 'main' },
      { in: './account.html', out: 'account' },
      { in: './client/account/page.tsx', out: 'account' },
      { in: './icon.svg', out: 'icon' },
      { in: './styles/style.css', out: 'style' },
      { in: '../docs/client/main.ts', out: 'reference' },
    ],
    outdir: folder,
    write: false,
    bundle: true,
    format: 'esm',
    target: 'es2023',
    minify: true,
    loader: { '.html': 'copy', '.svg': 'copy' },
    logLevel: 'silent',
  });
  for (const path of Object.keys(metafile.inputs)) read.publish(resolve(folder, path));
  return Object.fromEntries(outputFiles.map(({ path, text }) => [basename(path), text]));
}
