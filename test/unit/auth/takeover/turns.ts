import { AsyncLocalStorage } from 'node:async_hooks';
import { setImmediate as tick } from 'node:timers/promises';

const running = new AsyncLocalStorage<Player>();

export interface Player {
  name: string;
  /** The request that it is making. */
  request?: { route: string; token?: string };
  /** Its calls to the table that wait for their turn, and how many have not ended. */
  waiting: { run(): Promise<void>; isWrite: boolean; due?: number }[];
  open: number;
  isDone?: boolean;
}

export const newPlayer = (name: string): Player => ({ name, waiting: [], open: 0 });

/** Runs `work` as nobody's, so that its calls wait for no turn. */
export const aside = <Result>(work: () => Result) => running.exit(work);

/** An interceptor that makes each call of a player wait for its turn, and then runs it through `observe`. */
export function inTurn(observe: (player: Player, request, next) => Promise<unknown>) {
  return (request, next) => {
    const player = running.getStore();
    if (!player) return next();
    player.open++;
    const { promise, resolve, reject } = withResolvers();
    const run = () => observe(player, request, next).then(resolve, reject);
    player.waiting.push({ run, isWrite: request.operation === 'TransactWriteItems' });
    return promise.finally(() => player.open--);
  };
}

/** In place of a sleep: a request for a reset sends its mail meanwhile. */
export async function untilIdle() {
  const player = running.getStore();
  for (let quiet = 0; quiet < 3; quiet = player?.open ? 0 : quiet + 1) await tick();
}

/** Runs the scripts one call to the table at a time. Some calls, writes above all, wait out several requests. */
export async function takeTurns(scripts: [Player, () => Promise<unknown>][], random: () => number) {
  const ends = scripts.map(([player, script]) => {
    player.isDone = false;
    return running.run(player, script).finally(() => {
      player.isDone = true;
    });
  });
  const ended = Promise.allSettled(ends);
  const players = scripts.map(([player]) => player);
  for (let turn = 0; ; turn++) {
    do await tick();
    while (players.some(({ isDone, waiting }) => !isDone && waiting.length === 0));
    const next = players.flatMap(({ waiting }) => waiting[0] ?? []);
    if (next.length === 0) break;
    for (const call of next) call.due ??= turn + random() * (random() < (call.isWrite ? 0.3 : 0.03) ? 150 : 3);
    const first = next.reduce((a, b) => (a.due <= b.due ? a : b));
    await players
      .find(({ waiting }) => waiting[0] === first)
      .waiting.shift()
      .run();
  }
  for (const end of await ended) if (end.status === 'rejected') throw end.reason;
}

function withResolvers() {
  let [resolve, reject] = [];
  const promise = new Promise((...settle) => {
    [resolve, reject] = settle;
  });
  return { promise, resolve, reject };
}
