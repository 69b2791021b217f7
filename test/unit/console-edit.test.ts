import fc from 'fast-check';
import { expect, test } from 'vitest';
import { clashesOf, rebase } from '../../functions/site/console/client/ui/edit.ts';

function merge(base: string, mine: string, theirs: string, winner?) {
  const [edit, newer] = [{ base: { text: base }, typed: { text: mine } }, { text: theirs }];
  return { text: rebase(edit, newer, winner).typed.text, clashes: clashesOf(edit, newer).length };
}

test.each([
  ['neighbouring lines', 'a\nb', 'A\nb', 'a\nB', 'A\nB'],
  ['a line added at each end', 'a\nb', 'top\na\nb', 'a\nb\nend', 'top\na\nb\nend'],
  ['a paragraph deleted and another edited', 'a\n\nb\n\nc', 'b\n\nc', 'a\n\nb\n\nC', 'b\n\nC'],
  ['the same edit twice', 'a', 'b', 'b', 'b'],
  ['no edit of mine', 'a', 'a', '', ''],
])('merges %s', (_name, base, mine, theirs, text) => {
  expect(merge(base, mine, theirs)).toEqual({ text, clashes: 0 });
});

test.each([
  ['one line', 'a\nb', 'a\nmine', 'a\ntheirs'],
  ['two texts for an empty field', '', 'mine', 'theirs'],
  ['two additions at the end', 'a', 'a\nmine', 'a\ntheirs'],
  ['an edit of a deleted line', 'a\nb\nc', 'a\nmine\nc', 'a\nc'],
  ['an edit of an emptied field', 'a', 'mine', ''],
])('leaves a clash in %s as it is, until a side is chosen', (_name, base, mine, theirs) => {
  expect(merge(base, mine, theirs)).toEqual({ text: mine, clashes: 1 });
  expect([merge(base, mine, theirs, 'mine').text, merge(base, mine, theirs, 'theirs').text]).toEqual([mine, theirs]);
});

test('a merge without a clash has each new line once and whole, and no line that either side took away', () => {
  const change = fc.constantFrom('keep', 'keep', 'keep', 'keep', 'keep', 'edit', 'drop', 'add');
  const lines = fc.array(fc.record({ isBlank: fc.boolean(), mine: change, theirs: change }), { maxLength: 10 });
  const filled = (text: string) => text.split('\n').filter(Boolean);
  let merged = 0;
  const holds = (plan) => {
    const [base, mine, theirs] = ['base', 'mine', 'theirs'].map((side) =>
      plan
        .flatMap((line, index) => {
          const [old, own] = [line.isBlank ? '' : `line${index}`, `${side}${index}`];
          return { edit: [own], drop: [], add: [old, own] }[line[side]] ?? [old];
        })
        .join('\n'),
    );
    const { text, clashes } = merge(base, mine, theirs);
    if (clashes > 0) return;
    merged++;
    const [old, a, b] = [base, mine, theirs].map(filled);
    const wanted = [...new Set([...a, ...b])].filter(
      (line) => !old.includes(line) || (a.includes(line) && b.includes(line)),
    );
    expect(filled(text).sort()).toEqual(wanted.sort());
  };
  fc.assert(fc.property(lines, holds), { seed: 1, numRuns: 5000 });
  expect(merged).toBeGreaterThan(2000);
});
