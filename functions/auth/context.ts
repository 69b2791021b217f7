import type { AuthSettings, MailSettings } from '../../shared/auth/settings.ts';
import type { Table } from '../../shared/dynamo/table.ts';
import type { Log } from '../../shared/log.ts';
import type { Clock } from '../../shared/time.ts';
import type { ScryptCost } from './passwords/hashing.ts';

/** What the parts of the auth function are given. */
export interface AuthContext {
  table: Table;
  clock: Clock;
  log: Log;
  settings: AuthSettings;
  /** Absent if the stack sends no email. */
  mail?: MailSettings;
  corsOrigins: string[];
  /** The public URL, with no slash at its end. */
  issuer: string;
  /** Reads the secret that seals the private keys and the second factors. */
  loadSecret: () => Promise<string>;
  /** Reads another from Secrets Manager, by its ARN, or its name and Region. */
  readSecret: (id: string, region?: string) => Promise<string>;
  scryptCost: ScryptCost;
}

/** As much of it as changing an account needs, which `freshet admin` does too. */
export type AccountContext = Pick<AuthContext, 'table' | 'settings'>;
