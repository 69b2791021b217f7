import { createCast } from './cast.ts';
import { duel } from './duel.ts';
import { SMALL_BUDGET, switchToShort } from './switch.ts';
import { traffic } from './traffic.ts';
import { type Counts, createWorld } from './world.ts';

const TRAFFIC_OPERATIONS = 700;
const DUEL_OPERATIONS = 300;

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
/** Between rounds, in turn: most of an edge lifetime, and long enough for each kind of stamp to expire. */
const BREAKS = [32 * DAY, 0.92 * HOUR, 0, 1.5 * DAY, 0, 0.92 * HOUR, 0, 2.2 * DAY];

/** Runs rounds of traffic, and of duels or switches. Throws at the first wrong answer, or resolves to the counts of what happened. */
export async function simulate(random: () => number, operations: number): Promise<Counts> {
  const world = createWorld(random);
  const { time, counts } = world;
  const cast = await createCast(world);
  const done = () => counts.operations ?? 0;

  const run = (work: Promise<unknown>) =>
    time.run(work.then(cast.settle)).catch((error: Error) => {
      throw new Error(`After ${done()} operations: ${error.message}`, { cause: error });
    });

  async function rest(pause: number): Promise<void> {
    await run(time.sleep(pause));
    if (pause > HOUR) await cast.signInAgain();
  }

  for (let index = 0; done() < operations; index++) {
    // Short copies would soon hide a fault in the purging of long ones, so two rounds in five have none.
    world.purgeBudget = [1, 2].includes(index % 5) ? Infinity : SMALL_BUDGET;
    await run(traffic(world, cast, Math.min(TRAFFIC_OPERATIONS, operations - done())));
    const end = Math.min(done() + DUEL_OPERATIONS, operations);
    while (done() < end) {
      if (world.purgeBudget === Infinity) await run(duel(world, cast));
      else await rest(DAY).then(() => run(switchToShort(world, cast)));
    }
    await rest(BREAKS[index % BREAKS.length] as number);
  }
  return counts;
}
