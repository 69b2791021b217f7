import { readdirSync, readFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { parsePost } from '../../tools/cli/posts/read/parse-post.ts';
import { readPathHints } from '../../tools/cli/posts/read/path-hints.ts';
import { seeded } from '../support/random.ts';

/** Markdown of about this many bytes, with the links, lists and code of an ordinary post. */
export function prose(bytes: number, seed = 1) {
  const random = seeded(seed);
  const word = () => Math.floor(1000 + random() ** 3 * 1e7).toString(36);
  const words = (count: number) => Array.from({ length: count }, word).join(' ');
  let text = '';
  while (text.length < bytes) {
    text += `## ${words(4)}\n\n${words(40)} *${word()}* [${words(2)}](https://example.com/${word()}) \`${word()}\`.\n\n`;
    text += `- ${words(8)}\n- ${words(8)}\n\n`;
  }
  return text.slice(0, bytes);
}

/** The posts in `folder`, or else generated ones. */
export function loadPosts(folder?: string) {
  if (!folder) {
    return Array.from({ length: 300 }, (_, index) => ({
      title: `Post ${index}`,
      category: `category ${index % 8}`,
      tags: [`tag ${index % 20}`, `tag ${(index % 7) + 20}`],
      body: prose(500 + 40 * index, index),
    }));
  }
  const files = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((file) =>
    /\.(md|markdown|mdx)$/i.test(file),
  );
  if (files.length === 0) throw new Error(`${folder} holds no Markdown files`);
  return files.sort().map((file) => {
    const { title, category, tags, body, data } = parsePost(
      readFileSync(join(folder, file)),
      readPathHints(file, basename(folder)),
    ).post;
    return { title, category, tags, body, data };
  });
}

/** Real text where there is some, repeated or cut to a size. */
export function bodyOf(posts: { body: string }[], bytes: number) {
  const all = posts.map(({ body }) => body).join('\n\n');
  const cut = Buffer.from(all.repeat(Math.ceil(bytes / all.length))).toString('utf8', 0, bytes);
  return cut.replace(/\ufffd$/, '');
}
