import { createHash } from 'node:crypto';
import { ServiceError } from '../service-error.ts';
import type { Resource, Resources } from '../template/resources.ts';
import { Unsupported } from '../template/unsupported.ts';
import { type Access, allows, checkStatement, type Statement } from './policy.ts';

interface Policy {
  PolicyDocument: { Statement: Statement | Statement[] };
  Roles?: string[];
}

interface RoleProperties {
  Policies?: Policy[];
  ManagedPolicyArns?: string[];
}

/** Throws unless the holder of the access key may do this. */
export type Authorize = (accessKeyId: string, access: Access) => void;

export interface Roles {
  authorize: Authorize;
  /** Every resource that a policy names. */
  resources: string[];
}

const ROLE_KEY_PREFIX = 'ASIAROLE';
/** Actions of the services that run locally. Only statements with these are enforced in full. */
const ENFORCED_ACTION = /^(\*|(dynamodb|secretsmanager|cloudfront|ssm|ses):)/i;

/** What AWS's managed policies allow of those services. */
const MANAGED: [name: RegExp, actions: string[]][] = [
  [/\/(AdministratorAccess|PowerUserAccess)$/, ['*']],
  [/\/AmazonDynamoDBFullAccess(_v2)?$/, ['dynamodb:*']],
  [
    /\/AmazonDynamoDBReadOnlyAccess$/,
    ['BatchGetItem', 'Describe*', 'List*', 'Get*', 'Query', 'Scan'].map((each) => `dynamodb:${each}`),
  ],
  [
    /\/AWSLambdaDynamoDBExecutionRole$/,
    ['DescribeStream', 'GetRecords', 'GetShardIterator'].map((each) => `dynamodb:${each}`),
  ],
  [/\/SecretsManagerReadWrite$/, ['secretsmanager:*']],
  [/\/AmazonSESFullAccess$/, ['ses:*']],
  [/\/AmazonSSM(Full|ReadOnly)Access$/, ['ssm:Get*']],
];

/** The access key id that a role's functions sign with. It is how a call is traced to its role. */
export function accessKeyOf(roleArn: string): string {
  return ROLE_KEY_PREFIX + createHash('sha256').update(roleArn).digest('hex').slice(0, 12).toUpperCase();
}

/** A statement that cannot be enforced errs towards allowing: an Allow loses its conditions, and a Deny is dropped. */
function asEnforced(statement: Statement, role: Resource<RoleProperties>, { notes }: Resources): Statement[] {
  const { Effect, Action = '*', Resource = '*' }: Partial<Statement> = statement;
  if ([Action].flat().some((action) => ENFORCED_ACTION.test(action))) {
    const checked = notes.tolerate(role, () => checkStatement(role.name, statement));
    if (!(checked instanceof Unsupported)) return [statement];
  }
  return Effect === 'Allow' ? [{ Effect, Action, Resource }] : [];
}

export function loadRoles(resources: Resources): Roles {
  const policies = resources
    .ofType<Policy>('AWS::IAM::Policy', 'AWS::IAM::ManagedPolicy')
    .map(({ id, properties }) => ({ id, ...properties }));
  const statementsOf = (list: Policy[]): Statement[] => list.flatMap((each) => each.PolicyDocument.Statement);
  const roles = new Map<string, { arn: string; statements: Statement[] }>();
  const inline: Policy[] = [];

  for (const role of resources.ofType<RoleProperties>('AWS::IAM::Role')) {
    const { Ref, Arn: arn = Ref } = role.attributes;
    const { Policies = [], ManagedPolicyArns = [] } = role.properties;
    inline.push(...Policies);
    const attached = policies.filter(({ id, Roles }) => Roles?.includes(Ref) || ManagedPolicyArns.includes(id));
    const managed = MANAGED.filter(([name]) => ManagedPolicyArns.some((each) => name.test(each))).map(
      ([, Action]): Statement => ({ Effect: 'Allow', Action, Resource: '*' }),
    );
    const statements = statementsOf([...Policies, ...attached]).flatMap((each) => asEnforced(each, role, resources));
    roles.set(accessKeyOf(arn), { arn, statements: [...statements, ...managed] });
  }

  return {
    resources: statementsOf([...inline, ...policies]).flatMap(({ Resource }) => Resource ?? []),
    authorize(accessKeyId, access) {
      // Any other key is the operator's, or that of an imported role, whose policies only AWS knows.
      const role = roles.get(accessKeyId);
      if (!role || allows(role.statements, access)) return;
      throw new ServiceError(
        'AccessDeniedException',
        `${role.arn} is not authorized to perform: ${access.action} on resource: ${access.resource}`,
      );
    },
  };
}
