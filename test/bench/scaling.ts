import { renderMarkdown } from '../../functions/content/markdown.ts';
import { parsePost } from '../../tools/cli/posts/read/parse-post.ts';
import { readPathHints } from '../../tools/cli/posts/read/path-hints.ts';
import { prose } from './posts.ts';
import { rounded } from './statistics.ts';

const [SMALL, LARGE] = [128 * 1024, 1024 * 1024];
const repeated = (unit: string) => (bytes: number) => unit.repeat(bytes / unit.length);

const FAMILIES = {
  prose,
  'nested quotes': repeated('>'),
  'nested lists': repeated('- '),
  'nested brackets': repeated('['),
  'nested HTML': repeated('<div>'),
  'open emphasis': repeated('*a '),
  'open links': repeated('[a]('),
  'open footnotes': (bytes: number) => `[^a]: b\n\n${repeated('[^')(bytes - 10)}`,
  footnotes: (bytes: number) => Array.from({ length: bytes / 32 }, (_, n) => `a[^${n}]\n\n[^${n}]: b\n\n`).join(''),
  headings: repeated('# a\n'),
  'list items': repeated('- a\n'),
  autolinks: repeated('www.'),
  'table cells': (bytes: number) => `|a|b|\n|-|-|\n${repeated('|c|d|\n')(bytes - 12)}`,
  'front matter fences': repeated('---\n'),
};

/** The time per byte at 1 MiB over that at 128 KiB: 1 if time follows size, 8 if it follows its square. */
function growthOf(make: (bytes: number) => string, work: (text: string) => unknown) {
  const best = (bytes: number, tries: number) => {
    const text = make(bytes);
    return Math.min(
      ...Array.from({ length: tries }, () => {
        const started = performance.now();
        work(text);
        return performance.now() - started;
      }),
    );
  };
  const [small, large] = [best(SMALL, 3), best(LARGE, 2)];
  return { ms: rounded(large), growth: rounded(large / small / (LARGE / SMALL)) };
}

export function scaling() {
  const hints = readPathHints('post.md', 'posts');
  const rows = Object.entries(FAMILIES).map(([name, make]) => {
    const render = growthOf(make, (text) => renderMarkdown(text, 3_500_000));
    const parse = growthOf(make, (text) => parsePost(Buffer.from(`---\ntitle: T\n---\n${text}`), hints));
    return [
      name,
      { render_ms: render.ms, render_growth: render.growth, import_ms: parse.ms, import_growth: parse.growth },
    ];
  });
  return { details: { 'at 1 MiB, and time per byte against 128 KiB': Object.fromEntries(rows) } };
}
