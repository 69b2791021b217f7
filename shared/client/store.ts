export interface Session {
  accessToken: string;
  /** Absent in a browser, where it is a cookie. */
  refreshToken?: string;
  deviceId: string;
  /** When to refresh the access token, by this machine's clock. */
  renewAt: number;
  /** The `Idempotency-Key` of the next refresh. It is stored before that is sent, so any tab can repeat it. */
  key: string;
}

export type Change = [signedIn: boolean, reason?: string];

/** Stores a session, with a lock for the tabs that share it. */
export interface Store {
  usesCookie: boolean;
  read(): Promise<Session | undefined>;
  write(session: Session | undefined): Promise<unknown>;
  exclusively<Result>(work: () => Promise<Result>): Promise<Result>;
  /** Tells the other tabs. */
  announce(change: Change): void;
}

/** Opens the store for the API at `origin`. */
export function openStore(origin: string, onChange: (change: Change) => void): Store {
  return globalThis.indexedDB && globalThis.navigator?.locks
    ? browserStore(`freshet ${origin}`, onChange)
    : memoryStore();
}

/** IndexedDB, since a tab that gets the lock may still see an old value in `localStorage`. */
function browserStore(name: string, onChange: (change: Change) => void): Store {
  const channel = new BroadcastChannel(name);
  channel.onmessage = ({ data }) => onChange(data);

  // Opened each time: browsers close a connection when they clear a site's data or suspend a page.
  function run<Result>(mode: IDBTransactionMode, ask: (store: IDBObjectStore) => IDBRequest<Result>): Promise<Result> {
    return new Promise((resolve, reject) => {
      const opening = indexedDB.open(name);
      opening.onupgradeneeded = () => opening.result.createObjectStore('session');
      opening.onerror = () => reject(opening.error);
      opening.onsuccess = () => {
        const transaction = opening.result.transaction('session', mode);
        const request = ask(transaction.objectStore('session'));
        transaction.oncomplete = () => resolve(request.result);
        transaction.onabort = () => reject(transaction.error);
        opening.result.close();
      };
    });
  }

  return {
    usesCookie: true,
    read: () => run<Session | undefined>('readonly', (store) => store.get(0)),
    write: (session) => run('readwrite', (store) => store.put(session, 0)),
    exclusively: async (work) => navigator.locks.request(name, work),
    announce: (change) => channel.postMessage(change),
  };
}

function memoryStore(): Store {
  let kept: Session | undefined;
  let queue: Promise<unknown> = Promise.resolve();
  return {
    usesCookie: false,
    read: async () => kept,
    async write(session) {
      kept = session;
    },
    exclusively(work) {
      const result = queue.then(work);
      queue = result.catch(() => undefined);
      return result;
    },
    announce: () => undefined,
  };
}
