import { MAX_IDLE_MILLISECONDS } from '../sdk-connections.ts';
import type { Clock } from '../time.ts';
import { Connection } from './connection.ts';
import type { Reply } from './reply.ts';

/** As many as the SDK opens. */
const MAX_SOCKETS = 50;

/** `headers` are lines of HTTP. They must include `Host`, and hold no text of a user's. */
export type Post = (headers: string[], body: string) => Promise<Reply>;

/** Posts to one host over connections that it keeps open. `node:http` took as long over a call as a whole hit does. */
export function createPost(url: URL, clock: Clock): Post {
  const idle: Connection[] = [];
  const waiting: (() => void)[] = [];
  let busy = 0;
  let usedAt = clock.now();

  /** Sockets die together while Lambda has a function frozen. */
  function closeIdle(): void {
    for (const connection of idle.splice(0)) connection.close();
  }

  function take(): Connection {
    const now = clock.now();
    if (now - usedAt > MAX_IDLE_MILLISECONDS) closeIdle();
    usedAt = now;
    while (idle[0]?.closed) idle.shift();
    return idle.shift() ?? new Connection(url);
  }

  return async (headers, body) => {
    const request = ['POST / HTTP/1.1', ...headers, `content-length:${Buffer.byteLength(body)}`, '', body].join('\r\n');
    if (busy < MAX_SOCKETS) busy++;
    else await new Promise<void>((resolve) => waiting.push(resolve));
    try {
      const connection = take();
      const reply = await connection.send(request);
      idle.push(connection);
      return reply;
    } catch (error) {
      closeIdle();
      throw error;
    } finally {
      // The turn passes straight to the next in line.
      const next = waiting.shift();
      if (next) next();
      else busy--;
    }
  };
}
