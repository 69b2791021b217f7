import { expect, test } from 'vitest';
import { signIn } from '../../tools/cli/api/client.ts';
import { ConnectionError } from '../../tools/cli/errors.ts';
import { PASSWORD, startFakeApi } from './fake-api.ts';
import { jumpingClock } from './fixtures.ts';

async function connect() {
  const server = await startFakeApi();
  const clock = jumpingClock();
  return { server, clock, api: await signIn({ url: server.url, email: 'ada@example.com', password: PASSWORD }, clock) };
}

test('requests that find the access token expired share one refresh', async () => {
  const { server, api } = await connect();
  server.expireAccessTokens();
  await Promise.all(Array.from({ length: 8 }, () => api.request('GET', '/me/posts')));
  expect([server.count('POST /auth/refresh'), server.count('POST /auth/login')]).toEqual([1, 1]);
});

test('signs in again when the answer to a refresh is lost, without reusing the refresh token', async () => {
  const { server, api } = await connect();
  server.expireAccessTokens();
  server.failNext('POST /auth/refresh', 'drop-reply');
  expect((await api.request('GET', '/me/posts')).status).toBe(200);
  expect([server.count('POST /auth/refresh'), server.count('POST /auth/login')]).toEqual([1, 2]);
});

test('signs out even after the access token has expired, and stays signed out', async () => {
  const { server, api } = await connect();
  server.expireAccessTokens();
  await api.signOut();
  await expect(api.request('GET', '/me/posts')).rejects.toThrow('signed out');
  expect(server.sessions.size).toBe(0);
});

test('waits as long as Retry-After asks, in seconds or as a date', async () => {
  const { server, clock, api } = await connect();
  const date = new Date(clock.now() + 10_000).toUTCString();
  server.failNext('POST /posts', [429, {}, { 'retry-after': '3' }], [503, {}, { 'retry-after': date }], [429]);
  expect((await api.request('POST', '/posts', { body: { slug: 'a' } })).status).toBe(201);
  expect(clock.waits).toEqual([3000, 7000, 1000]);
});

test('says when to come back instead of waiting for an hour', async () => {
  const { server, api } = await connect();
  server.failNext('GET /me/posts', [429, { detail: 'Slow down.' }, { 'retry-after': '3600' }]);
  await expect(api.request('GET', '/me/posts')).rejects.toThrow('Slow down. (HTTP 429); try again in 3600 s');
});

test('repeats a read after a dropped connection or a gateway error', async () => {
  const { server, clock, api } = await connect();
  server.failNext('GET /me/posts', 'drop', [502]);
  expect((await api.request('GET', '/me/posts')).status).toBe(200);
  expect(clock.waits).toEqual([250, 500]);
});

test('does not repeat a write that may have taken effect', async () => {
  const { server, api } = await connect();
  server.failNext('POST /posts', 'drop-reply');
  await expect(api.request('POST', '/posts', { body: { slug: 'a' } })).rejects.toThrow(ConnectionError);
  expect(server.count('POST /posts')).toBe(1);
});

test("reports a problem's detail and code", async () => {
  const { api } = await connect();
  await expect(api.request('GET', '/posts/none')).rejects.toMatchObject({
    status: 404,
    code: 'fake_404',
    message: 'No such post. (HTTP 404)',
  });
});

test('follows cursors to the end of a list', async () => {
  const { server, api } = await connect();
  for (const slug of 'abcde') server.store('ada@example.com', { slug });
  expect(await api.list('/me/posts')).toEqual([...'abcde'].map((slug) => ({ slug })));
});

test('does not send the password on to where a redirect points', async () => {
  const [server, elsewhere] = [await startFakeApi(), await startFakeApi()];
  server.failNext('POST /auth/login', [307, {}, { location: `${elsewhere.url}/auth/login` }]);
  await expect(signIn({ url: server.url, email: 'a@example.com', password: PASSWORD })).rejects.toThrow('redirects to');
  expect(elsewhere.requests).toEqual([]);
});
