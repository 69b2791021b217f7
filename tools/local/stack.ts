import { join } from 'node:path';
import type { TableNames } from './app-tables.ts';
import { type Deployment, deploy, type Host } from './deployment.ts';
import { type LocalDynamoDb, startDynamoDb } from './dynamodb/index.ts';
import { NO_DISTRIBUTION } from './edge/config.ts';
import { createEdge, type Edge } from './edge/edge.ts';
import { createInvalidations, type Invalidation } from './edge/invalidations.ts';
import { behaviourFor } from './edge/origin-request.ts';
import { type HeaderMap, type HttpHandler, type HttpRequest, type HttpResponse, jsonResponse, serve } from './http.ts';
import { createBackground, type StreamControls } from './lambda/background.ts';
import { applyCustomResources, type CustomResourceState } from './lambda/custom-resources.ts';
import type { FunctionOptions, FunctionSource } from './lambda/functions.ts';
import { type FailureMessage, SHARDS } from './lambda/stream-mappings.ts';
import { HOME, handleLocalRoute, redirectToHome } from './local-routes.ts';
import { type FunctionLog, functionPrinter, requestLine } from './output.ts';
import { ServiceError } from './service-error.ts';
import { createServiceEndpoint } from './services/endpoint.ts';
import { openSecretStore } from './services/secrets-manager.ts';
import { createOutbox } from './services/ses.ts';
import type { LocalSettings } from './settings.ts';
import { type Parts, readAssembly, type Template } from './template/assembly.ts';

export interface LocalStackOptions {
  /** A synthesised `cdk.out` folder. */
  assembly: string;
  /** The port of the local CloudFront. 0 takes any free port. */
  port: number;
  /** Without one, everything stays in memory. */
  dataDir?: string;
  /** Receives a line for each request, invalidation, email, and warning or error of a function. */
  print?: (line: string) => void;
  /** The stack to run, where several have a Freshet or a FreshetCache. */
  stackName?: string;
  /** Called at the start and on each reload. */
  settings?: () => LocalSettings;
  /** The loopback `AWS_ENDPOINT_URL_<SERVICE>` variables that every function gets. */
  emulators?: Record<string, string>;
  debug?: FunctionOptions['debug'];
  /** How far global indexes are behind their tables. */
  indexLagMs?: number;
  /** Changes the template of the Freshet's stack in place before it is run. */
  editTemplate?: (template: Template) => void;
}

export interface LocalStack {
  /** The local CloudFront, where clients send their requests. */
  readonly url: string;
  /** The API behind it. */
  readonly originUrl: string;
  readonly dynamo: LocalDynamoDb;
  readonly parts: Parts;
  readonly tables: TableNames;
  readonly functions: readonly FunctionSource[];
  /** Where this differs from a deployment of the app, such as what is left out, and Freshet's warnings. */
  readonly notes: string[];
  readonly streams: StreamControls;
  /** The invalidations that CloudFront has accepted, oldest first. */
  readonly invalidations: readonly Invalidation[];
  /** What the stream mappings have sent to their failure destinations. */
  readonly failures: readonly FailureMessage[];
  /** Runs before each `CreateInvalidation`. It can hold the call, or fail it by throwing a `ServiceError`. */
  beforeInvalidation: ((items: string[]) => void | Promise<void>) | undefined;
  /** The secret headers that CloudFront adds to a request for this path. */
  originHeaders(path: string): HeaderMap;
  /** Calls the listener with every line that a function writes. Returns a function that unsubscribes. */
  onFunctionLog(listener: (log: FunctionLog) => void): () => void;
  /** Runs every schedule once, now. */
  runSchedules(): Promise<void>;
  /** Switches to another assembly, keeping the data and CloudFront's cache. If it throws, the old one still runs. */
  reload(assembly: string): Promise<void>;
  /** Runs the functions with these ids from other folders, until a reload. Nothing that was cached is served again. */
  replaceCode(folders: Map<string, string>): void;
  /** Lets a debugger attach to each function that `debug` chose. */
  openDebuggers(): void;
  stop(): Promise<void>;
}

const TTL_SWEEP_MS = 10 * 60_000;

/** Where DynamoDB keeps its files. Its lock stands for the whole data folder. */
export function databasePath(dataDir: string): string {
  return join(dataDir, 'dynamodb');
}

/** Runs a synthesised template on 127.0.0.1. Fails with code `EADDRINUSE` or `LEVEL_LOCKED` if something is in use. */
export async function startLocalStack(options: LocalStackOptions): Promise<LocalStack> {
  const cleanUps: (() => unknown)[] = [];
  let stopping: Promise<void> | undefined;
  const stop = (): Promise<void> => {
    stopping ??= (async () => {
      for (const cleanUp of cleanUps.reverse()) await cleanUp();
    })();
    return stopping;
  };
  try {
    return await start(options, (cleanUp) => cleanUps.push(cleanUp), stop);
  } catch (error) {
    await stop();
    throw error;
  }
}

async function start(
  options: LocalStackOptions,
  onStop: (cleanUp: () => unknown) => void,
  stop: () => Promise<void>,
): Promise<LocalStack> {
  const { assembly, port, dataDir, print = () => undefined } = options;
  let active: Deployment | undefined;
  const current = (): Deployment => {
    if (!active) throw new ServiceError('ServiceUnavailable', 'The local stack is starting.', 503);
    return active;
  };

  const dynamo = await startDynamoDb({
    path: dataDir && databasePath(dataDir),
    shards: SHARDS,
    indexLagMs: options.indexLagMs,
    authorize: (request) => current().authorizeDynamoDb(request),
    prepare: (request) => current().learnKeys(request),
  });
  onStop(dynamo.close);

  const origin: HttpHandler = (request) => current().gateways.handle(request);
  const emptyEdge = (): Edge => createEdge({ config: () => current().edge ?? NO_DISTRIBUTION, origin, now: Date.now });
  let edge = emptyEdge();
  let isCodeReplaced = false;
  const invalidations = createInvalidations(({ items }) => {
    edge.purge(items);
    print(`invalidate ${items.join(' ')}`);
  }, Date.now);

  async function invalidate(callerReference: string, items: string[]): Promise<Invalidation> {
    await stack.beforeInvalidation?.(items);
    return invalidations.create(callerReference, items);
  }

  const outbox = createOutbox(print);
  const failedChanges: unknown[] = [];
  const onFailedChange = (message: string): unknown => failedChanges.push(JSON.parse(message));

  async function handleViewer(request: HttpRequest): Promise<HttpResponse> {
    if (!active) {
      const starting = jsonResponse(503, { message: 'Starting' });
      return { ...starting, headers: { ...starting.headers, 'retry-after': '1' } };
    }
    if (request.url.startsWith(HOME)) {
      const accepted = invalidations.accepted.map(({ items }) => ({ items }));
      const state = {
        origin_url: stack.originUrl,
        dynamodb_endpoint: dynamo.endpoint,
        invalidations: accepted,
        failed_account_changes: failedChanges,
      };
      const local = await handleLocalRoute(request, { deployment: active, state, mail: outbox.sent });
      if (local) return local;
    }
    const startedAt = performance.now();
    const response = await (active.edge ? edge.handle(request) : origin(request));
    print(requestLine(request, response, performance.now() - startedAt));
    return redirectToHome(request, response) ?? response;
  }

  const edgeServer = await serve(port, handleViewer);
  onStop(edgeServer.close);
  const originServer = await serve(0, origin);
  onStop(originServer.close);
  const serviceServer = await serve(
    0,
    createServiceEndpoint({ deployment: current, invalidate, outbox, onFailedChange, print }),
  );
  onStop(serviceServer.close);

  const failures: FailureMessage[] = [];
  const logListeners = new Set<(log: FunctionLog) => void>();
  let printFunctionLog = functionPrinter(print);
  const host: Host = {
    edgeUrl: edgeServer.url,
    serviceEndpoint: serviceServer.url,
    dynamo,
    emulators: options.emulators ?? {},
    debug: options.debug,
    secretStore: openSecretStore(dataDir && join(dataDir, 'secrets.json')),
    print,
    onFailure: (message) => failures.push(message),
    onLog(log: FunctionLog): void {
      for (const listener of logListeners) listener(log);
      printFunctionLog(log);
    },
  };

  const background = createBackground();
  const customResources: CustomResourceState = new Map();
  const retire = (deployment: Deployment | undefined): Promise<unknown> =>
    Promise.all(deployment?.functions.all.map((each) => each.stop()) ?? []);
  onStop(() => Promise.all([background.stop(), retire(active)]));

  async function reload(folder: string): Promise<void> {
    const synthesised = readAssembly(folder, options.stackName);
    options.editTemplate?.(synthesised.stacks[0].template);
    const next = await deploy(synthesised, host, options.settings?.() ?? {});
    await background.stop();
    const previous = active;
    active = next;
    printFunctionLog = functionPrinter(print);
    try {
      await applyCustomResources(next.resources, next.functions, customResources);
      // A deployment's purge compares two templates, so it misses code that `replaceCode` swapped in between them.
      if (isCodeReplaced) edge = emptyEdge();
      isCodeReplaced = false;
    } catch (error) {
      active = previous;
      throw error;
    } finally {
      if (active) background.start(active);
      const replaced = active === next ? previous : next;
      // An invocation that stands at a breakpoint may never end.
      if (!options.debug) await Promise.all(replaced?.functions.all.map((each) => each.settled()) ?? []);
      await retire(replaced);
    }
  }

  const stack: LocalStack = {
    url: edgeServer.url,
    originUrl: originServer.url,
    dynamo,
    get parts(): Parts {
      return current().parts;
    },
    get tables(): TableNames {
      return current().tables.own;
    },
    get functions(): FunctionSource[] {
      return current().functions.all;
    },
    get notes(): string[] {
      const { notes, assembly } = current().resources;
      return [...notes.lines(), ...assembly.warnings];
    },
    streams: background.streams,
    invalidations: invalidations.accepted,
    failures,
    beforeInvalidation: undefined,
    originHeaders(path: string): HeaderMap {
      const { host: _, ...secret } = behaviourFor(current().edge ?? NO_DISTRIBUTION, path)?.originHeaders ?? {};
      return secret;
    },
    onFunctionLog(listener: (log: FunctionLog) => void): () => void {
      logListeners.add(listener);
      return () => logListeners.delete(listener);
    },
    async runSchedules(): Promise<void> {
      const enabled = current().schedules.filter(({ next }) => next !== undefined);
      await Promise.all(enabled.map(({ run }) => run()));
    },
    reload,
    replaceCode(folders: Map<string, string>): void {
      current().functions.replaceCode(folders);
      // A purge would not do: a response of the old code that is still on its way would be cached after it.
      edge = emptyEdge();
      isCodeReplaced = true;
    },
    openDebuggers(): void {
      for (const each of current().functions.all) each.open();
    },
    stop,
  };
  await reload(assembly);

  // DynamoDB deletes late. In memory it is left to `dynamo.expire()`, so that a test decides when.
  if (dataDir) {
    const sweep = (): Promise<unknown> => dynamo.expire().catch((error) => print(`TTL sweep failed: ${error}`));
    const timer = setInterval(sweep, TTL_SWEEP_MS);
    onStop(() => clearInterval(timer));
  }
  return stack;
}
