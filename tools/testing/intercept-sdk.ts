import { DynamoDBClient } from '@aws-sdk/client-dynamodb';
import type { Input } from '../../shared/cache/tracking/calls.ts';
import { trackers } from '../../shared/cache/tracking/tracker.ts';

interface Interception {
  /** Wraps the clients' `send` again. Creating or resetting a mock removes the wrapper. */
  renew(): void;
  end(): void;
}

export interface Command {
  input: Input;
  /** The plain client's command inside a document client's. */
  clientCommand?: object;
}

interface Client {
  middlewareStack: object;
  send: Send;
}

type Send = (command: Command) => Promise<unknown>;

/**
 * Wraps the `send` of every DynamoDB client, outside any mock. A function may share a client with Freshet, and the
 * user's mock should not see Freshet's calls. `handleOwn` handles those, and returns undefined for all others. A mock
 * also skips a client's middleware, so the tracker of `cache.track` runs from here.
 */
export async function interceptSdk(
  handleOwn: (command: Command) => Promise<unknown> | undefined,
): Promise<Interception> {
  // An optional peer dependency.
  const documents = await import('@aws-sdk/lib-dynamodb').catch(() => undefined);
  const classes = [DynamoDBClient, documents?.DynamoDBDocumentClient];
  const prototypes = classes.flatMap((each) => (each?.prototype as Client | undefined) ?? []);
  const replaced = new WeakMap<Send, Send>();
  let ended = false;

  function apply(send: Send, client: Client, args: [Command]): Promise<unknown> {
    const [command] = args;
    // A mock may answer, or throw, without a promise.
    const passOn = async (): Promise<unknown> => Reflect.apply(send, client, args);
    if (ended) return passOn();
    const tracker = trackers.get(client.middlewareStack);
    const { name } = (command.clientCommand ?? command).constructor;
    return handleOwn(command) ?? tracker?.(name, command.input, passOn) ?? passOn();
  }

  return {
    renew(): void {
      for (const prototype of prototypes) {
        if (ended || replaced.has(prototype.send)) continue;
        // A proxy, so that a mocking library still finds its own stub there and can restore it.
        const proxy = new Proxy(prototype.send, { apply });
        replaced.set(proxy, prototype.send);
        prototype.send = proxy;
      }
    },
    end(): void {
      ended = true;
      for (const prototype of prototypes) prototype.send = replaced.get(prototype.send) ?? prototype.send;
    },
  };
}
