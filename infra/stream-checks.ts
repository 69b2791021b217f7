import { CfnResource, Resource } from 'aws-cdk-lib';
import type { ITable } from 'aws-cdk-lib/aws-dynamodb';
import { CfnEventSourceMapping } from 'aws-cdk-lib/aws-lambda';
import { CfnPipe } from 'aws-cdk-lib/aws-pipes';
import type { IConstruct } from 'constructs';
import { check, warn } from './checks.ts';
import { renderedProperties } from './introspection.ts';
import { fixedRegion, known, likelyRegion, regionOfArn } from './regions.ts';

interface TableProperties {
  Replicas?: unknown[];
  StreamSpecification?: { StreamViewType?: unknown };
  /** Only a replica of another account's table has it. Its stream is set by that table. */
  GlobalTableSourceArn?: unknown;
}

/** The ARN of a table's stream. Stops synthesis if Lambda could not read that stream from `scope`. */
export function checkedStreamArn(scope: IConstruct, table: ITable, needsFreeReader: boolean): string {
  const { tableStreamArn = '' } = table;
  const view = Reflect.get(table.node.defaultChild ?? {}, 'streamSpecification')?.streamViewType;
  const isUsable = !!tableStreamArn && (!view || view === 'NEW_AND_OLD_IMAGES');
  const how = Resource.isOwnedResource(table) ? '' : ', with its ARN passed to fromTableAttributes as tableStreamArn';
  check(isUsable, `the table ${table.node.id}`, `have a NEW_AND_OLD_IMAGES stream${how}`, view ?? null);
  checkRegion(scope, table, tableStreamArn);
  if (tableStreamArn.endsWith('*')) {
    throw new Error(
      `Freshet: the table ${table.node.path} has a stream ARN that ends in *, as a TableV2's replica() does, and ` +
        'Lambda needs the ARN of one stream. Import the table with fromTableAttributes, and give its LatestStreamArn ' +
        'as tableStreamArn',
    );
  }
  // At synthesis, since readers, replicas and overrides can all come later.
  scope.node.addValidation({
    validate(): string[] {
      const delayed = 'purges. Move other readers to a Kinesis data stream of the table';
      const crowding = needsFreeReader && tooManyReaders(scope, table, tableStreamArn, delayed);
      if (crowding) return [`Freshet: the stream readers ${crowding}`];
      checkReaders(scope, table, tableStreamArn, delayed);
      return validateStream(table);
    },
  });
  return tableStreamArn;
}

function checkRegion(scope: IConstruct, table: ITable, streamArn: string): void {
  // An imported table's own Region may be only that of the stack which imports it.
  const theirs = Resource.isOwnedResource(table) ? known(table.env.region) : regionOfArn(streamArn);
  const ours = likelyRegion(scope);
  if (!theirs || !ours || theirs === ours) return;
  const fault =
    `the table ${table.node.path} is in ${theirs}, and Lambda in ${ours} can read only a stream in the same Region. ` +
    `Watch a replica in ${ours}, or deploy Freshet to ${theirs}`;
  if (fixedRegion(scope)) throw new Error(`Freshet: ${fault}`);
  warn(scope, 'watchTable', `will not deploy: ${fault}`);
}

/** A TableV2 offers a stream's ARN whether or not it has a stream. */
function validateStream(table: ITable): string[] {
  const properties = propertiesOf(table);
  if (!properties || properties.GlobalTableSourceArn) return [];
  if (!properties.StreamSpecification) {
    return [`Freshet: the table ${table.node.path} has no stream. Set dynamoStream: StreamViewType.NEW_AND_OLD_IMAGES`];
  }
  // An app with another view type still deploys, so this only warns.
  const view = properties.StreamSpecification.StreamViewType;
  if (typeof view === 'string' && view !== 'NEW_AND_OLD_IMAGES') {
    warn(table, 'stream', `of a watched table should be NEW_AND_OLD_IMAGES, not ${view}`);
  }
  return [];
}

export function checkReaders(scope: IConstruct, table: ITable, streamArn: string, delayed: string): void {
  const crowding = tooManyReaders(scope, table, streamArn, delayed);
  if (crowding) warn(scope, 'streamReaders', crowding);
}

/** DynamoDB lets any number of readers start, and then throttles them. */
function tooManyReaders(scope: IConstruct, table: ITable, streamArn: string, delayed: string): string | undefined {
  const readers = scope.node.root.node.findAll().filter((each) => sourceOf(each) === streamArn);
  const [kind, allowed] = isGlobal(table) ? ['a global table', 1] : ['a table', 2];
  if (readers.length <= allowed) return undefined;
  return (
    `of the table ${table.node.path} would be ${readers.length} with Freshet's included, and AWS advises at most ` +
    `${allowed} for ${kind}. DynamoDB may throttle them, which delays ${delayed}`
  );
}

function sourceOf(construct: IConstruct): string | undefined {
  if (CfnEventSourceMapping.isCfnEventSourceMapping(construct) && construct.enabled !== false) {
    return construct.eventSourceArn;
  }
  return CfnPipe.isCfnPipe(construct) && construct.desiredState !== 'STOPPED' ? construct.source : undefined;
}

/** A `Table` makes its replicas with custom resources. */
function isGlobal(table: ITable): boolean {
  const { Replicas = [], GlobalTableSourceArn } = propertiesOf(table) ?? {};
  const isReplica = (each: IConstruct): boolean =>
    CfnResource.isCfnResource(each) && each.cfnResourceType === 'Custom::DynamoDBReplica';
  return Replicas.length > 1 || !!GlobalTableSourceArn || table.node.findAll().some(isReplica);
}

/** Undefined for an imported table. */
function propertiesOf(table: ITable): TableProperties | undefined {
  return renderedProperties(table.node.defaultChild);
}
