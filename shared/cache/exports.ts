// What both `freshet` and `freshet/lambda` export.

export type { CacheUsage, EntryReport, PurgeResult, StatsReport } from '../api/cache-reports.ts';
export { StoreUnavailable } from '../dynamo/errors.ts';
export { Problem, type ProblemOptions } from '../http/problem.ts';
export type { Lifetime } from '../time.ts';
export type { Cache, InvalidateOptions, Namespace, NamespaceOptions } from './cache.ts';
export type { LifetimeOptions } from './filling/policy.ts';
export type { DynamoDbOptions } from './from-environment.ts';
export type { Selector } from './purging/selectors.ts';
export type { Identify, Identity } from './responses/identity.ts';
export type { CacheRouteOptions } from './responses/route.ts';
export type { Lock, LockOptions } from './values/lock.ts';
export type { Stored, StoredElement } from './values/value-format.ts';
export type { LoadOptions, MemoizeOptions, SetOptions, Values } from './values/values.ts';
