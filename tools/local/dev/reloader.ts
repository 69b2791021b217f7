import type { LocalStack } from '../stack.ts';
import { removeOtherAssemblies, synthesiseAfresh } from './assemblies.ts';
import { type Bundle, type OpenBundles, openBundles } from './bundles.ts';
import { readObservation } from './observation.ts';
import { type Sources, sourcesOf } from './sources.ts';

export interface ReloaderOptions {
  /** The project's folder. Like `dataDir`, an absolute path. */
  cwd: string;
  dataDir: string;
  app: string | undefined;
  /** The first debugger's port, if functions are to be debugged. */
  inspect: number | undefined;
  /** Stops the stack, at whatever stage it is. */
  signal: AbortSignal;
  print(line: string): void;
}

/** Keeps a running stack in step with its sources. */
export interface Reloader {
  sources(): Sources;
  /** Rebuilds only what these changed files affect. A failure is printed, and the old code keeps running. */
  apply(paths: string[]): Promise<void>;
  close(): Promise<void>;
}

export const SETTLE_LIMIT_MS: number = 10_000;

export async function createReloader(stack: LocalStack, assembly: string, options: ReloaderOptions): Promise<Reloader> {
  const { cwd, dataDir, signal, print } = options;
  const told = new Set<string>();
  let open: OpenBundles = { bundles: [], folders: new Map(), complete: false };
  let sources = await adopt(assembly);
  let isAppBroken = false;

  async function close(): Promise<void> {
    await Promise.all(open.bundles.map((bundle) => bundle.close()));
  }

  async function adopt(folder: string): Promise<Sources> {
    await close();
    const seen = readObservation(folder);
    open = seen
      ? await openBundles(seen, stack.functions, options.inspect !== undefined)
      : { bundles: [], folders: new Map(), complete: false };
    if (open.folders.size > 0) stack.replaceCode(open.folders);
    stack.openDebuggers();
    removeOtherAssemblies(folder);
    for (const note of stack.notes.filter((each) => !told.has(each))) {
      told.add(note);
      print(note);
    }
    return sourcesOf(seen, open, cwd, dataDir);
  }

  async function synthesiseAgain(): Promise<void> {
    print('The CDK app changed, synthesising...');
    isAppBroken = true;
    const folder = await synthesiseAfresh(dataDir, options);
    await stack.reload(folder);
    isAppBroken = false;
    sources = await adopt(folder);
    await stack.streams.drain(SETTLE_LIMIT_MS);
  }

  /** All or none, so that functions that share a file never run two versions of it. */
  async function rebundle(bundles: Bundle[]): Promise<void> {
    print(`Bundling ${bundles.flatMap(({ functions }) => functions.map(({ name }) => name)).join(', ')}...`);
    const results = await Promise.allSettled(bundles.map((bundle) => bundle.rebuild()));
    const failure = results.find((result) => result.status === 'rejected');
    if (failure) {
      for (const bundle of bundles) bundle.broken = true;
      throw failure.reason;
    }
    for (const result of results) {
      if (result.status === 'fulfilled') for (const [id, folder] of result.value) open.folders.set(id, folder);
    }
    stack.replaceCode(open.folders);
    stack.openDebuggers();
  }

  async function apply(paths: string[]): Promise<void> {
    const affected = isAppBroken ? 'app' : sources.affectedBy(paths);
    if (signal.aborted || affected.length === 0) return;
    try {
      await (affected === 'app' ? synthesiseAgain() : rebundle(affected));
      print('Reloaded.');
    } catch (error) {
      if (signal.aborted) return;
      print(error instanceof Error ? error.message : String(error));
      print('Reload failed. The previous code is still running.');
    }
  }

  return { sources: () => sources, apply, close };
}
