import { existsSync, readdirSync, readFileSync } from 'node:fs';
import Slugger from 'github-slugger';
import { expect, test } from 'vitest';
import { linksOf, PAGES, tokensOf } from './pages.ts';

/** The anchors that GitHub gives a page's headings. */
function anchorsOf(page: string): string[] {
  const slugger = new Slugger();
  return tokensOf(page)
    .filter((_, index, tokens) => tokens[index - 1]?.type === 'heading_open')
    .map(({ children }) => slugger.slug(children.map(({ content }) => content).join('')));
}

function isBroken(link: string): boolean {
  const [path, anchor] = link.split('#');
  return !existsSync(path) || (anchor !== undefined && !anchorsOf(path).includes(anchor));
}

test.each(PAGES)('each link of %s leads to a file and a heading', (page) => {
  expect(linksOf(page).filter(isBroken)).toEqual([]);
});

test('the contents list every page of the manual', () => {
  const listed = linksOf('docs/README.md');
  const pages = PAGES.filter((page) => /^docs\/.*\//.test(page));
  expect(pages.length).toBeGreaterThan(30);
  expect(pages.filter((page) => !listed.includes(page))).toEqual([]);
});

test('each page that a message or a comment names exists', () => {
  const named = ['shared', 'functions', 'infra', 'tools']
    .flatMap((top) => readdirSync(top, { recursive: true }).map((name) => `${top}/${name}`))
    .filter((file) => /\.tsx?$/.test(file))
    .flatMap((file) => readFileSync(file, 'utf8').match(/\bdocs\/[\w/-]+\.md(?:#[\w-]+)?/g) ?? []);
  expect(named).toContain('docs/operating/runbook.md');
  expect(named.filter(isBroken)).toEqual([]);
});
