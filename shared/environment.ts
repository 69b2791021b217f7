import { createLog, type Log } from './log.ts';

/** A setting that the construct gives to the function. A missing one stops it at start-up, by name. */
export function setting(name: string): string {
  const value = process.env[name];
  if (!value) throw new Error(`The environment variable ${name} is not set`);
  return value;
}

/** A setting that the construct wrote as JSON. */
export function jsonSetting<Value>(name: string): Value {
  return JSON.parse(setting(name)) as Value;
}

export function optionalJsonSetting<Value>(name: string): Value | undefined {
  return process.env[name] ? jsonSetting<Value>(name) : undefined;
}

/** Not JSON, which has no `Infinity`. */
export function purgeBudgetSetting(): number | undefined {
  return process.env.FRESHET_PURGE_BUDGET ? Number(process.env.FRESHET_PURGE_BUDGET) : undefined;
}

export function logFromEnvironment(): Log {
  return createLog({ service: setting('FRESHET_SERVICE') });
}

export function originSecrets(): string[] {
  const secrets = setting('FRESHET_ORIGIN_SECRETS');
  // Anyone who knows the secret's ARN could send this text.
  if (secrets.includes('{{resolve:')) {
    throw new Error('FRESHET_ORIGIN_SECRETS was not set by CloudFormation. Run cdk deploy without --hotswap');
  }
  return secrets.split(',');
}
