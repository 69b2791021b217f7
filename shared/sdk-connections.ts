import type { Agent } from 'node:http';
import { type Clock, systemClock } from './time.ts';

/** A client's `requestHandler`. The SDK would wait for minutes; a stalled call should be retried well inside a request. */
export const SDK_TIMEOUTS = { connectionTimeout: 2000, requestTimeout: 5000, throwOnRequestTimeout: true };

/** After this long unused, a new connection costs less than the chance of waiting out a timeout on an old one. */
const MAX_IDLE_MILLISECONDS = 30_000;

/** Often enough for that, and seldom enough to cost a busy function nothing. */
const SWEEP_INTERVAL = 1000;

type Middleware = <Args, Result>(next: (args: Args) => Promise<Result>) => (args: Args) => Promise<Result>;

interface SdkClient {
  config: { requestHandler: object };
  middlewareStack?: {
    add(middleware: Middleware, options: { name: string; step: 'deserialize'; priority: 'low'; override: true }): void;
  };
}

interface PoolingHandler {
  httpHandlerConfigs?(): { httpAgent?: Agent; httpsAgent?: Agent };
}

/** Pooled sockets die unnoticed while Lambda has a function frozen, and a call on one waits out its timeout. */
interface SocketSweeper {
  /** Call it before a request. It closes each socket that has been idle for too long. */
  closeOld(): void;
  /** Call it after a failed connection. It closes every idle socket, since they die together. */
  closeAll(): void;
}

export function createSocketSweeper(agents: () => (Agent | undefined)[], clock: Clock): SocketSweeper {
  // By the wall clock, since no timer runs in a frozen function.
  const started = clock.now();
  let sweptAt = Number.NEGATIVE_INFINITY;
  const idleSince = new WeakMap<object, number>();
  const followed = new WeakSet<Agent>();

  function closeIdleBefore(time: number): void {
    for (const agent of agents()) {
      // A proxy's agent may pool nothing.
      if (!agent?.freeSockets) continue;
      if (!followed.has(agent)) followed.add(agent.on('free', (socket) => idleSince.set(socket, clock.now())));
      for (const socket of Object.values(agent.freeSockets).flat()) {
        if (socket && (idleSince.get(socket) ?? started) < time) socket.destroy();
      }
    }
  }
  return {
    closeOld() {
      const now = clock.now();
      if (now - sweptAt < SWEEP_INTERVAL) return;
      sweptAt = now;
      closeIdleBefore(now - MAX_IDLE_MILLISECONDS);
    },
    closeAll: () => closeIdleBefore(Number.POSITIVE_INFINITY),
  };
}

/** Keeps the SDK from spending each of its attempts on another dead socket. It repeats no call itself. */
export function discardDeadSockets<Client extends SdkClient>(client: Client, clock: Clock = systemClock): Client {
  const sockets = createSocketSweeper(() => {
    const { httpAgent, httpsAgent } = (client.config.requestHandler as PoolingHandler).httpHandlerConfigs?.() ?? {};
    return [httpAgent, httpsAgent];
  }, clock);
  const middleware: Middleware = (next) => async (args) => {
    sockets.closeOld();
    try {
      return await next(args);
    } catch (error) {
      sockets.closeAll();
      throw error;
    }
  };
  // Innermost, so it runs for each attempt, and a service's error is still an ordinary response. A test's fake has no stack.
  client.middlewareStack?.add(middleware, {
    name: 'freshetDiscardDeadSockets',
    step: 'deserialize',
    priority: 'low',
    override: true,
  });
  return client;
}
