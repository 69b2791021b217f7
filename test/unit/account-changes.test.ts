import { InvokeCommand, LambdaClient } from '@aws-sdk/client-lambda';
import { SendMessageCommand, SQSClient } from '@aws-sdk/client-sqs';
import { mockClient } from 'aws-sdk-client-mock';
import { afterAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { newAccount } from '../../functions/auth/accounts/accounts.ts';
import { createRuntime } from '../../shared/index.ts';
import { accountChange, startFreshet, streamRecord } from '../../tools/testing/index.ts';

const [lambda, sqs] = [mockClient(LambdaClient), mockClient(SQSClient)];
const freshet = await startFreshet({
  environment: { FRESHET_LISTENER: 'listener', FRESHET_FAILURE_QUEUE: 'failures' },
});
const written = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
const { handler } = await import('../../functions/account-changes/handler.ts');
afterAll(freshet.stop);

describe('the relay', () => {
  beforeEach(() => {
    lambda.reset().on(InvokeCommand).resolves({});
    sqs.reset().on(SendMessageCommand).resolves({});
  });

  const { profile: ada, writes } = newAccount(
    { email: 'ada@example.com', imported_hash: 'a hash', reset_id: 'a secret', data: { tenant: 'acme' } },
    Date.now(),
  );
  const renamed = { ...ada, name: 'Ada' };
  const heard = () => lambda.commandCalls(InvokeCommand).map(({ args }) => JSON.parse(args[0].input.Payload));
  const queued = () => sqs.commandCalls(SendMessageCommand).map(({ args }) => JSON.parse(args[0].input.MessageBody));
  const life = () => [{ after: ada }, { before: ada, after: renamed }, { before: renamed }].map(streamRecord);

  test('passes on each change in order, with the fields that the test kit has and nothing secret', async () => {
    const Records = life();
    expect(await handler({ Records })).toEqual({ batchItemFailures: [] });
    expect(heard().map(({ id, type, user }) => [id, type, user.name])).toEqual([
      [Records[0].eventID, 'created', ada.name],
      [Records[1].eventID, 'changed', 'Ada'],
      [Records[2].eventID, 'deleted', 'Ada'],
    ]);
    const { id, email, name, created_at } = ada;
    expect(heard()[0].user).toEqual(
      accountChange('created', { id, email, name, created_at, data: { tenant: 'acme' } }).user,
    );
  });

  test('passes on nothing that an admin would not see', async () => {
    const others = writes.map(({ put }) => put).filter((item) => item !== ada);
    const changes = [
      { before: ada, after: { ...ada, epoch: 1, reset_id: 'another', password_id: 'new' } },
      { after: { ...ada, kind: 'client' } },
      ...others.map((after) => ({ after })),
    ];
    await handler({ Records: changes.map(streamRecord) });
    expect(heard()).toEqual([]);
  });

  test.each([
    ['throws', () => ({ FunctionError: 'Unhandled' })],
    ['is throttled', () => Promise.reject(new Error('Rate exceeded'))],
  ])('holds later changes back while the listener %s, and after two minutes queues the one', async (_, fail) => {
    lambda.on(InvokeCommand).callsFake(({ Payload }) => (JSON.parse(Payload).type === 'changed' ? fail() : {}));
    const Records = life();
    const retry = { batchItemFailures: [{ itemIdentifier: Records[1].dynamodb.SequenceNumber }] };
    expect([await handler({ Records }), heard().length, queued()]).toEqual([retry, 2, []]);

    Records[1].dynamodb.ApproximateCreationDateTime -= 120;
    sqs.on(SendMessageCommand).rejectsOnce(new Error('down')).resolves({});
    expect(await handler({ Records: Records.slice(1) })).toEqual(retry);
    expect(await handler({ Records: Records.slice(1) })).toEqual({ batchItemFailures: [] });
    expect([queued().at(-1), heard().at(-1).type]).toEqual([heard()[1], 'deleted']);
    expect(written.mock.calls.join()).not.toMatch(/ada@|acme/);
  });
});

describe('users.get', () => {
  const { app, cached, cache, authorize, users, handler: api } = createRuntime();
  const nameOf = async (c) => c.json((await users.get(c.req.param('id')))?.name ?? null);
  app.get('/plain/:id', cached({ name: 'plain' }), nameOf);
  app.get('/tagged/:id', cached({ name: 'tagged', tags: (c) => [`user:${c.req.param('id')}`] }), nameOf);
  app.get('/tenant', authorize(), cached({ name: 'tenant', scope: 'user' }), (c) => c.json(c.get('user').data.tenant));
  const get = async (path, options?) => {
    const { body, headers } = await api(freshet.event(path, options));
    return [JSON.parse(body), headers['cache-status']];
  };

  test('shows a user as they are now, and nobody for any other id', async () => {
    const { user } = await freshet.signIn({ name: 'Ada', data: { tenant: 'acme' } });
    expect(await users.get(user.id)).toEqual({
      ...accountChange('created', user).user,
      created_at: expect.any(String),
    });
    for (const id of ['nobody', '', 'x'.repeat(5000)]) expect(await users.get(id)).toBeUndefined();
  });

  test('keeps a response from the cache, unless the route has tags to invalidate', async () => {
    const { id } = (await freshet.signIn({ name: 'Ada' })).user;
    await Promise.all([get(`/plain/${id}`), get(`/tagged/${id}`)]);
    await freshet.signIn({ id, name: 'Grace' });
    expect(await get(`/plain/${id}`)).toEqual(['Grace', expect.stringContaining('unwatched-table')]);
    expect(written.mock.calls.join()).toContain('onAccountChange');
    expect(await get(`/tagged/${id}`)).toEqual(['Ada', 'freshet; hit']);
    await cache.invalidate([`user:${id}`]);
    expect((await get(`/tagged/${id}`))[0]).toBe('Grace');
  });

  test("a user's own page follows their data at once", async () => {
    const { token, user } = await freshet.signIn({ data: { tenant: 'acme' } });
    await get('/tenant', { token });
    expect(await get('/tenant', { token })).toEqual(['acme', 'freshet; hit']);
    await freshet.signIn({ id: user.id, data: { tenant: 'globex' } });
    expect((await get('/tenant', { token }))[0]).toBe('globex');
  });
});
