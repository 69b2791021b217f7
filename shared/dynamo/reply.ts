export interface Reply {
  status: number;
  text: string;
  /** Whether the server ends the connection after it. */
  closes: boolean;
}

const MAX_HEAD_BYTES = 16 * 1024;

/** Reads one HTTP response of the form that DynamoDB sends, which states its length. Throws on any other. */
export class ReplyReader {
  #parts: Buffer[] = [];
  #size = 0;
  /** All of it, once the head has said. */
  #expected = 0;

  /** Gives the reply with its last bytes. The caller may use `bytes` for something else afterwards. */
  read(bytes: Buffer): Reply | undefined {
    this.#size += bytes.length;
    const reply =
      this.#size < this.#expected
        ? undefined
        : this.#parse(this.#parts.length ? Buffer.concat([...this.#parts, bytes]) : bytes);
    if (!reply) this.#parts.push(Buffer.from(bytes));
    return reply;
  }

  #parse(all: Buffer): Reply | undefined {
    const end = all.indexOf('\r\n\r\n');
    if (end < 0 && all.length > MAX_HEAD_BYTES) throw new Error('The answer has a head without end');
    if (end < 0) return undefined;
    const head = all.toString('latin1', 0, end + 2);
    const status = /^HTTP\/1\.1 ([2-5]\d\d)/.exec(head)?.[1];
    const length = /\ncontent-length: *(\d+) *\r/i.exec(head)?.[1];
    if (!status || !length || /\ntransfer-encoding:/i.test(head))
      throw new Error('The answer is not HTTP/1.1 with a Content-Length');
    this.#expected = end + 4 + Number(length);
    if (all.length < this.#expected) return undefined;
    if (all.length > this.#expected) throw new Error('The answer is longer than its Content-Length');
    return { status: Number(status), text: all.toString('utf8', end + 4), closes: /\nconnection:.*close/i.test(head) };
  }
}
