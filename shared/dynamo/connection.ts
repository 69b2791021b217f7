import type { OnReadOpts, Socket } from 'node:net';
import { SDK_TIMEOUTS } from '../sdk-connections.ts';
import { type Reply, ReplyReader } from './reply.ts';

const READ_BYTES = 64 * 1024;

/** One socket, for one HTTP request at a time. It is closed after any error, and keeps no process running when idle. */
export class Connection {
  readonly #socket: Socket;
  readonly #timer: NodeJS.Timeout;
  #call?: { reader: ReplyReader; resolve(reply: Reply): void; reject(error: unknown): void };

  constructor(url: URL) {
    // The timer may also fire between calls. Each call starts it again.
    const onSilence = (): void => {
      if (this.#call) this.close(new Error('No answer came in time'));
    };
    this.#timer = setTimeout(onSilence, SDK_TIMEOUTS.requestTimeout).unref();
    const buffer = Buffer.allocUnsafe(READ_BYTES);
    const callback = (length: number): boolean => {
      this.#receive(buffer.subarray(0, length));
      return true;
    };
    this.#socket = open(url, { buffer, callback })
      .on('error', (error) => this.close(error))
      .on('end', () => this.close());
  }

  get closed(): boolean {
    return this.#socket.destroyed;
  }

  send(request: string): Promise<Reply> {
    return new Promise((resolve, reject) => {
      this.#call = { reader: new ReplyReader(), resolve, reject };
      this.#timer.refresh();
      this.#socket.ref().write(request);
    });
  }

  close(error?: unknown): void {
    clearTimeout(this.#timer);
    this.#socket.destroy();
    this.#call?.reject(error ?? new Error('The connection was closed'));
    this.#call = undefined;
  }

  #receive(bytes: Buffer): void {
    const call = this.#call;
    try {
      if (!call) throw new Error('Nothing was asked');
      const reply = call.reader.read(bytes);
      if (!reply) {
        this.#timer.refresh();
        return;
      }
      this.#call = undefined;
      if (reply.closes) this.close();
      else this.#socket.unref();
      call.resolve(reply);
    } catch (error) {
      this.close(error);
    }
  }
}

function open(url: URL, onread: OnReadOpts): Socket {
  // As ES modules these would load all that they export, such as the root certificates, wanted or not.
  const net = process.getBuiltinModule('node:net');
  const host = url.hostname.replace(/^\[|\]$/g, '');
  const isPlain = url.protocol === 'http:';
  const options = { host, port: Number(url.port || (isPlain ? 80 : 443)), onread };
  const socket = isPlain
    ? net.connect(options)
    : process.getBuiltinModule('node:tls').connect({ ...options, servername: net.isIP(host) ? undefined : host });
  return socket.setNoDelay().setKeepAlive(true, 1000);
}
