import { Aws, Lazy, Resource, Stack } from 'aws-cdk-lib';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { Construct } from 'constructs';
import { checkPropNames, seconds } from '../checks.ts';
import type { WatchTableProps } from '../props.ts';
import type { Grantee } from './core.ts';

/** Tells functions which tables are watched, in whatever order the two are added. They get the keys from DynamoDB. */
export class WatchedTables {
  readonly #lags = new Map<ITable, number>();
  readonly #grantees: Grantee[] = [];
  readonly #account: string;

  constructor(scope: Construct) {
    this.#account = Stack.of(scope).account;
  }

  add(table: ITable, props: WatchTableProps): void {
    checkPropNames(props, ['indexLag']);
    this.#lags.set(table, 1000 * seconds(props.indexLag ?? 2, 'indexLag', 0, 3600));
    for (const grantee of this.#grantees) allowDescribing(grantee, table, this.#account);
  }

  /** `filter` chooses among the tables that have been added so far. */
  grant(grantee: Grantee, filter: (table: ITable) => boolean = () => true): void {
    const excluded = [...this.#lags.keys()].filter((table) => !filter(table));
    const included = (): ITable[] => [...this.#lags.keys()].filter((table) => !excluded.includes(table));
    this.#grantees.push(grantee);
    grantee.addEnvironment('FRESHET_WATCHED', Lazy.uncachedString({ produce: () => this.#setting(included()) }));
    for (const table of included()) allowDescribing(grantee, table, this.#account);
  }

  /** JSON, written by hand because its keys are known only at deployment. */
  #setting(tables: ITable[]): string | undefined {
    const fields = tables.map((table) => `"${table.tableName}":${this.#lags.get(table)}`);
    return fields.length > 0 ? `{${fields.join(',')}}` : undefined;
  }
}

/**
 * Functions describe a table by name, which DynamoDB looks up in their own account and Region. With permission only for
 * an ARN elsewhere, they would get AccessDenied, which the invalidator retries, instead of ResourceNotFound.
 */
function allowDescribing({ grantPrincipal }: Grantee, table: ITable, account: string): void {
  const isHere = Resource.isOwnedResource(table) && table.env.account === account;
  const byName = `arn:${Aws.PARTITION}:dynamodb:${Aws.REGION}:${Aws.ACCOUNT_ID}:table/${table.tableName}`;
  grantPrincipal.addToPrincipalPolicy(
    new PolicyStatement({ actions: ['dynamodb:DescribeTable'], resources: [isHere ? table.tableArn : byName] }),
  );
}
