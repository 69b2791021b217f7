export type { AccountChange, Principal, Role, User } from '../../shared/index.ts';
export { accountChange } from './account-change.ts';
export type { EventOptions } from './event.ts';
export type { TableKeys } from './freshet.ts';
export { startFreshet, type TestFreshet, type TestOptions } from './freshet.ts';
export type { Session, SignInOptions } from './sign-in.ts';
export { type Change, streamRecord } from './stream-record.ts';
