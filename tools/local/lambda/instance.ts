import { randomUUID } from 'node:crypto';
import { Worker } from 'node:worker_threads';
import { type Debugging, openDebugPort } from './debug-port.ts';
import { RUNTIME } from './runtime.ts';

export interface InstanceSettings {
  /** The `file:` URL of the bundle's entry module. */
  moduleUrl: string;
  exportName: string;
  arn: string;
  environment: Record<string, string>;
  timeoutSeconds: number;
  /** With this, nothing times out, since a breakpoint may be held for any time. */
  debugging?: Debugging;
  onOutput(text: string): void;
}

/** One execution environment. It handles one invocation at a time. */
export interface Instance {
  /** False once it has crashed, timed out or been stopped. */
  alive: boolean;
  invoke(payload: string): Promise<string>;
  stop(): Promise<void>;
}

type Message =
  { output: string } | { inspectorUrl: string } | { exit: number } | { result: string } | { error: string };

const INIT_LIMIT_SECONDS = 10;
const MISSING_SDK = /Cannot find (?:module|package) '(@aws-sdk\/[\w-]+)/;

/** Starts a worker thread, which cannot outlive this process however the process ends. Its code loads on first use. */
export function startInstance(settings: InstanceSettings): Instance {
  const { moduleUrl, exportName, arn, environment, timeoutSeconds, debugging } = settings;
  const worker = new Worker(RUNTIME, {
    eval: true,
    env: environment,
    execArgv: [],
    workerData: { moduleUrl, exportName, arn, debug: debugging !== undefined },
  });
  let waiting: { resolve(result: string): void; reject(error: Error): void } | undefined;
  let closeDebugPort: (() => void) | undefined;

  function die(reason: string): void {
    waiting?.reject(new Error(reason));
    void instance.stop();
  }

  async function callWorker(message: unknown, seconds: number, phase: string): Promise<string> {
    const timer = debugging
      ? undefined
      : setTimeout(die, seconds * 1000, `${phase} timed out after ${seconds} seconds`);
    try {
      return await new Promise<string>((resolve, reject) => {
        waiting = { resolve, reject };
        worker.postMessage(message);
      });
    } finally {
      waiting = undefined;
      clearTimeout(timer);
    }
  }

  worker.on('message', (message: Message) => {
    if ('output' in message) settings.onOutput(message.output);
    else if ('exit' in message) die(`Runtime exited with code ${message.exit}`);
    else if ('inspectorUrl' in message) {
      if (debugging && instance.alive) closeDebugPort = openDebugPort(message.inspectorUrl, debugging);
    } else if ('error' in message) waiting?.reject(new Error(explainMissingSdk(message.error)));
    else waiting?.resolve(message.result);
  });
  worker.on('error', (error: unknown) => {
    const reason = error instanceof Error ? (error.stack ?? error.message) : String(error);
    if (!waiting) settings.onOutput(`Crashed between invocations: ${reason}\n`);
    die(reason);
  });
  worker.on('exit', (code: number) => die(`Runtime exited with code ${code}`));

  let loaded: Promise<string> | undefined;
  const instance: Instance = {
    alive: true,
    async invoke(payload: string): Promise<string> {
      // Lambda repeats a start that runs over its limit, within the function's own timeout.
      loaded ??= callWorker('load', INIT_LIMIT_SECONDS + timeoutSeconds, 'Start-up').catch((error: Error) => {
        die(error.message);
        throw error;
      });
      await loaded;
      return callWorker({ payload, requestId: randomUUID(), timeoutMs: timeoutSeconds * 1000 }, timeoutSeconds, 'Task');
    },
    async stop(): Promise<void> {
      instance.alive = false;
      closeDebugPort?.();
      await worker.terminate();
    },
  };
  return instance;
}

function explainMissingSdk(error: string): string {
  const name = MISSING_SDK.exec(error)?.[1];
  return name
    ? `${name} is not installed. Lambda provides it on AWS, but the local stack loads it from your project. Run: npm install --save-dev ${name}`
    : error;
}
