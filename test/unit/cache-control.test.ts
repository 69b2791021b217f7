import { expect, test } from 'vitest';
import { directiveSeconds, forbidsSharing } from '../../shared/http/headers.ts';

test.each([
  'private',
  'No-Store',
  'max-age=60,no-cache',
  'max-age=60,\tPRIVATE , immutable',
  'no-cache="Set-Cookie", max-age=60',
  'no-store,max-age=60',
])('Cache-Control: %s forbids a shared cache', (control) => {
  expect(forbidsSharing(control)).toBe(true);
});

test.each([undefined, null, '', 'public, max-age=60', 'x-private', 'privately', 'no-store-please', 'scope=private'])(
  'Cache-Control: %s allows a shared cache',
  (control) => {
    expect(forbidsSharing(control)).toBe(false);
  },
);

test.each([
  ['public, Max-Age=60', 60],
  ['max-age="60"', 60],
  ['max-age', 0],
  ['max-age=soon', 0],
  ['max-age-limit=5, max-age=60', 60],
  ['x-max-age=5', undefined],
  [undefined, undefined],
])('the max-age of %s is %s', (control, seconds) => {
  expect(directiveSeconds(control, 'max-age')).toBe(seconds);
});
