import { once } from 'node:events';
import type { Debugging } from '../lambda/debug-port.ts';
import type { FunctionSource } from '../lambda/functions.ts';
import { HOME } from '../local-routes.ts';
import { recordRunningUrl } from '../running.ts';
import { readLocalSettings } from '../settings.ts';
import { type LocalStack, startLocalStack } from '../stack.ts';
import { synthesiseAfresh } from './assemblies.ts';
import { checkAdmin, checkAvailable, checkedEmulators, explainUnavailable } from './preflight.ts';
import { createReloader, type Reloader, type ReloaderOptions, SETTLE_LIMIT_MS } from './reloader.ts';
import { type Credentials, type SeedOptions, seed } from './seed.ts';
import { type Watcher, watchSources } from './watch.ts';

interface DevOptions extends SeedOptions, ReloaderOptions {
  port: number;
  stackName: string | undefined;
  indexLagMs: number;
  watch: boolean;
}

/** Runs the project's CDK app on this machine until the signal aborts. */
export async function runDev(options: DevOptions): Promise<void> {
  const { cwd, port, dataDir, stackName, inspect, signal, print } = options;
  let stack: LocalStack | undefined;
  let reloader: Reloader | undefined;
  let watcher: Watcher | undefined;
  let ready = false;
  let removeRunningUrl: (() => void) | undefined;
  try {
    checkAdmin(options.email, options.password);
    const emulators = checkedEmulators(process.env);
    await checkAvailable(port, dataDir);
    print('Synthesising the CDK app...');
    const assembly = await synthesiseAfresh(dataDir, options);
    stack = await startLocalStack({
      assembly,
      stackName,
      port,
      dataDir,
      emulators,
      indexLagMs: options.indexLagMs,
      settings: () => readLocalSettings(cwd),
      debug: inspect === undefined ? undefined : debuggersFrom(inspect, print),
      // During start-up, hide the requests that seed the stack but print what functions log.
      print: (line) => (ready || line.startsWith('[')) && print(line),
    });
    reloader = await createReloader(stack, assembly, options);

    signal.throwIfAborted();
    const admin = await seed(stack, options);
    // A purge still on its way would turn the user's first hit into a miss.
    await stack.streams.drain(SETTLE_LIMIT_MS);
    if (options.watch) watcher = await watchFor(reloader, options);

    signal.throwIfAborted();
    if (admin) for (const line of signInHelp(stack.url, admin, options)) print(line);
    removeRunningUrl = recordRunningUrl(dataDir, stack.url);
    print(`Routes, tables and schedules: ${stack.url}${HOME}`);
    print(`Freshet ready at ${stack.url}`);
    ready = true;
    await once(signal, 'abort');
  } catch (error) {
    if (!signal.aborted) throw explainUnavailable(error, port, dataDir);
  } finally {
    removeRunningUrl?.();
    await watcher?.close();
    await reloader?.close();
    await stack?.stop();
  }
}

async function watchFor({ apply, sources }: Reloader, { cwd, dataDir, print }: DevOptions): Promise<Watcher> {
  const watcher: Watcher = await watchSources({
    root: cwd,
    dataDir,
    isWanted: (path) => sources().isCopied(path),
    onError: (error) => print(`Cannot watch for changes: ${String(error)}`),
    async onChange(paths: string[]): Promise<void> {
      await apply(paths);
      watcher.follow(sources().files());
    },
  });
  watcher.follow(sources().files());
  return watcher;
}

function signInHelp(url: string, admin: Credentials, { password }: DevOptions): string[] {
  if (password !== undefined) return [`Sign in as ${admin.email} with the password in FRESHET_ADMIN_PASSWORD.`];
  return [
    `Sign in as ${admin.email} with the password ${admin.password}`,
    `  curl ${url}/auth/login -H 'content-type: application/json' -d '${JSON.stringify(admin)}'`,
  ];
}

/** Gives each function a port from `first` upwards, which it keeps through reloads. With 0, any that is free. */
function debuggersFrom(first: number, print: (line: string) => void): (source: FunctionSource) => Debugging {
  const ids: string[] = [];
  return ({ id, name }) => {
    if (!ids.includes(id)) ids.push(id);
    const port = first === 0 ? 0 : first + ids.indexOf(id);
    const onOpen = (url: string | undefined): void =>
      print(
        url
          ? `Debug ${name} at ${url}`
          : `Cannot debug ${name}: port ${port} is in use. Choose another with --inspect PORT.`,
      );
    return { port, onOpen };
  };
}
