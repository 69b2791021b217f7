import { expect, test } from 'vitest';
import { createPrototypeSpy } from '../../shared/cache/routes/prototype-spy.ts';

const spyOn = createPrototypeSpy({ properties: ['url'], methods: ['clone'] });

test('a spy hears of its own object only, and each of two spies hears once', () => {
  const [request, other] = [new Request('https://api.example/a'), new Request('https://api.example/b')];
  const heard = [];
  for (const name of ['first', 'second']) spyOn(request, (member) => heard.push(`${name} ${member}`));
  spyOn(other, (member) => heard.push(`other ${member}`));
  expect(request.url).toBe('https://api.example/a');
  expect(heard).toEqual(['first url', 'second url']);
});

test('a watched request is still a request, and its copies are not watched', () => {
  const request = new Request('https://api.example/a', { headers: { a: 'b' } });
  const heard = [];
  spyOn(request, (member) => heard.push(member));
  const copies = [request.clone(), new Request(request)];
  expect(request).toBeInstanceOf(Request);
  expect(copies.map(({ url, headers }) => `${url} ${headers.get('a')}`)).toEqual(
    Array(2).fill('https://api.example/a b'),
  );
  expect(heard).toEqual(['clone']);
});

test('adds nothing that spreading the object would copy', () => {
  const request = new Request('https://api.example/a');
  const before = Reflect.ownKeys({ ...request });
  spyOn(request, () => undefined);
  expect(Reflect.ownKeys({ ...request })).toEqual(before);
});

test('watches a method that is read-only, as those of Hono’s Node adapter are', () => {
  const request = Object.create(Object.defineProperty({}, 'clone', { value: () => 'a copy' }));
  const heard = [];
  spyOn(request, (member, result) => heard.push([member, result]));
  expect(request.clone()).toBe('a copy');
  expect(heard).toEqual([['clone', 'a copy']]);
});

test.each([
  ['has a member of its own', (request) => Object.assign(request, { clone: request.clone.bind(request) })],
  ['cannot be changed', Object.preventExtensions],
])('takes every member as used if the object %s', (_, prepare) => {
  const heard = [];
  spyOn(prepare(new Request('https://api.example/a')), (member) => heard.push(member));
  expect(heard).toEqual(['url', 'clone']);
});
