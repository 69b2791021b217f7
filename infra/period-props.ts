import type { Duration } from 'aws-cdk-lib';
import type { Lifetime } from '../shared/time.ts';

/** A length of time: a CDK `Duration`, a number of seconds, or text such as `'15m'`. */
export type Period = Duration | Lifetime;

/** Allows at most `max` events in each `window`. Further requests get a 429. */
export interface RateLimitProps {
  /** How many events are allowed, from 1 to 1,000,000. */
  readonly max: number;
  /** The period in which events are counted, from 1 second to 1 day. */
  readonly window: Period;
}
