import type { CloudFrontClient, CreateInvalidationCommand } from '@aws-sdk/client-cloudfront';
import { marshall, unmarshall } from '@aws-sdk/util-dynamodb';
import type { DynamoDBRecord } from 'aws-lambda';
import { invalidate } from '../../functions/invalidator/invalidate.ts';
import { BUDGET_KEY } from '../../shared/cache/storage/layout.ts';
import { describeTable } from '../../shared/cache/tracking/schemas.ts';
import { Table } from '../../shared/dynamo/table.ts';
import type { Edge } from '../../tools/local/edge/edge.ts';
import { createInvalidations } from '../../tools/local/edge/invalidations.ts';
import { connect, Invocation } from './invocation.ts';
import { WATCHED } from './tables/definitions.ts';
import { SILENT, type World } from './world.ts';

/** Runs the invalidator once. Resolves to the records that Lambda would send again. */
export type Deliver = (records: DynamoDBRecord[]) => Promise<DynamoDBRecord[]>;

function isInMidSwitch({ tables }: World): boolean {
  const { spenders = [] } = unmarshall(tables.items('cache').get(marshall(BUDGET_KEY)) ?? {});
  return spenders.some(({ short }) => short && !short.purged);
}

export function createInvalidator(world: World, edge: Edge): Deliver {
  const { time, count, strikes, random } = world;
  const invalidations = createInvalidations(({ items }) => edge.purge(items), time.now);

  return async (Records) => {
    const invocation = new Invocation(world, 0.005);
    async function send({ input: { InvalidationBatch: batch } }: CreateInvalidationCommand): Promise<void> {
      await invocation.travel();
      if (strikes(0.1)) {
        count('fault: CloudFront throttled');
        throw Object.assign(new Error('Rate exceeded'), { name: 'Throttling' });
      }
      const before = invalidations.accepted.length;
      invalidations.create(batch?.CallerReference ?? '', batch?.Paths?.Items ?? []);
      count(invalidations.accepted.length > before ? 'edge purges' : "budget: a switch's purge sent again");
      // The edge refills while the answer is on its way, from whatever the origin holds by then.
      if (strikes(0.5)) await invocation.task.sleep(600 * random());
    }

    const { dynamoDb, clock } = connect(world, () => invocation);
    const { batchItemFailures } = await invalidate(
      { Records },
      {
        cache: new Table(dynamoDb, 'cache', clock),
        watched: WATCHED,
        describe: (table) => describeTable(dynamoDb, table),
        cloudFront: { send } as unknown as CloudFrontClient,
        distributionId: 'test',
        clock,
        purgeBudget: world.purgeBudget,
        log: { ...SILENT, warn: (_, fields) => fields?.family && count('budget: went short') },
      },
    );
    invocation.task.end();
    count('stream batches');
    if (invocation.dead) count('fault: invalidator died');
    if (invocation.dead && isInMidSwitch(world)) count('budget: invalidator died in mid-switch');
    if (invocation.dead) return Records;
    const [failure] = batchItemFailures;
    if (!failure) return [];
    const from = Records.findIndex(({ dynamodb }) => dynamodb?.SequenceNumber === failure.itemIdentifier);
    return Records.slice(Math.max(0, from));
  };
}
