export type { Lifetime } from '../shared/time.ts';
export type { AuthProps, ExternalAuthProps, MailProps, ProviderProps } from './auth-props.ts';
export type { BundlingProps } from './bundle.ts';
export { Freshet } from './freshet.ts';
export { FreshetCache } from './freshet-cache.ts';
export type { Period, RateLimitProps } from './period-props.ts';
export type {
  BehaviorProps,
  CacheProps,
  FreshetCacheProps,
  FreshetProps,
  FunctionProps,
  WatchTableProps,
} from './props.ts';
