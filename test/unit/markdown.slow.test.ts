import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { renderMarkdown } from '../../functions/content/markdown.ts';

const LIMIT = 2_300_000;
const html = (source: string) => renderMarkdown(source, LIMIT).html;
const jsonBytes = (text: string) => Buffer.byteLength(JSON.stringify(text));

function expectSafeAndWellFormed(output: string): void {
  const open: string[] = [];
  const text = output.replace(/<(\/?)([a-z0-9]+)((?: [a-z]+="[^"<>]*")*)>/g, (_, closing, name, attributes) => {
    if (/^(script|style|iframe|svg|math|form|object)$/.test(name)) throw new Error(`Kept <${name}>`);
    for (const [, attribute, value] of attributes.matchAll(/ ([a-z]+)="([^"]*)"/g)) {
      if (/^(on|style)/.test(attribute)) throw new Error(`Kept ${attribute}`);
      if (/^(href|src)$/.test(attribute) && /^\s*(javascript|data):/i.test(value)) throw new Error(`Kept ${value}`);
    }
    if (closing && open.pop() !== name) throw new Error(`Stray </${name}>`);
    if (!closing && !/^(br|col|hr|img|input|source|track|wbr)$/.test(name)) open.push(name);
    return '';
  });
  expect(open).toEqual([]);
  expect(/[<>]/.test(text)).toBe(false);
  expect(output.isWellFormed()).toBe(true);
}

describe('Markdown', () => {
  it.each([
    ['headings and emphasis', '# A *b* ~~c~~', '<h1 id="user-content-a-b-c">A <em>b</em> <del>c</del></h1>\n'],
    ['tight lists', '- a\r\n- b', '<ul>\n<li>a</li>\n<li>b</li>\n</ul>\n'],
    ['loose lists', '2. a\n\n3. b', '<ol start="2">\n<li>\n<p>a</p>\n</li>\n<li>\n<p>b</p>\n</li>\n</ol>\n'],
    ['fenced code', '```js\n<b> &amp;\n```', '<pre><code class="language-js">&lt;b&gt; &amp;amp;\n</code></pre>\n'],
    ['relative links', '[a](b.html?c=1&d=2 "T")', '<p><a href="b.html?c=1&amp;d=2" title="T">a</a></p>\n'],
    ['images', '![](/a.png)', '<p><img src="/a.png" alt=""></p>\n'],
    ['bare URLs', 'https://example.com/a.', '<p><a href="https://example.com/a">https://example.com/a</a>.</p>\n'],
    [
      'www links',
      'www.example.com, README.md',
      '<p><a href="http://www.example.com">www.example.com</a>, README.md</p>\n',
    ],
    [
      'www links in brackets',
      '(www.a.org/b_(c)). www.a.org，d',
      '<p>(<a href="http://www.a.org/b_(c)">www.a.org/b_(c)</a>). <a href="http://www.a.org">www.a.org</a>，d</p>\n',
    ],
    ['a heading’s own id', '## A {#b}', '<h2 id="user-content-b">A</h2>\n'],
    ['email addresses', 'a@example.com', '<p><a href="mailto:a@example.com">a@example.com</a></p>\n'],
    ['harmless HTML', '<kbd title=a>K</kbd><br/>', '<p><kbd title="a">K</kbd><br></p>\n'],
    ['Markdown inside HTML', '<details open>\n\n*a*\n\n</details>', '<details open="">\n<p><em>a</em></p>\n</details>'],
    ['an empty body', '', ''],
  ])('renders %s', (_, source, expected) => {
    expect(renderMarkdown(source, LIMIT)).toEqual({ html: expected, truncated: false });
  });

  it('aligns table columns without a style attribute', () => {
    expect(html('a|b\n-|-:\n1|2')).toContain('<td>1</td>\n<td align="right">2</td>');
  });

  it('resolves a reference that is defined far below its use', () => {
    expect(html(`[a]\n\n${'text\n\n'.repeat(5000)}[a]: /b`)).toBe(
      `<p><a href="/b">a</a></p>\n${'<p>text</p>\n'.repeat(5000)}`,
    );
  });

  it('renders a block the same wherever it falls in a long post', () => {
    const section = '- a\n  - b\n\nc\n\n1. d\n\n2. e\n\n> - f\n\n---\n\n';
    expect(html(section.repeat(1000))).toBe(html(section).repeat(1000));
  });

  it('keeps a very long list as one list, and leaves the next list loose', () => {
    expect(html(`${'- a\n'.repeat(10_001)}\n1. b\n\n2. c`)).toBe(
      `<ul>\n${'<li>a</li>\n'.repeat(10_001)}</ul>\n${html('1. b\n\n2. c')}`,
    );
  });

  it('keeps the markup of a very long paragraph', () => {
    expect(html('One **b c** [d e](/f). '.repeat(5000))).toBe(
      `<p>${'One <strong>b c</strong> <a href="/f">d e</a>. '.repeat(5000).trim()}</p>\n`,
    );
  });

  it('keeps the markup of a long paragraph with no spaces, and of one that is all in bold', () => {
    expect(html('水**涨**了，'.repeat(5000))).toBe(`<p>${'水<strong>涨</strong>了，'.repeat(5000)}</p>\n`);
    expect(html(`**${'a b. '.repeat(20_000)}c**`)).toBe(`<p><strong>${'a b. '.repeat(20_000)}c</strong></p>\n`);
  });

  it('keeps text that is nested too deeply, and what follows it', () => {
    expect(html(`${'- '.repeat(200)}deep\n\nafter`)).toMatch(/deep.*<p>after<\/p>/s);
  });
});

describe('sanitising', () => {
  it.each([
    ['scripts', '<script>alert(1)</script>', ''],
    ['inline scripts', 'a <script>alert(1)</script>b', '<p>a b</p>\n'],
    ['style sheets', '<style>p { color: red }</style>', ''],
    ['handlers, styles and classes', '<div onclick="a()" style="top:0" class="b">c</div>', '<div>c</div>'],
    ['comments', 'a<!-- b -->', '<p>a</p>\n'],
    ['unknown tags', '<form action="/a"><svg onload=a()>b</svg></form>', 'b'],
    ['stray closing tags', '</div><div><b>a</div>', '<div><b>a</b></div>'],
    ['script links', '[a](javascript:alert(1))', '<p><a>a</a></p>\n'],
    ['large embedded images', `![a b](data:image/png;base64,${'A'.repeat(50_000)})`, '<p><img alt="a b"></p>\n'],
    ['large embedded images in HTML', `a <img src="data:image/png;base64,${'A'.repeat(50_000)}">`, '<p>a <img></p>\n'],
    ['instructions and data sections', 'a<?b > c?><![CDATA[>]]>', '<p>a</p>\n'],
  ])('drops %s', (_, source, expected) => {
    expect(html(source)).toBe(expected);
  });

  it.each([
    ' JaVaScRiPt:a()',
    'java\tscript:a()',
    '\x01javascript:a()',
    '&#106;avascript:a()',
    'javascript&colon;a()',
    'java&Tab;script:a()',
    'vbscript:a',
    'data:image/svg+xml,a',
  ])('drops the URL %j', (url) => {
    expect(html(`<div><a href="${url}">a</a><img src='${url}'></div>`)).toBe('<div><a>a</a><img></div>');
  });

  it.each(['script', 'style', 'title', 'textarea', 'iframe', 'template'])(
    'shows <%s> in a sentence as text',
    (name) => {
      expect(html(`Use a <${name}> *tag*\nhere.\n\nNext`)).toBe(
        `<p>Use a &lt;${name}&gt; <em>tag</em>\nhere.</p>\n<p>Next</p>\n`,
      );
    },
  );

  it('keeps words in angle brackets, and drops an unknown element’s tags', () => {
    expect(html('List<String>, <video> and <Note>a</Note><br>')).toBe(
      '<p>List&lt;String&gt;, &lt;video&gt; and a<br></p>\n',
    );
  });

  it.each(['<video src="a" />', '<audio src=a>', '<video>\n\n<source src=a>\n\n</video>', '<a name="a"/>'])(
    'leaves the rest of the post outside %j',
    (start) => expect(html(`${start}\n\nRest`)).toMatch(/="[\w-]*a".*<\/\w+>\s*<p>Rest<\/p>\n$/s),
  );

  it('drops all of a comment that has blank lines', () => {
    expect(html('<div>\n<!-- a\n\n*b*\n\n-->\n</div>\n\nc').replace(/\s/g, '')).toBe('<div></div><p>c</p>');
  });

  it('lets a clip be played, but not by itself', () => {
    expect(html('<video src="/a.mp4" autoplay loop muted></video>')).toBe(
      '<p><video src="/a.mp4" loop="" muted="" controls=""></video></p>\n',
    );
  });

  it('keeps no field but a check box that cannot be changed', () => {
    expect(html('- [x] a\n- [ ] b\n- c [x]<input name=p><input type=checkbox name=q>')).toBe(
      [
        '<ul>\n<li><input checked="" disabled="" type="checkbox"> a</li>',
        '<li><input disabled="" type="checkbox"> b</li>',
        '<li>c [x]<input disabled="" type="checkbox"></li>\n</ul>\n',
      ].join('\n'),
    );
  });
});

describe('links within a post', () => {
  const ids = (output: string) => [...output.matchAll(/ id="([^"]*)"/g)].map(([, id]) => id);
  const links = (output: string) => [...output.matchAll(/ href="#([^"]*)"/g)].map(([, id]) => decodeURIComponent(id));

  it('reach headings and anchors, whose ids can be no global', () => {
    const output = html(
      '[a](#location) [b](#Location-1) [c](#über-uns) [d](#Old) [e](#x)\n\n' +
        '# Location\n\n## `location`\n\n## Über [uns](/)!\n\n<a name="Old"></a><b id=x></b><i id=x></i>',
    );
    const names = ['location', 'location-1', 'über-uns', 'Old', 'x'].map((name) => `user-content-${name}`);
    expect([ids(output), links(output)]).toEqual([names, names]);
  });

  it('are left alone when their target is not in the post', () => {
    expect(links(html('[a](#comments) [b](#)'))).toEqual(['comments', '']);
  });

  it('lead to footnotes and back, in the order of their marks', () => {
    const output = html(
      `[^z]: Last.\n\n# One[^b]\n\n${'Text.\n\n'.repeat(500)}Two[^a][^b][^none]\n\n[^a]: 河[^z]\n\n[^b]: Ibid.\n\n    More.\n\n[^c]: Unused`,
    );
    expect(output.replace(/<[^>]*>|Text\.|\s/g, '')).toBe('One[1]Two[2][1][^none]Ibid.More.↩︎河[3]↩︎Last.↩︎Unused');
    expect(links(output)).toHaveLength(7);
    expect(ids(output)).toEqual(expect.arrayContaining([...links(output), 'user-content-one']));
    expectSafeAndWellFormed(output);
  });

  it('lose no note of 20,000', () => {
    const numbers = Array.from({ length: 20_000 }, (_, index) => index);
    const source = numbers.map((n) => `a[^${n}]\n\n[^${n}]: note\n\n`).join('');
    expect(renderMarkdown(source, 5_000_000).html.match(/note(?!-|s)/g)).toHaveLength(20_000);
  });
});

describe('the size limit', () => {
  it('truncates only when the JSON encoding would pass it', () => {
    const source = '> - "é" [a](/b)\n';
    const full = html(source);
    expect(renderMarkdown(source, jsonBytes(full))).toEqual({ html: full, truncated: false });
    expect(renderMarkdown(source, jsonBytes(full) - 1).truncated).toBe(true);
  });

  it('cuts between characters and closes what is open', () => {
    expect(renderMarkdown('*😀😀😀*', 28)).toEqual({ html: '<p><em>😀😀</em></p>', truncated: true });
    expect(renderMarkdown('a & b', 14)).toEqual({ html: '<p>a </p>', truncated: true });
  });

  it('holds, with safe and well-formed output, for any mix of markup', () => {
    const markup = fc.constantFrom(
      ...'< > " \' = / * ` [ ]( ) | - & \n \n\n \t \ud800 😀 <!-- --> <div> </div> <script> </p> <li> <svg>'.split(' '),
      ...[
        '<a ',
        '<img ',
        ' href=',
        ' src=',
        ' title=',
        ' onerror=',
        'javascript:',
        ' ',
        '- ',
        'a',
        '[^a]',
        '[^a]: ',
        '# ',
        ' id=',
        '[x] ',
        '<title>',
      ],
    );
    fc.assert(
      fc.property(fc.array(markup, { maxLength: 60, size: 'max' }), fc.integer({ min: 2, max: 600 }), (parts, max) => {
        const result = renderMarkdown(parts.join(''), max);
        expectSafeAndWellFormed(result.html);
        expect(jsonBytes(result.html)).toBeLessThanOrEqual(max);
        // A link to no target counts as though it had one, and with it the prefix.
        const counted = html(parts.join('')).replace(/<a href="#(?!user-content-)/g, '$&user-content-');
        expect(result.truncated).toBe(jsonBytes(counted) > max);
      }),
      { seed: 20240305, numRuns: 2000, examples: [[['[](# )'], 29]] },
    );
  });

  it.each(['/', 'unknown:'])('stops expanding one long %s reference', (start) => {
    const result = renderMarkdown(`[a]: ${start}${'x'.repeat(60_000)}\n\n${'[a] '.repeat(15_000)}`, LIMIT);
    expect(result.truncated).toBe(true);
    expect(jsonBytes(result.html)).toBeLessThanOrEqual(LIMIT);
    expectSafeAndWellFormed(result.html);
  });

  it.each(['[', '*a ', '>', '- ', '`a``', '<a ', '<div>', '&', 'a@b.co ', '> # a\nb\n', 'a|b\n-|-\n'])(
    'renders 128 KiB of %j to its end',
    (unit) => {
      const result = renderMarkdown(`${unit.repeat(131_072 / unit.length)}\n\nThe end`, LIMIT);
      expect(result.truncated).toBe(false);
      expect(result.html.slice(-1000)).toContain('The end');
      expectSafeAndWellFormed(result.html);
    },
  );
});
