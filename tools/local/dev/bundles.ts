import { createHash, hash } from 'node:crypto';
import { cpSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, dirname, join, relative, resolve, sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import {
  type BuildContext,
  type BuildFailure,
  type BuildOptions,
  context,
  formatMessages,
  type OutputFile,
} from 'esbuild';
import type { FunctionSource } from '../lambda/functions.ts';
import type { Observation } from './observation.ts';

/** The code of some functions, which can be made again without the CDK app. */
export interface Bundle {
  functions: FunctionSource[];
  inputs: Set<string>;
  /** Whether its last build failed. A change to any file may then fix it, such as adding a missing import. */
  broken: boolean;
  /** Gives each function's new folder by its id. Rejects with esbuild's messages. */
  rebuild(): Promise<Map<string, string>>;
  close(): Promise<void>;
}

export interface OpenBundles {
  bundles: Bundle[];
  /** Code to run from the start: a `NodejsFunction` with a source map, and all that is to be debugged. */
  folders: Map<string, string>;
  /** False if the inputs of some function are unknown. */
  complete: boolean;
}

const OUTPUT = /\.(mjs|map)$/;
/** An instance of an earlier build may still be running. */
const BUILDS_KEPT = 3;
const LISTS = ['mainFields', 'conditions', 'resolveExtensions', 'target'];

/** Finds how each function was bundled. Those of the user are built once now, which makes the next build fast. */
export async function openBundles(
  { bundles, commands }: Observation,
  functions: readonly FunctionSource[],
  debug: boolean,
): Promise<OpenBundles> {
  const recipes = [
    ...bundles,
    ...commands.map(({ digest, args, cwd }) => ({
      digest,
      options: parseEsbuildArguments(args, cwd),
      inputs: undefined,
    })),
  ];
  const digests = functions.map(({ code }) => hash('sha256', readFileSync(join(code.folder, code.module))));
  const open: OpenBundles = { bundles: [], folders: new Map(), complete: true };

  for (const { digest, options, inputs } of recipes) {
    const users = functions.filter((_, index) => digests[index] === digest);
    // Two recipes with the same output cannot be told apart, so a change to either needs the CDK app to run again.
    const twins = recipes.filter((each) => each.digest === digest);
    const isAmbiguous = twins.some((each) => JSON.stringify(each.options) !== JSON.stringify(options));
    if (isAmbiguous || (users.length === 0 && !inputs)) open.complete = false;
    if (isAmbiguous || users.length === 0 || twins[0]?.options !== options) continue;

    const bundle = createBundle(debug ? forDebugging(options) : options, users, inputs ?? []);
    open.bundles.push(bundle);
    if (!debug && users.every(({ own }) => own)) continue;
    try {
      const folders = await bundle.rebuild();
      if (debug || !inputs) for (const [id, folder] of folders) open.folders.set(id, folder);
    } catch {
      // esbuild's API rejected a command-line argument. The function runs as the app bundled it.
      if (!inputs) await open.bundles.pop()?.close();
      open.complete = false;
    }
  }
  return open;
}

function outputFolder({ outdir, outfile }: BuildOptions): string {
  return outdir ?? dirname(outfile ?? '');
}

/** A debugger needs the names of variables, and the way from the bundle to the files in the editor. */
function forDebugging(options: BuildOptions): BuildOptions {
  const sourceRoot = pathToFileURL(outputFolder(options) + sep).href;
  return { ...options, minify: false, sourcemap: 'both', sourcesContent: true, sourceRoot };
}

function createBundle(options: BuildOptions, functions: FunctionSource[], inputs: string[]): Bundle {
  let builder: BuildContext | undefined;
  const history: string[][] = [];

  async function build(): Promise<OutputFile[]> {
    try {
      builder ??= await context(options);
      const { outputFiles = [], metafile } = await builder.rebuild();
      bundle.inputs = new Set(
        Object.keys(metafile?.inputs ?? {}).map((path) => resolve(options.absWorkingDir ?? '', path)),
      );
      bundle.broken = false;
      return outputFiles;
    } catch (error) {
      bundle.broken = true;
      const { errors } = error as Partial<BuildFailure>;
      throw errors ? new Error((await formatMessages(errors, { kind: 'error' })).join('').trimEnd()) : error;
    }
  }

  /** Beside the old code and not over it, since a running instance may still load a chunk. */
  function write(files: OutputFile[], { code }: FunctionSource): string {
    const name = files.reduce((all, file) => all.update(file.hash), createHash('sha256')).digest('hex');
    const folder = `${code.folder}-${name.slice(0, 16)}`;
    mkdirSync(folder, { recursive: true });
    if (history.flat().includes(folder)) return folder;
    const filter = (path: string): boolean => !options.splitting || !OUTPUT.test(path);
    cpSync(code.folder, folder, { recursive: true, filter });
    for (const { path, contents } of files)
      writeFileSync(join(folder, relative(outputFolder(options), path)), contents);
    return folder;
  }

  const bundle: Bundle = {
    functions,
    inputs: new Set(inputs),
    broken: false,
    async rebuild(): Promise<Map<string, string>> {
      const files = await build();
      const folders = new Map(functions.map((each) => [each.id, write(files, each)]));
      history.push([...folders.values()]);
      for (const old of history.splice(0, history.length - BUILDS_KEPT).flat()) {
        if (!history.flat().includes(old)) rmSync(old, { recursive: true, force: true });
      }
      return folders;
    },
    close: async () => builder?.dispose(),
  };
  return bundle;
}

/** esbuild's command line as options for its API, building in memory, with a source map. It checks them itself. */
function parseEsbuildArguments(args: string[], cwd: string): BuildOptions {
  const options: Record<string, unknown> = { entryPoints: args.filter((each) => !each.startsWith('--')) };
  for (const argument of args) {
    const [, flag, separator, value = ''] = /^--([\w-]+)(?:([:=])(.*))?$/s.exec(argument) ?? [];
    if (!flag) continue;
    const name = flag.replace(/-(\w)/g, (_, letter: string) => letter.toUpperCase());
    const [, key, entry] = /^(.*?)=(.*)$/s.exec(value) ?? [];
    if (!separator) options[name] = true;
    else if (separator === '=') options[name] = LISTS.includes(name) ? value.split(',') : scalar(value);
    else if (key) options[name] = { ...(options[name] as object | undefined), [key]: entry };
    else options[name] = [...((options[name] as string[] | undefined) ?? []), value];
  }
  return {
    ...options,
    absWorkingDir: cwd,
    outfile: join(cwd, basename(String(options.outfile))),
    sourcemap: 'external',
    write: false,
    metafile: true,
    logLevel: 'silent',
  };
}

function scalar(text: string): string | boolean {
  if (text === 'true') return true;
  return text === 'false' ? false : text;
}
