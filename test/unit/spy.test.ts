import { expect, test } from 'vitest';
import { inheritedSpy } from '../../shared/cache/routes/spy.ts';

const spyOn = inheritedSpy(['url'], ['clone']);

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
