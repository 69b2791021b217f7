import { describe, expect, it } from 'vitest';
import { assertEventful } from './eventful.ts';
import { withSimulation } from './run-seed.ts';

describe('readers and writers under faults', () => {
  it('never get a stale answer or a private one', () =>
    withSimulation(async (run) => assertEventful((await run(1, 4000)).counts)));

  it('do the same again with the same seed', () =>
    withSimulation(async (run) => expect((await run(2, 100)).counts).toEqual((await run(2, 100)).counts)));
});
