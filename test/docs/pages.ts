import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import MarkdownIt from 'markdown-it';

const markdown = new MarkdownIt({ html: true });

const pagesIn = (folder: string, recursive: boolean): string[] =>
  readdirSync(folder, { recursive })
    .map((name) => posix.join(folder, String(name).replaceAll('\\', '/')))
    .filter((file) => file.endsWith('.md'));

/** Every Markdown file that a user or a contributor reads. */
export const PAGES = [
  ...pagesIn('.', false),
  ...pagesIn('docs', true),
  ...readdirSync('examples').flatMap((example) => pagesIn(`examples/${example}`, false)),
];

export const tokensOf = (page: string) => markdown.parse(readFileSync(page, 'utf8'), {});

/** A page's fenced blocks in one language, each with the line that its code starts on. */
export const blocksOf = (page: string, language: string): { code: string; line: number }[] =>
  tokensOf(page)
    .filter((token) => token.type === 'fence' && token.info === language)
    .map((token) => ({ code: token.content, line: token.map[0] + 2 }));

/** A page's links and images inside the project, as paths from its root. */
export function linksOf(page: string): string[] {
  return tokensOf(page)
    .flatMap((token) => token.children ?? [])
    .map((token) => token.attrGet('href') ?? token.attrGet('src'))
    .filter((link) => link !== null && !/^https?:/.test(link))
    .map((link) => (link.startsWith('#') ? page + link : posix.join(posix.dirname(page), link)));
}
