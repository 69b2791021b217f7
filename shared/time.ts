/** The time and a way to wait. Passed in, so that tests can move both. */
export interface Clock {
  /** Milliseconds since the epoch. */
  now(): number;
  sleep(milliseconds: number): Promise<void>;
  /** Sets a timer, and gives the function that cancels it. */
  after(milliseconds: number, callback: () => void): () => void;
}

export const systemClock: Clock = {
  now: () => Date.now(),
  sleep: (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds)),
  after(milliseconds, callback) {
    const timer = setTimeout(callback, milliseconds);
    return () => clearTimeout(timer);
  },
};

/** Whole seconds since the epoch: the unit of DynamoDB's TTL and of JWT claims. */
export function epochSeconds(milliseconds: number): number {
  return Math.floor(milliseconds / 1000);
}

/** A number of seconds, or a number with a unit such as `'500ms'`, `'30s'`, `'5m'`, `'1h'` or `'7d'`. */
export type Lifetime = number | `${number}${'ms' | 's' | 'm' | 'h' | 'd'}`;

/** In milliseconds. */
export const DAY = 86_400_000;

const UNITS: Record<string, number> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000, d: DAY };

/** Reads a lifetime as milliseconds. `name` is the option to blame when it is not one. */
export function milliseconds(lifetime: Lifetime, name: string): number {
  const [, amount, unit = 's'] = /^(\d+(?:\.\d+)?)(ms|[smhd])?$/.exec(String(lifetime)) ?? [];
  if (amount === undefined) {
    throw new TypeError(`${name} must be seconds or a lifetime such as '30s' or '1h', not ${JSON.stringify(lifetime)}`);
  }
  return Math.round(Number(amount) * (UNITS[unit] ?? 1));
}
